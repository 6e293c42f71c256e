"""Raise the players above the worst-off, without making the sorted utilities worse."""

from __future__ import annotations

import math

import numpy as np

from santa_fast._core.arrays import Floats
from santa_fast._core.budget import Budget
from santa_fast._dual.assignment import SCHEDULES, WARM_UP, AssignmentEstimate
from santa_fast._problem.leftovers import with_leftovers
from santa_fast._problem.problem import Holding, Level, Problem
from santa_fast.engine.primal.price_search import PriceSearch, Temper
from santa_fast.engine.primal.searchers import MultiCopySearcher
from santa_fast.model.structure import item_worth

SLACK = 0.03
QUANTILES = (0.25, 0.04, 0.5, 0.01, 0.1, 0.8, 0.0, 1.0)
FIRST_CHAIN = 6
LONGEST_CHAIN = 4000


class Lifter:
    """Each sweep picks a level and tries to lift everyone below it, the worst-off first."""

    def __init__(
        self, problem: Problem, holding: Holding, random: np.random.Generator, budget: Budget
    ) -> None:
        self.problem, self.random = problem, random
        level = _quantile(problem.levels(problem.utilities(holding)), 0.75)
        prices = _prices(problem, level, budget)
        self.walker = PriceSearch(problem, prices, holding, level, random, budget, lanes=None)
        assert isinstance(self.walker.searcher, MultiCopySearcher)
        self.searcher = self.walker.searcher
        self.walker.set_heat(SLACK, Temper(youth=1))
        self.reach = self.walker.excerpt.problem.best_utilities - problem.offset
        self.sweeps, self.chain = 0, FIRST_CHAIN
        self.fruitless_sweeps = 0

    @property
    def is_stuck(self) -> bool:
        return self.fruitless_sweeps >= len(QUANTILES)

    def sweep(self, budget: Budget) -> None:
        problem, kernel = self.problem, self.searcher.kernel
        levels = problem.levels(self.walker.utilities)
        ranked = np.argsort(levels, kind="stable").astype(np.int32)
        # A player who has all that she could get must not hold the level down.
        ranked = ranked[(self.searcher.gains < self.reach)[ranked]]
        if len(ranked) == 0:
            self.fruitless_sweeps = len(QUANTILES)
            budget.charge(50_000)
            return
        rank = int(QUANTILES[self.sweeps % len(QUANTILES)] * (len(ranked) - 1))
        level = levels[ranked[rank]].item()
        ahead = 0.2 * self.random.random() ** 4 * max(abs(level), levels[ranked[-1]].item() - level)
        goals = np.minimum(problem.targets_above(level + problem.whole(ahead)), self.reach)
        below = ranked[(self.searcher.gains < goals)[ranked]]
        # The fewer are below, the longer each may search.
        chain = min(self.chain * math.isqrt(4 * len(levels) // (len(below) + 1) + 1), LONGEST_CHAIN)
        lifted = kernel.lift(below, goals, chain, budget)
        budget.charge(50_000 + 100 * problem.n_players)
        self.fruitless_sweeps = 0 if lifted else self.fruitless_sweeps + 1
        self.sweeps += 1
        if self.sweeps % len(QUANTILES) == 0:
            self.chain = min(self.chain * 3 // 2, LONGEST_CHAIN)

    def holding(self) -> Holding:
        return with_leftovers(self.problem, self.walker.snapshot()())


def _quantile(levels: np.ndarray, share: float) -> Level:
    rank = int(share * (len(levels) - 1))
    level: Level = np.partition(levels, rank)[rank].item()
    return level


def _prices(problem: Problem, level: Level, budget: Budget) -> Floats:
    """Prices for a typical player's level. Those that bound the worst-off ignore most items."""
    if problem.table.shared or not 200 <= problem.n_pairs <= 1_000_000:
        return item_worth(problem.table).astype(np.float64)
    estimate = AssignmentEstimate(problem, 2 * abs(level) + 1)
    estimate.improve(WARM_UP + SCHEDULES[-1], budget)
    return estimate.prices
