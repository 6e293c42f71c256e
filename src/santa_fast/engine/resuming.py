"""Go on from the prices of an earlier result, on an instance that may have changed a little."""

from __future__ import annotations

import numpy as np

from santa_fast._core.budget import Budget
from santa_fast._core.pricing import Pricing
from santa_fast.engine.opening import Market
from santa_fast.reduced.ascent import PriceAscent
from santa_fast.reduced.run import Earlier, Run

LEAST_SHARE_PRICED = 0.5
LARGEST_DRIFT = 0.03
SAMPLED_PLAYERS = 50


def resume_market(run: Run, budget: Budget) -> Market | None:
    """None unless the earlier prices speak of most items, and still prove nearly their bound."""
    earlier, problem = run.earlier, run.problem
    if earlier is None or earlier.reduction is not run.reduction or not earlier.prices.any():
        return None
    if np.count_nonzero(earlier.prices) < LEAST_SHARE_PRICED * problem.n_items:
        return None
    if earlier.prices[earlier.prices != 0].std() == 0:  # a count of items, whatever they are worth
        return None
    near = earlier.bound + problem.whole(LARGEST_DRIFT * abs(earlier.bound))
    if near < run.certified.level:
        ascent = PriceAscent(problem, earlier.prices, earlier.level, near + 1, run.lanes)
        ascent.certify_near(earlier.bound, budget, exactly=_needed_knapsacks(run, earlier, budget))
        if not run.prove(ascent.proof):
            return None
    return Market(earlier.prices, run.certified.level)


def _needed_knapsacks(run: Run, earlier: Earlier, budget: Budget) -> bool:
    """Whether the earlier floors were above the far cheaper LP floors, for the first players."""
    problem = run.problem
    sample = Pricing(problem.flat, 0, min(problem.n_players, SAMPLED_PLAYERS))
    sample.begin(earlier.prices.astype(np.int64), problem.targets_above(earlier.bound), 0)
    sample.advance(budget)
    return bool(np.median(earlier.floors[: len(sample.floors)] - 1.0001 * sample.floors) > 0)
