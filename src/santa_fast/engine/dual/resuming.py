"""Go on from the certificate of an earlier result, on an instance that has changed a little."""

from __future__ import annotations

import numpy as np

from santa_fast._core.budget import Budget
from santa_fast._core.dual.pricing import Pricing
from santa_fast._dual.ascent import PriceAscent
from santa_fast._dual.flow_bounds import refute_by_count
from santa_fast._dual.proof import Proof, certify_at_rates, widen
from santa_fast._problem.problem import Level, Problem
from santa_fast._problem.subproblem import Subgroup, isolate
from santa_fast._run.run import Earlier, Run
from santa_fast.engine.task import SharedState
from santa_fast.model.rows import positions

SAMPLED_PLAYERS = 50  # enough for a median


def resumed_prices(run: Run, budget: Budget) -> SharedState | None:
    """Prove again what the earlier prices can.

    They serve as the first prices if they speak of most items, and still prove nearly their bound.
    """
    earlier = run.earlier
    if earlier is None or not earlier.prices.any():
        return None
    near = earlier.bound + run.problem.whole(
        run.parameters.opening.resumed_loss * abs(earlier.bound)
    )
    if not earlier.is_broad:
        if (found := earlier_bottleneck(run)) is not None:
            subgroup, ascent = found
            ascent.narrow(run.best.level, near + 1)
            ascent.certify_near(earlier.bound, budget)
            run.prove(ascent.proof and widen(run.problem, subgroup, ascent.proof))
        return None
    if earlier.bound < run.certified.level:
        run.prove(_prove_on_all(run, earlier, min(near + 1, run.certified.level), budget))
    if run.certified.level > near:
        return None
    return SharedState(earlier.prices.astype(np.float64), is_resumed=True)


def earlier_bottleneck(run: Run) -> tuple[Subgroup, PriceAscent] | None:
    """The players who had to pay under the earlier certificate, if it priced only a few items."""
    earlier = run.earlier
    if earlier is None or earlier.is_broad or run.problem.table.shared:
        return None
    if not (earlier.prices.any() and earlier.floors.any()):
        return None
    subgroup = isolate(run.problem, positions(earlier.floors != 0))
    prices = earlier.prices[subgroup.items].astype(np.float64)
    return subgroup, run.ascent(subgroup.problem, prices, run.best.level, run.certified.level)


def _prove_on_all(run: Run, earlier: Earlier, ceiling: Level, budget: Budget) -> Proof | None:
    problem, prices, tuning = run.problem, earlier.prices, run.parameters.proof
    if not (problem.has_lower_limits or problem.has_size_limits or problem.table.shared):
        if prices.max() == 1:
            return refute_by_count(problem, ceiling, run.threads, tuning)
        if earlier.rates.any() and not _needed_knapsacks(problem, earlier, budget):
            levels = earlier.bound, ceiling
            return certify_at_rates(
                problem, prices, earlier.rates, *levels, budget, run.threads, tuning
            )
    ascent = run.ascent(problem, prices.astype(np.float64), run.best.level, ceiling, run.threads)
    ascent.certify_near(earlier.bound, budget)
    return ascent.proof


def _needed_knapsacks(problem: Problem, earlier: Earlier, budget: Budget) -> bool:
    """Whether the earlier floors were above the far cheaper LP floors, for the first players."""
    sample = Pricing(problem.flat, 0, min(problem.n_players, SAMPLED_PLAYERS))
    sample.begin(earlier.prices, problem.targets_above(earlier.bound), 0)
    sample.advance(budget)
    return bool(np.median(earlier.floors[: len(sample.floors)] - 1.0001 * sample.floors) > 0)
