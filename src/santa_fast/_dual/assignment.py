"""Approximate prices and a rounded solution of the assignment LP, by multiplicative updates."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from santa_fast._core.arrays import Floats, Indices
from santa_fast._core.budget import Budget
from santa_fast._core.dual.rounding import CLAIM, SPARE_CLAIMS, dearest_first, round_claims
from santa_fast._core.dual.weights import PlayerWeights
from santa_fast._core.flat import column_sizes
from santa_fast._core.threads import ranges, side_by_side, threads_for
from santa_fast._problem.problem import Holding, Level, Problem
from santa_fast.parameters.dual import ASSIGNMENT, AssignmentParameters

# A sweep shares each item by the power 2**sharpness of the bids. The first two only set the scale.
WARM_UP = (2, 2)
SCHEDULES = (
    (2, 3, 3, 4, 4, 5, 5, 5, 6, 6, 6, 6),
    (3, 3, 4, 4, 5, 5, 5, 5),
    (3, 3, 4, 4, 5, 5),
    (3, 3, 4, 4),
    (3, 3),
)
# Among few players sweeps are cheap, and bundles so large that small differences decide.
LONG_SCHEDULE = (*SCHEDULES[0], *np.arange(7, 11).repeat((8, 12, 16, 20)).tolist())
SHARPNESS = WARM_UP + SCHEDULES[0]


class Shares(NamedTuple):
    """The players' claims on the items, dearest item first."""

    problem: Problem
    claims: NDArray[Any]
    starts: Indices
    copies: Indices

    def rounded(self, budget: Budget) -> Holding | None:
        """An allocation within the upper limits, or None if the budget ran out."""
        held = round_claims(self.claims, self.starts, self.copies, self.problem.max_items, budget)
        return None if held is None else self.problem.holding(held)


class AssignmentEstimate:
    """`prices` imply that no allocation is above `bound`, give or take rounding. Rows must be CSR.

    `best_prices`, `best_weights` and `best_bound` are those of the sweep with the least bound.
    Values are capped at `ceiling`, or at that bound.
    """

    def __init__(
        self,
        problem: Problem,
        ceiling: Level,
        threads: int = 1,
        parameters: AssignmentParameters = ASSIGNMENT,
    ) -> None:
        self.problem = problem
        self.bound = self._ceiling = self._reached = float(ceiling)
        self._caps = self._needs(ceiling)
        self._sweeps = 0
        reach = np.abs(problem.best_utilities - problem.offset) + 1.0
        self._copies = signed_copies = problem.usable_copies
        if problem.chores is not None:
            reach += problem.losses
            self._copies = np.where(problem.chores, problem.min_copies, self._copies)
            signed_copies = np.where(problem.chores, -self._copies, self._copies)
        if problem.has_common_values:
            reach[:] = reach.max()  # values are comparable already, and equal weights often optimal
        # Each thread has a copy of the items, so these should not outweigh the pairs.
        most = max(problem.n_pairs // (2 * problem.n_items + 1), 2)
        threads = threads_for(problem.n_pairs, min(threads, most))
        self._players = ranges(problem.n_players, threads)
        self._items = ranges(problem.n_items, threads)
        # The exempt never bid for goods, and outbid everyone for chores.
        weights = np.maximum(problem.slopes > 0, 0 if problem.chores is None else 1e-6) / reach
        self._kernel = PlayerWeights(problem.flat, weights, signed_copies, threads, parameters)
        self.best_bound, self.best_weights = np.inf, self._kernel.weights
        self._prices = self._best_prices = np.zeros(problem.n_items, np.float32)

    @property
    def prices(self) -> Floats:
        return self._prices.astype(np.float64)

    @property
    def best_prices(self) -> Floats:
        return self._best_prices.astype(np.float64)

    def _needs(self, level: float) -> Floats:
        needs = level * self.problem.shares
        needs -= self.problem.offset - 1
        return np.maximum(needs, 1, out=needs) if self.problem.chores is None else needs - 1

    def improve(self, sharpness: Iterable[int], budget: Budget) -> bool:
        """One sweep for each entry. False if the budget ran out."""
        problem, kernel = self.problem, self._kernel
        for squarings in sharpness:
            supply = self._sweep(squarings, budget)
            if supply is None:
                return False
            weights = kernel.weights
            total_share = (weights * problem.shares).sum()
            self.bound = float((supply + (weights * problem.offset).sum()) / total_share)
            if self.bound < self.best_bound:
                self.best_bound, self._best_prices = self.bound, self._prices
                self.best_weights = weights.copy()
            self._reached = self._ceiling = min(self._ceiling, self.bound)
            if self._sweeps > 2:
                weighted = weights * (kernel.utilities + problem.offset)
                mean = weighted[problem.counted].sum() / total_share
                self._reached = min(self._ceiling, mean)
        return True

    def _sweep(self, squarings: int, budget: Budget) -> float | None:
        """What all items cost after one more sweep, or None if the budget ran out."""
        kernel, threads = self._kernel, range(len(self._players))
        caps = self._caps = self._needs(self._ceiling)
        targets = caps if self._reached == self._ceiling else self._needs(self._reached)
        if self.problem.chores is not None:
            caps = self._caps = np.maximum(caps + self.problem.losses, 1)

        def bid(thread: int, part: Budget) -> bool:
            return kernel.sweep(thread, *self._players[thread], targets, caps, squarings, part)

        def close(thread: int, _: Budget) -> float:
            return kernel.close(thread, *self._items[thread], squarings, prices)

        if not all(side_by_side(bid, threads, budget)):
            return None
        prices = np.empty(self.problem.n_items, np.float32)
        supply = sum(side_by_side(close, threads, budget))
        self._prices, self._sweeps = prices, self._sweeps + 1
        if self._sweeps > 1:
            kernel.squarings = squarings
        return supply

    def shares(self, budget: Budget) -> Shares | None:
        """The fractional solution, or None if there was no time for one. No sweep may follow."""
        if self._sweeps < 2:
            return None
        problem, table, threads = self.problem, self.problem.table, range(len(self._players))
        slots = np.empty((len(threads), problem.n_items), np.int32)

        def count(thread: int, _: Budget) -> None:
            first, last = table.indptr[list(self._players[thread])]
            slots[thread] = column_sizes(table.item[first:last], problem.n_items)

        def claim(thread: int, part: Budget) -> bool:
            players, own = self._players[thread], slots[thread]
            return self._kernel.list_claims(thread, *players, self._caps, own, claims, part)

        side_by_side(count, threads, budget)
        starts, copies = dearest_first(self._prices, self._copies, slots)
        claims = np.zeros(problem.n_pairs + SPARE_CLAIMS, CLAIM)
        if not all(side_by_side(claim, threads, budget)):
            return None
        return Shares(problem, claims, starts, copies)
