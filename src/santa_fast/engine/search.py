"""Raise the value: run the price search up a ladder of targets."""

from __future__ import annotations

import numpy as np

from santa_fast._core.arrays import Floats, Indices, Ints
from santa_fast._core.budget import Budget
from santa_fast.engine.rounds import Task
from santa_fast.engine.walker import Temper, Walker
from santa_fast.reduced.problem import Holding, Level
from santa_fast.reduced.run import Run

TEMPERS = (
    Temper(0.1, 0.3, 0.01, 100),
    Temper(0.05, 0.1, 0.002, 200),
    Temper(0.0, 0.5, 0.003, 100),
    Temper(0.2, 0.1, 0.03, 200),
    Temper(0.02, 0.04, 0.001, 400),
    Temper(0.0, 0.2, 0.001, 400),
)
FIRST_STRIDE = 0.4


class SearchTask(Task):
    """Aims a `stride` of the way from the value to the bound.

    A target that outlasts its patience is lowered, and the search changes its temper.
    """

    phase = "search"

    def __init__(self, run: Run, prices: Floats, rank: int) -> None:
        super().__init__(run)
        self.prices, self.rank = prices, rank
        self.random = np.random.default_rng(run.random.integers(1 << 62))
        self.walker: Walker | None = None
        self.found: tuple[Holding, Ints] | None = None
        self.reached: Level = run.best.level
        self.aimed: Level | None = None
        self.stride, self.temper = FIRST_STRIDE, rank
        self.trouble: tuple[Indices, Floats] | None = None
        self.effort = self.effort_on_target = self.stalls = self.steps_counted = 0

    def weight(self) -> float:
        if self.run.is_optimal:
            return 0
        return 1 if self.rank == 0 else 0.3 * self.freshness + 0.1

    def work(self, budget: Budget) -> None:
        problem, bound = self.run.problem, self.run.bound.level
        self.reached = max(self.reached, self.run.best.level)
        while problem.above(self.reached) < bound and not budget.exhausted:
            if self.walker is None:
                self._restart(budget)
            assert self.walker is not None
            kernel = self.walker.kernel
            if self.aimed is None or not self.reached <= self.aimed < bound:
                self._aim(bound)
            attempt = budget.part(work=self._patience() - self.effort_on_target)
            settled = kernel.settle(attempt)
            budget.charge(attempt.work + 20_000)
            self.effort += attempt.work
            self.effort_on_target += attempt.work
            if settled:
                self._succeed(budget)
            elif self.effort_on_target >= self._patience():
                self._step_back()

    def _restart(self, budget: Budget) -> None:
        run = self.run
        holding = run.best.holding if self.found is None else self.found[0]
        setup = run.budget.part()
        self.walker = Walker(run.problem, self.prices, holding, run.bound.level, self.random, setup)
        budget.charge(setup.work)
        self.aimed, self.steps_counted = None, 0

    def _aim(self, bound: Level) -> None:
        assert self.walker is not None
        problem, kernel = self.run.problem, self.walker.kernel
        ahead = problem.whole(self.stride * (bound - self.reached))
        self.aimed = min(problem.above(self.reached) + ahead, problem.below(bound))
        self.aimed = max(self.aimed, problem.above(self.reached))
        self.walker.set_temper(TEMPERS[self.temper % len(TEMPERS)])
        kernel.aim(problem.targets_above(self.aimed))
        self.effort_on_target = 0

    def _patience(self) -> int:
        assert self.walker is not None
        sweep = 100 * self.walker.excerpt.problem.n_pairs
        return max(4 * sweep, 1_000_000, self.effort // 12)

    def _succeed(self, budget: Budget) -> None:
        assert self.walker is not None
        problem, kernel = self.run.problem, self.walker.kernel
        utilities = kernel.utilities + problem.offset
        self.found, self.reached = (self.walker.holding(), utilities), problem.level(utilities)
        budget.charge(10 * len(self.found[0].pairs))
        easy = self.effort_on_target < self._patience() / 4
        self.stride = min(self.stride * (1.3 if easy else 0.6), FIRST_STRIDE)
        self.aimed, self.stalls = None, 0
        kernel.turns_taken.fill(0)

    def _step_back(self) -> None:
        self.stride /= 3
        self.stalls += 1
        self.aimed = None
        if self.stalls > 1:
            self.temper += 1
        if self.stalls % 4 == 0:
            self.walker = None

    def deliver(self) -> bool:
        if self.walker is not None:
            self.run.count("search_steps", self.walker.kernel.steps - self.steps_counted)
            self.steps_counted = self.walker.kernel.steps
        found, self.found = self.found, None
        self.trouble = None
        if self.stalls and self.walker is not None:
            self.trouble = self.walker.kernel.turns_taken.copy(), self.walker.kernel.prices
        return found is not None and self.run.offer(*found)
