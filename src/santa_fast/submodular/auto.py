"""The default method for submodular instances."""

from __future__ import annotations

import numpy as np

from santa_fast._core.bundle_search import BundleSearch
from santa_fast.submodular.run import SubmodularRun


def solve_auto(run: SubmodularRun) -> None:
    with run.phase("first allocation"):
        search = BundleSearch(run.oracle(), run.indptr, run.item, 0)
        search.prices[:], search.owners[:] = 1, run.best.owner
        search.utilities[:] = run.best.utilities
        search.deal(0.1, run.budget)
        run.adopt(np.array(search.owners))
