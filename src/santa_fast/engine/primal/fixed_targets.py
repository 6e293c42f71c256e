"""The price search on its own: one target for each player, and no schedule. `capi` calls it."""

from __future__ import annotations

from dataclasses import replace
from itertools import cycle

import numpy as np
from numpy.typing import NDArray

from santa_fast._core.arrays import Bools, Floats, Indices, Ints
from santa_fast._core.budget import Budget
from santa_fast._dual.assignment import SHARPNESS, AssignmentEstimate
from santa_fast._problem.feasibility import Shortage, meet_lower_limits
from santa_fast._problem.problem import Problem
from santa_fast.engine.primal.price_search import PriceSearch
from santa_fast.engine.primal.target_schedule import VARIATIONS
from santa_fast.model.table import Table
from santa_fast.parameters import DEFAULTS

# How far the targets are taken to be below the best conceivable: at the least, and if unknown.
SMALLEST_SLACK = 0.01
UNKNOWN_SLACK = 0.02


class BadStart(ValueError):
    """The first allocation gives out too many copies of an item, or has too large a bundle."""


def reach_targets(
    rows: tuple[Indices, Indices, Ints],
    limits: tuple[Indices, Indices, Indices, Indices],
    targets: Ints,
    prices: Floats,
    held: NDArray[np.uint8],
    seed: int,
    budget: Budget,
) -> bool | None:
    """True once all targets and limits are met; None if the budget ran out first.

    False if the limits clash, or some player cannot reach her target even alone. Otherwise `prices`
    and `held` are updated in place, within the upper limits. `limits` are in `Problem`'s order.
    """
    table = Table(len(targets), len(prices), *rows)
    problem = Problem(table, *limits, np.zeros(len(targets), np.int64))
    start = problem.holding(held != 0)
    if (problem.sizes(start) > problem.max_items).any():
        raise BadStart
    if (problem.loads(start) > problem.copies).any():
        raise BadStart
    on_offer: Bools | slice = slice(None)
    if not problem.copies.all():
        on_offer = (problem.copies > 0)[table.item]
        problem = problem.with_table(table.select(on_offer))
        start = problem.holding(held[on_offer] != 0)
    try:
        start = meet_lower_limits(problem, start)
    except Shortage:
        return False
    if (problem.best_utilities < targets).any():
        return False
    first_prices, slack = prices, UNKNOWN_SLACK
    if not prices.any():
        first_prices, slack = _first_prices(problem, targets, budget)
    search = PriceSearch(problem, first_prices, np.random.default_rng(seed), DEFAULTS)
    search.start(start, None, budget)
    settled = settle(search, targets, slack, budget)
    prices[:], held[on_offer] = search.prices, problem.mask(search.snapshot()())
    return settled or None


def _first_prices(problem: Problem, targets: Ints, budget: Budget) -> tuple[Floats, float]:
    """Prices near the assignment LP's, and the share by which they would afford higher targets."""
    shared_out = replace(problem, entitlements=np.maximum(targets, 1).astype(np.float64))
    estimate = AssignmentEstimate(shared_out, max(shared_out.level(problem.best_utilities), 1))
    estimate.improve(SHARPNESS, budget)
    if problem.has_tight_sizes:  # of which that LP knows nothing
        return estimate.prices, UNKNOWN_SLACK
    return estimate.prices, max(1 - 1 / max(estimate.bound, 1), SMALLEST_SLACK)


def settle(search: PriceSearch, targets: Ints, slack: float, budget: Budget) -> bool:
    """Try the variations in turn, each for longer than the last."""
    patience, variations = max(25 * search.sweep_work, 1_000_000), cycle(VARIATIONS)
    search.kernel.aim(targets)
    while search.kernel.n_waiting and not budget.exhausted:
        search.set_rule(slack, next(variations))
        attempt = budget.part(max(patience, budget.work // 4))
        search.kernel.settle(attempt, 1)
        budget.charge(attempt.work)
    return search.kernel.n_waiting == 0
