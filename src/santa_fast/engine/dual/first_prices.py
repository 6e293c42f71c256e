"""Prices near the assignment LP's, with their bound and their rounded solution."""

from __future__ import annotations

import math

import numpy as np

from santa_fast._core.arrays import Floats
from santa_fast._core.budget import Budget
from santa_fast._core.threads import together
from santa_fast._dual.assignment import LONG_SCHEDULE, SCHEDULES, WARM_UP, AssignmentEstimate
from santa_fast._dual.chore_bounds import (
    refute_by_chore_count,
    refute_by_fuller_bundles,
    refute_by_mean,
    refute_identical_chores,
)
from santa_fast._dual.flow_bounds import refute_by_count
from santa_fast._dual.primal_dual import PrimalDual
from santa_fast._dual.proof import Proof, certify, certify_by_weights, lowest_refuted
from santa_fast._problem.feasibility import complete
from santa_fast._problem.problem import Holding, Level, Problem
from santa_fast._run.answer import Answer
from santa_fast._run.run import Run
from santa_fast.engine.effort import has_few_players, has_time_for, is_huge, is_large
from santa_fast.engine.task import SharedState

FLOAT_MARGIN = 2e-6  # more than the error of a bound that was summed in single precision
MOST_DIGITS = 9  # of an entitlement, before or after the point, for gradient steps to stay finite


def first_prices(run: Run, budget: Budget, counting: bool = False) -> SharedState:
    """The bound and the allocation go to the run. With `counting`, so does a count of the items."""
    problem = run.problem
    if problem.table.shared and problem.chores is not None:
        return _identical_chores(run, budget, counting)
    if problem.table.shared:
        prices, bound = _identical_prices(problem, run.bound.level)
        level = _level_near(problem, bound, run.bound.level)
        if level is not None:
            run.prove(certify(problem, problem.if_scarce(prices), level, budget, effort=0))
        if counting and FLOAT_MARGIN * bound > 0.01:  # the margin may hide the exact mean
            run.prove(refute_by_mean(problem, run.best.level, run.certified.level))
        return _state(problem, prices, bound)
    if problem.has_tight_sizes and suits_primal_dual(run):
        return _sized_prices(run, budget, counting)
    estimate = AssignmentEstimate(
        problem, run.bound.level, run.settings.threads, run.parameters.assignment
    )
    if (used := _warm_up(estimate, budget)) is not None:
        search_work = run.parameters.opening.search_per_pair * run.n_pairs
        is_hurried = is_huge(run) and not has_time_for(run, search_work)
        if counting and problem.chores is None and not is_hurried:
            ceiling = problem.whole(min(estimate.best_bound, run.bound.level))
            run.prove(refute_by_count(problem, ceiling, run.threads, run.parameters.proof))
        estimate.improve(_schedule(run, estimate, used, is_hurried), budget)
    shares = None if is_huge(run) else estimate.shares(budget)

    def allocate(part: Budget) -> Holding | None:
        rounded = None if shares is None else shares.rounded(part)
        return None if rounded is None else complete(problem, rounded)

    def prove(part: Budget) -> Proof | None:
        level = _level_near(problem, estimate.best_bound, run.bound.level)
        if level is None:
            return None
        prices = estimate.best_prices
        prices = prices if problem.has_single_copies else problem.if_scarce(prices)
        return certify_by_weights(problem, prices, estimate.best_weights, level, part)

    holding, proof = together(allocate, prove, budget, run.threads)
    run.accept(Answer(holding, proof))
    if counting:
        _count_chores(run, budget)
    if counting and problem.groups is not None:
        run.prove(_refute_by_lone_player(run, budget))
    shared = _state(problem, estimate.prices, estimate.bound, holding)
    shared.weights = estimate.best_weights
    return shared


def suits_primal_dual(run: Run) -> bool:
    problem, least = run.problem, run.parameters.primal_dual.least_pairs
    if (
        problem.entitlements is not None
        and np.abs(np.log10(problem.entitlements)).max() > MOST_DIGITS
    ):
        return False
    return run.n_pairs >= least and not (problem.table.shared or problem.has_sets)


def answer_of(run: Run, lp: PrimalDual, budget: Budget, threads: int = 1) -> Answer:
    """The LP's rounded solution, and the proof of its bound."""
    problem, level = run.problem, _level_near(run.problem, lp.bound, run.certified.level)

    def prove(part: Budget) -> Proof | None:
        if level is None:
            return None
        return certify(problem, problem.if_scarce(lp.best_prices), level, part, effort=0)

    return Answer(*together(lp.rounded, prove, budget, threads))


def _sized_prices(run: Run, budget: Budget, counting: bool) -> SharedState:
    """Sweeps ignore bundle sizes. Where those are tight, gradient steps solve the LP with them."""
    tuning = run.parameters.primal_dual
    lp = PrimalDual(run.problem, run.best.holding, run.bound.level, None, tuning)
    part = budget.part(
        tuning.first_share * budget.work_left, tuning.first_share * budget.seconds_left
    )
    while not lp.is_solved(run.best.level, run.bound.level) and lp.advance(part):
        run.count("lp_rounds")
    budget.charge(part.work)
    run.accept(answer := answer_of(run, lp, budget, run.threads))
    if counting:
        _count_chores(run, budget)
    return SharedState(lp.prices, min(lp.bound, run.bound.level), answer.holding, bids=lp.bids)


def _count_chores(run: Run, budget: Budget) -> None:
    if run.problem.chores is not None and not (is_large(run) or budget.exhausted):
        run.prove(refute_by_chore_count(run.problem, run.best.level, run.certified.level))


def _refute_by_lone_player(run: Run, budget: Budget) -> Proof | None:
    """The first bound ignores groups, which may keep somebody below it even with first choice."""
    free, tuning = np.zeros(run.problem.n_items, np.int64), run.parameters.sets
    part = budget.part(tuning.first_work + tuning.lone_work_per_pair * run.n_pairs)

    def refute(level: Level) -> Proof | None:
        return certify(run.problem, free, level, part, run.parameters.ascent.first_effort)

    proof = lowest_refuted(run.problem, run.best.level, run.certified.level, refute)
    budget.charge(part.work)
    return proof


def _identical_chores(run: Run, budget: Budget, counting: bool) -> SharedState:
    """Each item is priced at its value, which proves the mean."""
    problem, prices = run.problem, np.zeros(run.problem.n_items)
    prices[problem.table.item] = problem.table.value
    run.prove(refute_by_mean(problem, run.best.level, run.certified.level))
    if counting and not (run.is_certified or budget.exhausted):
        run.prove(refute_identical_chores(problem, run.best.level, run.certified.level))
        run.prove(refute_by_fuller_bundles(problem, run.certified.level, budget))
    counts = np.where(prices > 0, problem.usable_copies, problem.min_copies)
    return _state(problem, prices, float(prices @ counts / problem.slopes.sum()))


def _state(
    problem: Problem, prices: Floats, afforded: float, rounded: Holding | None = None
) -> SharedState:
    """These prices know nothing of bundle sizes, so with tight ones their level means nothing."""
    return SharedState(prices, -math.inf if problem.has_tight_sizes else afforded, rounded)


def _warm_up(estimate: AssignmentEstimate, budget: Budget) -> float | None:
    """The share of the budget that a sweep takes; None if the budget has run out."""
    work, seconds = budget.work_left, budget.seconds_left
    if not estimate.improve(WARM_UP, budget):
        return None
    used = max(work - budget.work_left, 1) / max(work, 1)
    if math.isfinite(seconds):
        used = max(used, 1 - budget.seconds_left / seconds) if seconds > 0 else 1
    return used / len(WARM_UP)


def _schedule(
    run: Run, estimate: AssignmentEstimate, used: float, is_hurried: bool
) -> tuple[int, ...]:
    problem, opening = run.problem, run.parameters.opening
    is_loose = estimate.best_bound > run.bound.level + 0.03 * abs(run.bound.level)
    if is_hurried or (is_loose and is_huge(run)):
        return ()
    affordable = opening.sweep_share / used
    is_worth_it = has_few_players(run) and problem.n_pairs >= opening.long_schedule_pairs
    is_worth_it &= not (problem.has_common_values or problem.has_tight_sizes)
    if is_worth_it and affordable >= len(LONG_SCHEDULE) and not is_loose:
        return LONG_SCHEDULE
    sweeps = min(affordable, problem.n_pairs / opening.pairs_per_sweep)
    # Unrelated values need more sweeps, but only where this LP is what sets the bound.
    if problem.has_common_values or is_loose:
        sweeps = min(sweeps, max(opening.swept_pairs / (problem.n_pairs + 1), len(SCHEDULES[2])))
    if problem.has_tight_sizes:
        sweeps = 0  # the sweeps ignore sizes, so accuracy would be wasted
    return next((each for each in SCHEDULES if len(each) <= sweeps), SCHEDULES[-1])


def _level_near(problem: Problem, bound: float, known: Level) -> Level | None:
    """The level to prove for a bound that was computed in floats; None if it is no news."""
    bound += FLOAT_MARGIN * abs(bound)
    if not bound < known:
        return None
    return math.floor(bound) if problem.entitlements is None else bound


def _identical_prices(problem: Problem, ceiling: Level) -> tuple[Floats, float]:
    """Values capped just above the level that the capped values just afford, and that level."""
    table, total_share = problem.table, problem.slopes.sum()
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
        values, math.floor(level * problem.largest_share * (1 + FLOAT_MARGIN)) + 1
    )
    return prices, level - min(shortfall, 0)
