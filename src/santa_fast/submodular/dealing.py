"""Hand out the items that nobody holds, to the worst-off first."""

from __future__ import annotations

import numpy as np

from santa_fast._core.arrays import Floats, Indices
from santa_fast._core.budget import Budget
from santa_fast._core.bundle_search import BundleSearch
from santa_fast.submodular.run import SubmodularRun

GROWTH_PER_TURN = 0.25


def open_search(run: SubmodularRun, prices: Floats) -> BundleSearch:
    """The search kernel, at the best allocation."""
    search = BundleSearch(run.oracle(), run.indptr, run.item, int(run.random.integers(1 << 62)))
    search.prices[:] = (prices / (prices.max(initial=0) or 1)).clip(1e-12)
    search.owners[:], search.utilities[:] = run.best.owner, run.best.utilities
    return search


def deal(run: SubmodularRun, singles: Floats, budget: Budget) -> None:
    """Greedy. Pricing by the root of an item's own value favours gain, but shuns overlap."""
    search = open_search(run, np.sqrt(singles))
    search.deal(GROWTH_PER_TURN, budget)
    _keep(run, search.owners, search.utilities.copy())


def give_away_the_rest(run: SubmodularRun, useless: bool) -> None:
    """Each wanted item that is left goes to a taker; the poorest, if it adds nothing anyway."""
    pairs = np.flatnonzero(run.best.owner[run.item] < 0)
    if len(pairs) == 0:
        return
    players = np.searchsorted(run.indptr, pairs, side="right") - 1
    # Where several pairs write one item, the last stands.
    order = np.argsort(-run.best.utilities[players]) if useless else run.random.permutation(len(pairs))
    owner = run.best.owner.copy()
    owner[run.item[pairs[order]]] = players[order]
    _keep(run, owner, run.utilities(owner))


def _keep(run: SubmodularRun, owner: Indices, utilities: Floats) -> None:
    if run.above(utilities.min()) > run.level:
        run.adopt(owner, utilities)
