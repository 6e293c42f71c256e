"""One view of a run, whether its instance is submodular or restricted additive."""

from __future__ import annotations

import numpy as np

from santa_fast._core.arrays import Floats, Indices, Ints
from santa_fast._core.oracles.oracle import AdditiveOracle, Oracle
from santa_fast._dual.proof import certify
from santa_fast._run.run import Run
from santa_fast.model.structure import item_worth
from santa_fast.submodular.run import SubmodularRun


class AdditiveView:
    """A restricted run without limits, with the attributes and methods of a `SubmodularRun`.

    Levels are in the units of the run's present grid. The oracle rounds them beyond 2**53, but
    allocations and proofs are judged in integers.
    """

    integral = True

    def __init__(self, run: Run) -> None:
        self._run, self.table = run, run.problem.table
        self.n_players, self.n_items = self.table.n_players, self.table.n_items

    def oracle(self) -> Oracle:
        return AdditiveOracle(item_worth(self.table))

    @property
    def ceiling(self) -> float:
        return self._run.bound.level

    def offer(self, owner: Indices) -> bool:
        items = np.flatnonzero(owner >= 0).astype(np.int32)
        return self._run.offer(self._run.reduction.holding(owner[items], items))

    def certify(self, prices: Floats | Ints, level: float) -> bool:
        run = self._run
        if run.certified.level > level:
            run.prove(certify(run.problem, prices, int(level), run.budget))
        return run.certified.level <= level

    def refute(self, level: float, source: str) -> None:
        self._run.refute(int(level), source)


View = AdditiveView | SubmodularRun


def view_of(run: Run | SubmodularRun) -> View:
    return AdditiveView(run) if isinstance(run, Run) else run
