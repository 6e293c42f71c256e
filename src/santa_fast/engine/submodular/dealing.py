"""Hand out the items that nobody holds, to the worst-off first."""

from __future__ import annotations

import numpy as np

from santa_fast._core.arrays import Floats, Indices
from santa_fast._core.budget import Budget
from santa_fast._core.flat import Columns
from santa_fast._core.oracles.price_search import BundleSearch
from santa_fast.submodular.run import SubmodularRun


def open_search(run: SubmodularRun, prices: Floats, owner: Indices | None = None) -> BundleSearch:
    """The search kernel, at the best allocation or at another."""
    search = BundleSearch(run.oracle(), run.indptr, run.item, int(run.random.integers(1 << 62)))
    search.prices[:] = (prices / (prices.max(initial=0) or 1)).clip(1e-12)
    search.owners[:] = run.best.owner if owner is None else owner
    search.utilities[:] = run.best.utilities if owner is None else run.utilities(owner)
    return search


def deal(run: SubmodularRun, singles: Floats, budget: Budget, owner: Indices | None = None) -> None:
    """Complete the best allocation, or another, greedily; and keep it unless it is worse.

    Pricing by the root of an item's own value favours gain, but shuns overlap.
    """
    search = open_search(run, np.sqrt(singles), owner)
    before = search.utilities.copy()
    tuning, n_free = run.parameters.submodular, np.count_nonzero(search.owners < 0)
    first_turn = 1 + int(tuning.first_turn * n_free / run.n_players)
    search.deal(first_turn, tuning.largest_turn * min(run.n_items / (len(run.item) + 1), 1), budget)
    _keep(run, search.owners, search.utilities, before)


def give_away_the_rest(run: SubmodularRun) -> None:
    """Each wanted item that greedy had no use or no time for goes to a random taker."""
    if (run.best.owner >= 0).all():
        return
    takers = Columns(run.indptr, run.item, run.n_items)
    counts = np.diff(takers.starts)
    left = np.flatnonzero((run.best.owner < 0) & (counts > 0))
    if len(left):
        owner = run.best.owner.copy()
        owner[left] = takers.rows[takers.starts[left] + run.random.integers(counts[left])]
        _keep(run, owner, run.utilities(owner), run.best.utilities)


def _keep(run: SubmodularRun, owner: Indices, utilities: Floats, before: Floats) -> None:
    """Bundles have only grown since `before`, though a float sum in a new order may dip."""
    utilities = utilities if run.integral else np.maximum(utilities, before)
    if utilities.min() >= run.level:
        run.adopt(owner, utilities.copy())
