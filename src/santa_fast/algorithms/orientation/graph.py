"""A problem with at most two takers an item as a multigraph: players are vertices, items edges."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from santa_fast._core.arrays import Floats, Indices, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.graph.orientation import Multigraph
from santa_fast._dual.proof import Proof, certify
from santa_fast._problem.problem import Holding, Level, Problem
from santa_fast._problem.subproblem import with_own_rows

RATIO = 2


class Graph:
    """An edge for each wanted item. `ends`, `pairs` and `weights` are edges x 2.

    An item with one taker is a loop, whose two ends are the same pair.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self._rows = problem, with_own_rows(problem)
        columns = self._rows.problem.columns
        self.items = np.flatnonzero(np.diff(columns.starts))
        places = np.column_stack([columns.starts[self.items], columns.starts[self.items + 1] - 1])
        self.ends: Indices = columns.rows[places]
        self.pairs: Indices = columns.pairs[places]
        self.weights: Ints = self._rows.problem.table.value[self.pairs]
        self.kernel = Multigraph(problem.n_players, self.ends, self.weights)

    def completed(self, heads: Indices, budget: Budget) -> Holding | None:
        """The allocation with Theorem 7 applied to the open edges. None if time ran out."""
        if not (self.kernel.sort(budget) and self.kernel.orient(heads, budget)):
            return None
        pairs = np.where(heads == self.ends[:, 0], self.pairs[:, 0], self.pairs[:, 1])
        return self._rows.outward(Holding(heads, pairs))

    def certify(self, edge_prices: Floats | Ints, level: Level, budget: Budget) -> Proof | None:
        prices: NDArray[Any] = np.zeros(self.problem.n_items, edge_prices.dtype)
        prices[self.items] = edge_prices
        return certify(self.problem, prices, level, budget)
