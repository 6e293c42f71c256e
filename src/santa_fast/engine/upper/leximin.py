"""Improve the sorted levels by local search, and solve by flow the cases where that is exact."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from santa_fast._core.budget import Budget
from santa_fast._core.resumable import resumable
from santa_fast._flows.binary_values import binary_leximin, has_binary_values
from santa_fast._flows.levels import ranks_within
from santa_fast._flows.single_items import single_item_leximin, takes_single_items
from santa_fast._problem.problem import Holding, Problem
from santa_fast._run.run import Run
from santa_fast._run.scheduler import Task
from santa_fast._run.sorted_levels import SortedLevels
from santa_fast.engine.upper.cycles import Exchanges
from santa_fast.engine.upper.lifting import Lifter

FLOW = "min-cost flow"


def leximin_by_flow(run: Run, budget: Budget) -> Holding | None:
    """A leximin allocation, if players take one item each or all values are 0 or one constant."""
    reduction, problem = run.uncapped, run.uncapped.problem
    is_rounded = not reduction.grid.exact
    values = reduction.open_values() if is_rounded else problem.table.value
    # Then a level is not a matter of one value, or of the row alone.
    is_compound = len(reduction.forced.pairs) or (
        problem.table.shared and problem.entitlements is not None
    )
    if (is_rounded and is_compound) or problem.has_sets:
        return None
    if takes_single_items(problem):
        return single_item_leximin(_by_ranks(run, values) if is_rounded else problem, budget)
    worth = values[values != 0]
    if (worth == worth[:1]).all() and has_binary_values(problem):
        return binary_leximin(problem, budget)
    return None


def _by_ranks(run: Run, values: np.ndarray) -> Problem:
    """With one item each only the order of the levels matters, which no grid need blur."""
    problem = run.uncapped.problem
    levels = values / problem.shares[problem.table.owners()]
    ranks = ranks_within(np.append(levels, 0), SortedLevels(run).tolerance)
    table = replace(problem.table, value=ranks[:-1] - ranks[-1])
    return replace(problem, table=table, entitlements=None, tolerance=0)


class SortedSearchTask(Task):
    """Cycles of exchanges and lifts take turns. Neither ever makes the sorted levels worse."""

    phase = "lift"

    def __init__(self, run: Run, levels: SortedLevels) -> None:
        super().__init__(run)
        self.run, self.levels, self.tuning = run, levels, run.parameters.upper
        self.random = np.random.default_rng(run.random.integers(1 << 62))
        self.found = run.best.holding
        self.based_on: Holding | None = None
        self.is_stuck = False
        self._budget, self._rounds = Budget(), 0
        self._steps: Iterator[None] = iter(())

    def weight(self) -> float:
        return self.freshness + self.run.parameters.effort.least_weight

    def work(self, budget: Budget) -> None:
        if self.based_on is not self.run.best.holding:
            self.based_on = self.found = self.run.best.holding
            self._steps = self._search()
        self._budget = budget
        next(self._steps)

    def deliver(self) -> bool:
        gained = self.based_on is self.run.best.holding and self.levels.offer(self.found)
        if gained:
            self.based_on = self.run.best.holding
        return gained

    @resumable
    def _search(self) -> Iterator[None]:
        """Yields at the end of each slice, with the allocation so far in `found`."""
        while True:
            cycles = yield from self._cancel_cycles()
            lifter = Lifter(self.run, self.found, self.random, self._budget.whole_part())
            lifter.turns <<= min(self._rounds, 10)
            while (
                not lifter.is_stuck and lifter.sweeps < self.tuning.sweeps_per_round << self._rounds
            ):
                lifter.sweep(self._budget)
                if self._budget.exhausted:
                    self.found = lifter.holding()
                    yield
            self.found, self.is_stuck = lifter.holding(), lifter.is_stuck and not cycles
            self._rounds = min(self._rounds + 1, 20)
            yield

    @resumable
    def _cancel_cycles(self) -> Generator[None, None, int]:
        """Charge for shortfalls below a few neighbouring levels, the lowest by far the most.

        That window moves up through the levels. Where there are many, it widens as it goes.
        """
        exchanges = Exchanges(self.run, self.found, self.random, self._budget)
        kernel, problem, width = exchanges.kernel, exchanges.rows.problem, self.tuning.window
        kernel.weights.fill(0)
        kernel.keeps_order, first = True, 0
        while first < len(levels := np.unique(problem.levels(exchanges.gains + problem.offset))):
            spacing = int(self.random.uniform(0, 2 * first + 2**self._rounds) / width) + 1
            spacing = min(spacing, len(levels) // width + 1)
            above = levels[-1] + max(abs(levels[-1]), levels[-1] - levels[0], 1)
            breaks = np.append(levels[first + spacing :: spacing], above)[:width][::-1]
            slopes = self.tuning.steepness ** np.arange(len(breaks), dtype=np.float64)
            kernel.set_shortfalls(breaks.astype(np.float64), slopes)
            kernel.floors[:] = np.minimum(exchanges.gains, problem.targets_at(levels[first].item()))
            exchanges.begin()
            self._budget.charge(self.run.parameters.effort.step_work + 50 * problem.n_players)
            while not kernel.run(self._budget) or self._budget.exhausted:
                self.found = exchanges.holding()
                yield
            first += spacing * width // 2
        self.found = exchanges.holding()
        self.counters["cycles"] += kernel.cycles
        return kernel.cycles
