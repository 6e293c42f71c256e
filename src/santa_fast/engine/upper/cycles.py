"""The search for cycles of exchanges, set up on an allocation."""

from __future__ import annotations

import numpy as np

from santa_fast._core.arrays import Ints
from santa_fast._core.budget import Budget
from santa_fast._core.search.cycles import CycleSearch
from santa_fast._core.search.holders import Holders
from santa_fast._problem.problem import Holding
from santa_fast._problem.subproblem import sample_identical, with_own_rows
from santa_fast._run.run import Run
from santa_fast.engine.effort import sampled_takers


class Exchanges:
    """It works on the grid that serves all players. Identical ones get a sample of their pairs."""

    def __init__(
        self, run: Run, holding: Holding, random: np.random.Generator, budget: Budget
    ) -> None:
        whole, self.tuning = run.uncapped.problem, run.parameters.upper
        if whole.table.shared:
            self.rows = sample_identical(whole, sampled_takers(run), holding, random)
        else:
            self.rows = with_own_rows(whole)
        problem, start = self.rows.problem, self.rows.inward(holding)
        assert start is not None
        self._holders = Holders(problem.flat, problem.columns, *start)
        offsets = problem.exempt_last(problem.offset).astype(np.float64)
        self.kernel = CycleSearch(problem.flat, self._holders, offsets, problem.shares)
        budget.charge(run.parameters.effort.step_work + 5 * problem.n_pairs)

    @property
    def gains(self) -> Ints:
        return self._holders.utilities

    def begin(self, swaps_only: bool = False) -> None:
        self.kernel.labels.fill(0)
        self.kernel.begin(self.tuning.most_scans, swaps_only)

    def exhaust(self, budget: Budget, swaps_only: bool, window: int, notable: float) -> None:
        """Until a pass finds nothing, or a `window` of work adds under that share to the total."""
        cycles, total = self.kernel.cycles, self.gains.sum(dtype=np.float64)
        self.begin(swaps_only)
        while not budget.exhausted:
            piece = budget.part(window)
            while (is_over := self.kernel.run(piece)) and self.kernel.cycles > cycles:
                cycles = self.kernel.cycles
                self.begin(swaps_only)
            budget.charge(piece.work)
            before, total = total, self.gains.sum(dtype=np.float64)
            if is_over or total - before < notable * abs(total):
                return

    def holding(self) -> Holding:
        return self.rows.outward(Holding.in_slots(*self._holders.holdings()))
