"""Raise the value among identical players, by evening out two bundles at a time."""

from __future__ import annotations

import numpy as np

from santa_fast._core.budget import Budget
from santa_fast._core.search.repartition import Repartition
from santa_fast._problem.problem import Holding
from santa_fast._run.answer import Answer
from santa_fast._run.run import Run
from santa_fast.engine.task import AdditiveTask, SharedState
from santa_fast.model.rows import positions


class RepartitionTask(AdditiveTask):
    """Each sweep pairs the poorest with richer players, and more items are in doubt as it stalls.

    It needs no pairs of its own for each player, so it starts at once at any size.
    """

    phase = "repartition"

    def __init__(self, run: Run, shared: SharedState) -> None:
        super().__init__(run, shared)
        self.tuning = run.parameters.repartition
        self.random = np.random.default_rng(run.random.integers(1 << 62))
        self.kernel: Repartition | None = None
        self.fruitless = 0  # sweeps since the worst-off last gained

    @classmethod
    def applies(cls, run: Run) -> bool:
        problem = run.problem
        return problem.table.shared and problem.has_single_copies and problem.n_levels > 1

    @property
    def goes_first(self) -> bool:
        return self.fruitless < self.tuning.opening_sweeps

    def weight(self) -> float:
        return (not self.run.is_optimal) * (self.freshness**2 + self.parameters.effort.least_weight)

    def decide(self, budget: Budget) -> Answer:
        problem, best, counted = self.run.problem, self.run.best, self.run.problem.counted
        if self.kernel is None or problem.level(self.kernel.utilities) < best.level:
            order = self.random.permutation(len(best.holding.pairs))
            (players, pairs), seed = best.holding, int(self.random.integers(1 << 62))
            shuffled = players[order], pairs[order]
            self.kernel = Repartition(problem.flat, *shuffled, problem.shares, seed)
            budget.charge(20 * len(order))
        kernel, record = self.kernel, best.level
        while True:
            levels = problem.levels(kernel.utilities)[counted]
            level = levels.min().item()
            self.fruitless, record = 0 if level > record else self.fruitless + 1, max(record, level)
            if budget.exhausted or problem.above(level) >= self.run.bound.level:
                break
            ranked = counted[np.lexsort((self.random.random(len(levels)), levels))]
            poorer, richer = ranked[: len(ranked) // 2], ranked[len(ranked) // 2 :][::-1].copy()
            if self.fruitless:
                self.random.shuffle(richer)
            kernel.even_out(poorer, richer, self.tuning.first_changes + self.fruitless % 16, budget)
            budget.charge(self.parameters.effort.step_work // 2 + 100 * len(ranked))
        if level <= best.level:
            return Answer()
        held = positions(kernel.owners >= 0)
        return Answer(Holding(kernel.owners[held], held), utilities=kernel.utilities.copy())
