"""The first phases: an allocation at once, Hall's condition, and prices from the assignment LP."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from santa_fast._core.arrays import Floats
from santa_fast._core.budget import Budget
from santa_fast._core.search.greedy import first_picks
from santa_fast._core.threads import together
from santa_fast._dual.assignment import SCHEDULES, WARM_UP, AssignmentEstimate
from santa_fast._dual.flow_bounds import Count, count_items, refute_by_count
from santa_fast._dual.proof import Proof, certify, certify_by_weights
from santa_fast._problem.feasibility import meet_lower_limits
from santa_fast._problem.leftovers import with_leftovers
from santa_fast._problem.problem import Holding, Level, Problem
from santa_fast._run.run import Run

SHARE_FOR_SWEEPS = 0.2
PAIRS_PER_SWEEP = 30  # a tiny problem is solved sooner without accurate prices
FEWEST_PAIRS_WITHOUT_GREEDY = 20_000
SECONDS_PER_PAIR_TO_ROUND = 5e-7
MOST_PAIRS_IN_CACHE = 150_000
MOST_PAIRS_SWEPT = 8_000_000


def complete(problem: Problem, holding: Holding) -> Holding:
    """An allocation that meets all limits, from one that meets the upper ones."""
    return meet_lower_limits(problem, with_leftovers(problem, holding))


def hand_out_leftovers(run: Run) -> None:
    """From an empty allocation, this is the greedy one."""
    if run.best.holding is not run.without_leftovers:
        holding = with_leftovers(run.problem, run.best.holding)
        if holding is not run.best.holding:
            run.adopt(holding)
        run.without_leftovers = holding


def allocate_at_once(run: Run) -> None:
    """The greedy allocation; or only an item each, if the far better rounding is sure to follow."""
    problem = run.problem
    is_plain = not (problem.table.shared or problem.has_lower_limits or problem.has_size_limits)
    in_cache = min(problem.n_pairs, MOST_PAIRS_IN_CACHE)
    in_time = run.budget.seconds_left > SECONDS_PER_PAIR_TO_ROUND * (
        problem.n_pairs - 0.7 * in_cache
    )
    is_large = problem.n_pairs >= FEWEST_PAIRS_WITHOUT_GREEDY
    if is_plain and in_time and is_large and len(run.best.holding.pairs) == 0:
        run.adopt(Holding(*first_picks(problem.flat)))
    elif run.earlier is None:
        hand_out_leftovers(run)


def count_bound(run: Run, budget: Budget) -> None:
    """Settle by flow whether the optimum is above 0, or the optimum itself if all values agree."""
    problem = run.problem
    if problem.table.shared or problem.n_pairs == 0:
        return
    values = problem.table.value
    if values[0] != values[-1] or values.min() != values.max():
        if run.best.level == 0:
            take_count(run, count_items(problem, 0, budget), 0, budget)
        return
    high = run.bound.level
    while problem.above(run.best.level) < high and not run.gap_is_closed:
        low = run.best.level
        level = max(low + problem.whole((high - low) / 2), problem.above(low))
        take_count(run, count_items(problem, level, budget), level, budget)
        high = run.bound.level
        if run.best.level <= level < high:
            return


def take_count(run: Run, count: Count | None, level: Level, budget: Budget) -> None:
    if count is not None:
        run.offer(complete(run.problem, count.holding))
        if count.scarce is not None:
            run.prove(certify(run.problem, count.scarce.astype(np.int64), level, budget))


class FirstPrices(NamedTuple):
    """Prices near the assignment LP's, and the level that they would just afford everyone.

    `holding` is its rounded solution, a good start for a search even if its value is low.
    """

    prices: Floats
    level: float
    holding: Holding | None = None


def first_prices(run: Run, budget: Budget, counting: bool = False) -> FirstPrices:
    """The prices' bound and rounded solution go to the run; or, by `counting`, a lower bound."""
    problem = run.problem
    if problem.table.shared:
        prices, bound = _identical_prices(problem, run.bound.level)
        level = _level_near(problem, bound, run.bound.level)
        if level is not None:
            run.prove(certify(problem, _if_scarce(problem, prices), level, budget, effort=0))
        return FirstPrices(prices, bound)
    estimate = AssignmentEstimate(problem, run.bound.level, run.settings.threads)
    sweeps = _warm_up(estimate, budget)
    if counting and sweeps is not None:
        ceiling = problem.whole(min(estimate.best_bound, run.bound.level))
        run.prove(refute_by_count(problem, ceiling, run.threads))
    if sweeps is not None:
        estimate.improve(_schedule(estimate, sweeps, run.bound.level), budget)
    shares = estimate.shares(budget)

    def allocate(part: Budget) -> Holding | None:
        rounded = None if shares is None else shares.rounded(part)
        return None if rounded is None else complete(problem, rounded)

    def prove(part: Budget) -> Proof | None:
        level = _level_near(problem, estimate.best_bound, run.bound.level)
        if level is None:
            return None
        prices = _if_scarce(problem, estimate.best_prices)
        return certify_by_weights(problem, prices, estimate.best_weights, level, part)

    holding, proof = together(allocate, prove, budget, run.threads)
    if holding is not None:
        run.offer(holding)
    run.prove(proof)
    return FirstPrices(estimate.prices, estimate.bound, holding)


def _warm_up(estimate: AssignmentEstimate, budget: Budget) -> float | None:
    """How many more sweeps would take a small share of the budget; None if it has run out."""
    work, seconds = budget.work_left, budget.seconds_left
    if not estimate.improve(WARM_UP, budget):
        return None
    used = max(work - budget.work_left, 1) / max(work, 1)
    if math.isfinite(seconds):
        used = max(used, 1 - budget.seconds_left / seconds) if seconds > 0 else 1
    return SHARE_FOR_SWEEPS * len(WARM_UP) / used


def _schedule(estimate: AssignmentEstimate, affordable: float, known: Level) -> tuple[int, ...]:
    problem = estimate.problem
    sweeps = min(affordable, problem.n_pairs / PAIRS_PER_SWEEP)
    # Unrelated values need more sweeps, but only where the market is what sets the bound.
    if problem.worth is not None or estimate.best_bound > 1.03 * known:
        sweeps = min(sweeps, max(MOST_PAIRS_SWEPT / (problem.n_pairs + 1), 6))
    if problem.has_tight_sizes:
        sweeps = 0  # the sweeps ignore sizes, so accuracy would be wasted
    return next((each for each in SCHEDULES if len(each) <= sweeps), SCHEDULES[-1])


def _level_near(problem: Problem, bound: float, known: Level) -> Level | None:
    """The level to prove for a bound that was computed in floats; None if it is no news."""
    bound += 2e-6 * abs(bound)
    if not bound < known:
        return None
    return math.floor(bound) if problem.entitlements is None else bound


def _if_scarce(problem: Problem, prices: Floats) -> Floats:
    """A certificate pays for every copy, so an item with copies to spare is better left free."""
    return prices if problem.has_single_copies else prices * (problem.copies < problem.takers)


def _identical_prices(problem: Problem, ceiling: Level) -> tuple[Floats, float]:
    """Values capped just above the level that the capped values just afford, and that level."""
    table, total_share = problem.table, problem.shares.sum()
    copies = np.minimum(problem.copies[table.item], problem.n_players)
    values, level = np.maximum(table.value, 0).astype(np.float64), max(float(ceiling), 0)
    for _ in range(40):
        cap = level * problem.largest_share
        shortfall = level - float((np.minimum(values, cap) * copies).sum() / total_share)
        slope = 1 - float(copies[values > cap].sum() * problem.largest_share / total_share)
        if shortfall <= 1e-12 * level or slope <= 0:
            break
        level = max(level - shortfall / slope, 0)  # Newton's step, from above
    prices = np.zeros(problem.n_items)
    prices[table.item] = np.minimum(
        values, math.floor(level * problem.largest_share * 1.000002) + 1
    )
    return prices, level - min(shortfall, 0)
