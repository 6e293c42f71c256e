"""The first phases: an allocation at once, Hall's condition, and prices from the assignment LP."""

from __future__ import annotations

import math

import numpy as np

from santa_fast._core.arrays import Floats
from santa_fast._core.budget import Budget
from santa_fast.reduced.assignment import HASTY_SHARPNESS, SHARPNESS, AssignmentEstimate
from santa_fast.reduced.feasibility import meet_lower_limits
from santa_fast.reduced.flow_bounds import count_items
from santa_fast.reduced.leftovers import with_leftovers
from santa_fast.reduced.problem import Holding, Level, Problem
from santa_fast.reduced.proof import certify
from santa_fast.reduced.run import Run

WORK_PER_PAIR_AND_SWEEP = 20
SHARE_FOR_SWEEPS = 0.2
FEWEST_PAIRS_FOR_ALL_SWEEPS = 300


def complete(problem: Problem, holding: Holding) -> Holding:
    """An allocation that meets all limits, from one that meets the upper ones."""
    return meet_lower_limits(problem, with_leftovers(problem, holding))


def greedy_start(run: Run) -> None:
    holding = with_leftovers(run.problem, run.best.holding)
    run.adopt(holding)


def count_bound(run: Run, budget: Budget) -> None:
    """Settle by flow whether the optimum is above 0, or the optimum itself if all values agree."""
    problem = run.problem
    if problem.table.shared or problem.n_pairs == 0:
        return
    if problem.table.value.min() != problem.table.value.max():
        if run.best.level == 0:
            _count_at(run, 0, budget)
        return
    high = run.bound.level
    while problem.above(run.best.level) < high and not run.gap_is_closed:
        low = run.best.level
        level = max(low + problem.whole((high - low) / 2), problem.above(low))
        _count_at(run, level, budget)
        high = run.bound.level
        if run.best.level <= level < high:
            return


def _count_at(run: Run, level: Level, budget: Budget) -> None:
    count = count_items(run.problem, level, budget)
    if count is not None:
        run.offer(complete(run.problem, count.holding))
        if count.scarce is not None:
            run.prove(certify(run.problem, count.scarce.astype(np.int64), level, budget))


def first_prices(run: Run, budget: Budget) -> Floats:
    """Prices near the assignment LP's. Their bound and their rounded solution go to the run."""
    problem = run.problem
    if problem.table.shared:
        prices, bound = _identical_prices(problem, run.bound.level)
    else:
        estimate = AssignmentEstimate(problem, run.bound.level)
        affordable = SHARE_FOR_SWEEPS * min(budget.work_left, 1e9 * budget.seconds_left)
        hasty = problem.n_pairs * WORK_PER_PAIR_AND_SWEEP * len(SHARPNESS) > affordable
        hasty |= problem.n_pairs < FEWEST_PAIRS_FOR_ALL_SWEEPS
        estimate.improve(HASTY_SHARPNESS if hasty else SHARPNESS, budget)
        prices, bound = estimate.prices, estimate.bound
        rounded = estimate.rounded(budget)
        if rounded is not None:
            run.offer(complete(problem, rounded))
    bound += 1e-7 * abs(bound)
    level = math.floor(bound) if problem.entitlements is None else bound
    if level < run.bound.level:
        scarce = prices * (problem.copies < problem.takers)
        run.prove(certify(problem, scarce, level, budget, effort=0))
    return prices


def _identical_prices(problem: Problem, ceiling: Level) -> tuple[Floats, float]:
    """Values capped at the level that the capped values just afford, and that level."""
    table, shares = problem.table, problem.shares
    copies = np.minimum(problem.copies[table.item], problem.n_players)
    values, level = np.maximum(table.value, 0).astype(np.float64), float(ceiling)
    for _ in range(30):
        capped = np.minimum(values, max(level * shares.max(), 0) + 1)
        afforded = float((capped * copies).sum() / shares.sum())
        if afforded >= level * (1 - 1e-9):
            break
        level = afforded
    prices = np.zeros(problem.n_items)
    prices[table.item] = capped
    return prices, afforded
