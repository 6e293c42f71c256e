"""Raise the players above the worst-off, without making the sorted utilities worse."""

from __future__ import annotations

import math

import numpy as np

from santa_fast._core.arrays import Floats
from santa_fast._core.budget import Budget
from santa_fast._dual.assignment import SCHEDULES, WARM_UP, AssignmentEstimate
from santa_fast._problem.leftovers import with_leftovers
from santa_fast._problem.problem import Holding, Level
from santa_fast._run.run import Run
from santa_fast.engine.effort import is_large
from santa_fast.engine.primal.greedy import is_small
from santa_fast.engine.primal.price_search import PriceSearch
from santa_fast.model.structure import item_worth

# The ranks at which sweeps set their goal, in turn. Low ones matter most, but all need a turn.
QUANTILES = (0.25, 0.04, 0.5, 0.01, 0.1, 0.8, 0.0, 1.0)


class Lifter:
    """Each sweep picks a level and tries to lift everyone below it, the worst-off first."""

    def __init__(
        self, run: Run, holding: Holding, random: np.random.Generator, budget: Budget
    ) -> None:
        self.problem = problem = run.uncapped.problem
        self.random, self.parameters, self.tuning = random, run.parameters, run.parameters.upper
        levels = problem.levels(problem.utilities(holding))
        level = np.quantile(levels, self.tuning.price_quantile, method="lower").item()
        self.search = PriceSearch(problem, _prices(run, level, budget), random, run.parameters)
        self.searcher = self.search.start_lifting(holding, level, budget)
        self.search.set_rule(self.tuning.slack)
        self.reach = self.search.excerpt.problem.best_utilities - problem.offset
        self.sweeps, self.turns = 0, self.tuning.first_turns
        self.fruitless_sweeps = 0

    @property
    def is_stuck(self) -> bool:
        return self.fruitless_sweeps >= len(QUANTILES)

    def sweep(self, budget: Budget) -> None:
        problem, kernel = self.problem, self.searcher.kernel
        levels = problem.levels(self.search.utilities)
        ranked = np.argsort(levels, kind="stable").astype(np.int32)
        # A player who has all that she could get must not hold the level down.
        ranked = ranked[(self.searcher.gains < self.reach)[ranked]]
        if len(ranked) == 0:
            self.fruitless_sweeps = len(QUANTILES)
            budget.charge(self.parameters.effort.step_work)
            return
        rank = int(QUANTILES[self.sweeps % len(QUANTILES)] * (len(ranked) - 1))
        level = levels[ranked[rank]].item()
        ahead = self.tuning.most_ahead * self.random.random() ** 4  # mostly small steps
        ahead *= max(abs(level), levels[ranked[-1]].item() - level)
        goals = np.minimum(problem.targets_above(level + problem.whole(ahead)), self.reach)
        below = ranked[(self.searcher.gains < goals)[ranked]]
        # The fewer are below, the longer each may search.
        turns = self.turns * math.isqrt(4 * len(levels) // (len(below) + 1) + 1)
        lifted = kernel.lift(below, goals, min(turns, self.tuning.most_turns), budget)
        budget.charge(self.parameters.effort.step_work + 100 * problem.n_players)
        self.fruitless_sweeps = 0 if lifted else self.fruitless_sweeps + 1
        self.sweeps += 1
        if self.sweeps % len(QUANTILES) == 0:
            self.turns = min(self.turns * 3 // 2, self.tuning.most_turns)

    def holding(self) -> Holding:
        return with_leftovers(self.problem, self.search.snapshot()())


def _prices(run: Run, level: Level, budget: Budget) -> Floats:
    """Prices for a typical player's level. Those that bound the worst-off ignore most items."""
    problem = run.uncapped.problem
    if problem.table.shared or is_large(run) or is_small(run):
        return np.asarray(item_worth(problem.table) - problem.least_costs, np.float64)
    estimate = AssignmentEstimate(problem, level + abs(level) + 1)
    estimate.improve(WARM_UP + SCHEDULES[-1], budget)
    return estimate.prices
