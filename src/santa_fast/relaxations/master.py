"""The master of column generation: the configuration LP over a pool of bundles, solved by HiGHS.

Nothing here knows what a bundle is worth, so it serves any kind of values.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack, vstack

from santa_fast._core.arrays import Floats, Indices
from santa_fast._core.budget import Budget
from santa_fast.relaxations.configurations import Configurations, by_player, select, support
from santa_fast.relaxations.highs import Rows, minimise

# A solution may miss an item's limits by this many copies.
TOLERANCE = 1e-9


class Mix(NamedTuple):
    """The weights that overload the worst item least, and item prices that show it.

    A bundle can lower the overload only if it is cheaper than its player's `least_costs`.
    """

    solution: Configurations
    overload: float
    prices: Floats
    least_costs: Floats


def overload(solution: Configurations, min_copies: Indices, copies: Indices) -> float:
    """By how many copies the worst item misses its limits."""
    loads = solution.loads
    return float(np.maximum(loads - copies, min_copies - loads).max(initial=0))


def solve_master(
    pool: Configurations, min_copies: Indices, copies: Indices, budget: Budget
) -> Mix | None:
    """Every player needs a bundle in the pool. None if HiGHS did not finish."""
    holds = pool.bundles.T.tocsr().astype(np.float64)
    needed = np.flatnonzero(min_copies)
    loads = vstack([holds, -holds[needed]])
    limits = np.concatenate([copies, -min_copies[needed]]).astype(np.float64)
    choices = hstack([by_player(pool, np.ones(len(pool))), csr_array((pool.n_players, 1))])
    vertex = minimise(
        np.append(np.zeros(len(pool)), 1.0),
        Rows(hstack([loads, csr_array(-np.ones((len(limits), 1)))]), limits),
        Rows(choices, np.ones(pool.n_players)),
        (0, None),
        budget,
    )
    if vertex is None:
        return None
    prices = vertex.prices[: len(copies)].copy()
    prices[needed] -= vertex.prices[len(copies) :]
    least_costs = np.full(pool.n_players, np.inf)
    np.minimum.at(least_costs, pool.players, pool.bundles @ prices)
    solution = support(replace(pool, weights=vertex.x[:-1]))
    return Mix(solution, overload(solution, min_copies, copies), prices, least_costs)


def distinct(pool: Configurations) -> Configurations:
    """The first of each set of equal bundles, as told by a 64-bit hash."""
    n_items = pool.bundles.shape[1]
    codes = np.random.default_rng(0).integers(1 << 64, size=n_items + pool.n_players, dtype="u8")
    keys = pool.bundles @ codes[:n_items] + codes[n_items:][pool.players]
    return select(pool, np.sort(np.unique(keys, return_index=True)[1]))
