"""A bipartite network with limits on both sides, which shrinks as pairs are decided."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from santa_fast._core.arrays import Bools, Indices, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.flat import column_sizes
from santa_fast._core.graph.min_cost_flow import MinCostFlow
from santa_fast.model.errors import Infeasible
from santa_fast.model.rows import positions

# What the array passes around one flow cost, for the budget.
WORK_PER_CALL, WORK_PER_PAIR = 100_000, 15


class Network(NamedTuple):
    """Pair k joins row[k] and column[k], and rows do not fall. Limits are as in a problem."""

    row: Indices
    column: Indices
    min_items: Indices
    max_items: Indices
    min_copies: Indices
    copies: Indices

    @property
    def indptr(self) -> Indices:
        rows = np.arange(len(self.min_items) + 1, dtype=np.int32)
        return np.searchsorted(self.row, rows).astype(np.int32)

    def select(self, kept: Bools | Indices) -> Network:
        return self._replace(row=self.row[kept], column=self.column[kept])

    def degrees(self, held: Bools) -> tuple[Indices, Indices]:
        """How many of these pairs each row has, and each column."""
        pairs = positions(held)
        sizes = column_sizes(self.row[pairs], len(self.min_items))
        return sizes, column_sizes(self.column[pairs], len(self.copies))

    def less(self, taken: Bools) -> Network:
        """The limits that are left beside these pairs, which the caller goes on to remove."""
        sizes, loads = self.degrees(taken)
        return self._replace(
            min_items=np.maximum(self.min_items - sizes, 0),
            max_items=self.max_items - sizes,
            min_copies=np.maximum(self.min_copies - loads, 0),
            copies=self.copies - loads,
        )

    def cheapest(self, cost: Ints, start: Bools, budget: Budget) -> MinCostFlow | None:
        """A finished flow of least cost. Raises `Infeasible` if there is no flow."""
        budget.charge(WORK_PER_CALL + WORK_PER_PAIR * len(cost))
        flow = MinCostFlow(self.indptr, self.column, len(self.copies))
        flow.load(cost, self.min_items, self.max_items, self.min_copies, self.copies)
        flow.start_from(start)
        outcome = None if budget.exhausted else flow.run(budget)
        if outcome is False:
            raise Infeasible("no allocation meets the limits")
        return flow if outcome else None
