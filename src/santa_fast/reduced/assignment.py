"""Approximate prices and a rounded solution of the assignment LP, by multiplicative updates."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from santa_fast._core.arrays import Floats
from santa_fast._core.budget import Budget
from santa_fast._core.weights import Balancer
from santa_fast.reduced.problem import Holding, Level, Problem

# A sweep shares each item by the power 2**sharpness of the bids. The first two only set the scale.
WARM_UP = (2, 2)
SCHEDULES = (
    (2, 3, 3, 4, 4, 5, 5, 5, 6, 6, 6, 6),
    (3, 3, 4, 4, 5, 5, 5, 5),
    (3, 3, 4, 4, 5, 5),
    (3, 3, 4, 4),
    (3, 3),
)
SHARPNESS = WARM_UP + SCHEDULES[0]


class AssignmentEstimate:
    """`prices` imply that no allocation is above `bound`, give or take rounding. Rows must be CSR.

    `best_prices` and `best_bound` are those of the sweep with the least bound. Values are capped at
    `ceiling`, or at that bound.
    """

    def __init__(self, problem: Problem, ceiling: Level) -> None:
        self.problem = problem
        self.bound = self._ceiling = self._reached = float(ceiling)
        self._caps = self._needs(ceiling)
        self._sweeps = 0
        reach = np.abs(problem.best_utilities - problem.offset) + 1.0
        if problem.worth is not None:
            reach[:] = reach.max()  # values are comparable already, and equal weights often optimal
        self._balancer = Balancer(problem.flat, 1 / reach)
        self.best_bound, self.best_prices = np.inf, np.zeros(problem.n_items)
        self.prices = np.zeros(problem.n_items)

    def _needs(self, level: float) -> Floats:
        return np.maximum(level * self.problem.shares - self.problem.offset, 0.0) + 1

    def improve(self, sharpness: Iterable[int], budget: Budget) -> bool:
        """One sweep for each entry. False if the budget ran out."""
        problem, balancer = self.problem, self._balancer
        for squarings in sharpness:
            self._caps = self._needs(self._ceiling)
            if not balancer.sweep(self._needs(self._reached), self._caps, squarings, budget):
                return False
            self._sweeps += 1
            self.prices, weights = balancer.prices, balancer.weights
            total_share = (weights * problem.shares).sum()
            supply = (self.prices * np.minimum(problem.copies, problem.takers)).sum()
            self.bound = float((supply + (weights * problem.offset).sum()) / total_share)
            if self.bound < self.best_bound:
                self.best_bound, self.best_prices = self.bound, self.prices
            self._reached = self._ceiling = min(self._ceiling, self.bound)
            if self._sweeps > 2:
                mean = (weights * (balancer.utilities + problem.offset)).sum() / total_share
                self._reached = min(self._ceiling, mean)
        return True

    def rounded(self, budget: Budget) -> Holding | None:
        """An allocation within the upper limits, or None if there was no time for one."""
        if self._sweeps < 2:
            return None
        # The top bits of a float sort it coarsely, and NumPy sorts so few bits in linear time.
        relative = (self.prices / max(self.prices.max(initial=0), 1e-300)).astype(np.float32)
        order = np.argsort(-(relative.view(np.int32) >> 19).astype(np.int16), kind="stable")
        held = self._balancer.round(
            self.problem.columns, order.astype(np.int32), self._caps, budget
        )
        return None if held is None else self.problem.holding(held)
