"""Prove the sorted levels one by one, by branch and bound."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from santa_fast._core.budget import Budget
from santa_fast._problem.decision import SOURCE
from santa_fast._problem.problem import Holding
from santa_fast._problem.subproblem import Excerpt, with_own_rows
from santa_fast._problem.tiers import tiers_for
from santa_fast._run.run import Run
from santa_fast._run.scheduler import Task
from santa_fast._run.sorted_levels import SortedLevels
from santa_fast.engine.tree.branch_bound import BranchAndBoundTask, TreeSearch, next_step
from santa_fast.model.lazy import lazy
from santa_fast.model.structure import item_worth


class LevelTask(Task):
    """Proves the next level, or finds an allocation that keeps the proved ones and beats it.

    Which players stay at the proved levels is left open: the levels become tiers with quotas.
    It is stuck where the question is too large, or where values cancel beyond a grid's precision.
    """

    phase = "leximin levels"

    def __init__(self, run: Run, levels: SortedLevels, wanted: int) -> None:
        """It stops after the first `wanted` levels."""
        super().__init__(run)
        self.run, self.levels, self.wanted, self.reduction = run, levels, wanted, run.uncapped
        self.search: TreeSearch | None = None
        self.step = 0.0
        self.found: Holding | None = None
        self.stuck_at: Holding | None = None
        # A ceiling is a level that nothing exceeds, given the proved levels before it.
        self.ceilings = np.sort(self.reduction.best_levels())
        self.ceilings[0] = min(self.ceilings[0].item(), run.bound.value)
        self.bound: float | None = None  # on the first level

    @lazy
    def rows(self) -> Excerpt:
        return with_own_rows(self.reduction.problem)

    @property
    def is_stuck(self) -> bool:
        return self.stuck_at is self.run.best.holding

    def weight(self) -> float:
        return not self.is_stuck and len(self.levels.proved) < self.wanted

    def work(self, budget: Budget) -> None:
        best, proved = self.levels.best, self.levels.proved
        while self.weight() and self.found is None and not budget.exhausted:
            level, ceiling = best[len(proved)].item(), self.ceilings[len(proved)].item()
            least = level + self.levels.tie(level)
            if least >= ceiling or (not proved and self.run.is_proved):
                proved.append(level)
                self.search = None
                continue
            if self.search is None or self.search.is_decided or self.search.level < level:
                asked = least + type(level)(self.step * ceiling - self.step * least)
                self.search = self._ask(asked, budget)
            if self.search is None:
                self.stuck_at = self.run.best.holding
            elif (answer := self.search.decide(budget)).holding is not None:
                self._take(answer.holding, level)
            elif answer.refuted_by:
                self.ceilings[len(proved)], self.step = self.search.level, 0.0
                self.bound = self.bound if proved else self.search.level

    def _ask(self, asked: float, budget: Budget) -> TreeSearch | None:
        run, (kept, counts) = self.run, np.unique(self.levels.proved, return_counts=True)
        fits = len(kept) * run.problem.n_players <= run.parameters.branching.most_tier_targets
        if not (fits and BranchAndBoundTask.applies(run)):
            return None
        if not run.instance.is_integral:  # for integers, the problem's targets allow for ties
            kept = kept - self.levels.tie(kept)
        quota, table = np.cumsum(counts).astype(np.int32), self.rows.problem.table
        tiers = tiers_for(self.reduction, self.rows, kept.tolist(), quota, asked)
        prices = item_worth(replace(table, value=tiers.values[-1])).astype(np.float64)
        budget.charge(2 * run.parameters.effort.step_work + 30 * tiers.values.size)
        return TreeSearch(run, self.rows, asked, prices, tiers)

    def _take(self, holding: Holding, level: float) -> None:
        """The grid rounds values up, so an allocation that it accepts may be no better."""
        levels = self.levels.of(holding)
        if self.levels.is_better(levels) and levels[len(self.levels.proved)] > level:
            self.found = holding
        elif self.step == 0:
            self.stuck_at = self.run.best.holding
        self.step = next_step(self.run, self.step, self.found is not None)

    def deliver(self) -> bool:
        run = self.run
        gained = len(self.levels.proved) > run.levels_proved
        if self.bound is not None:
            run.refute_value(self.bound, SOURCE)
        run.levels_proved = len(self.levels.proved)
        found, self.found = self.found, None
        return (found is not None and self.levels.offer(found)) or gained
