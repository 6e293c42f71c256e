"""Values rounded down to powers of 2, and the graph between their classes and the items.

A *slot* is one player's class. Values that reach the target make one class, worth the target.
A value of at most (target - 1) / (the length of its row) is dropped.
"""

from __future__ import annotations

import numpy as np

from santa_fast._core.arrays import Indices, Ints
from santa_fast._core.papers.count_vectors import SlotFlow, VectorSearch, kinds_of
from santa_fast._problem.problem import Holding
from santa_fast.model.rows import starts_of
from santa_fast.model.structure import item_worth
from santa_fast.model.table import Table, check_size

POWERS = 1 << np.arange(62, dtype=np.int64)
# Waste is summed in floats, so the search may spare this share of the total more than is exact.
ROUNDING = 1e-6


def log_combinations(table: Table, ceiling: int) -> float:
    """The decimal logarithm of the number of ways to choose a vector for every player.

    A player's last class takes what she still needs, so it offers no choice.
    """
    classes = np.searchsorted(POWERS, np.minimum(table.value, ceiling), side="right")
    slots, sizes = np.unique(table.owners() * np.int64(64) + 63 - classes, return_counts=True)
    has_choice = np.diff(slots // 64) == 0
    digits = np.log10(np.floor(np.log2(sizes[:-1][has_choice])) + 2).sum()
    return float(digits) * (table.n_players if table.shared else 1)


class Slots:
    """For one target that every player could reach alone, so that each has a slot."""

    def __init__(self, table: Table, target: int) -> None:
        self.table, self.target = table, target
        rows, items, worth = _rounded_pairs(table, target)
        opens = (np.diff(rows, prepend=-1) != 0) | (np.diff(worth, prepend=0) != 0)
        slots = (np.cumsum(opens) - 1).astype(np.int32)
        self.player, self.worth = rows[opens], worth[opens]
        self.size = np.bincount(slots).astype(np.int32)
        # An item's price is the most that it is worth to anybody.
        prices = np.zeros(table.n_items, np.int64)
        np.maximum.at(prices, items, worth)
        self.waste = np.minimum.reduceat(prices[items] - worth, np.flatnonzero(opens)).astype(float)
        self.spare = (1 + ROUNDING) * prices.sum(dtype=float) - target * table.n_players
        self._link_to_kinds(slots, items, prices)
        if table.shared:
            self._repeat_for_each_player()

    def _link_to_kinds(self, slots: Indices, items: Indices, prices: Ints) -> None:
        """Each slot lists its kinds from the cheapest, which it then takes first."""
        labels = kinds_of(slots, items, self.table.n_items)
        _, examples, self.kind_of_item, sizes = np.unique(labels, True, True, True)
        self.kind_sizes = sizes.astype(np.int32)
        kinds = self.kind_of_item[items]
        is_example = examples[kinds] == items
        slots, kinds, prices = slots[is_example], kinds[is_example], prices[items[is_example]]
        self.edge_kind = kinds[np.lexsort((prices, slots))].astype(np.int32)
        self.degree = np.bincount(slots)

    def _repeat_for_each_player(self) -> None:
        n_players = self.table.n_players
        check_size("classes of values", n_players * len(self.size))
        self.player = np.arange(n_players, dtype=np.int32).repeat(len(self.size))
        self.worth, self.size, self.waste, self.edge_kind, self.degree = (
            np.tile(array, n_players)
            for array in (self.worth, self.size, self.waste, self.edge_kind, self.degree)
        )

    def search(self) -> tuple[VectorSearch, SlotFlow]:
        starts = starts_of(self.degree)
        flow = SlotFlow(starts, self.edge_kind, self.kind_sizes)
        stop = np.searchsorted(self.player, self.player, side="right").astype(np.int32)
        arrays = (stop, self.size, self.worth, self.waste)
        return VectorSearch(flow, *arrays, self.target, self.table.shared), flow

    def holding(self, amounts: Indices) -> Holding:
        """Items for the amounts on the edges: of each kind, the most valuable ones."""
        by_kind = np.argsort(self.edge_kind, kind="stable")
        players = self.player.repeat(self.degree)[by_kind].repeat(amounts[by_kind])
        kinds = self.edge_kind[by_kind].repeat(amounts[by_kind])
        ranks = np.arange(len(kinds)) - np.searchsorted(kinds, kinds)
        items = np.lexsort((-item_worth(self.table), self.kind_of_item))
        firsts = np.cumsum(self.kind_sizes) - self.kind_sizes
        return Holding(players, self.table.find(players, items[firsts[kinds] + ranks]))


def _rounded_pairs(table: Table, target: int) -> tuple[Indices, Indices, Ints]:
    """The rows, items and rounded values of the pairs kept: row by row, the most valuable first."""
    rows = table.owners()
    pairs = np.flatnonzero(
        table.value > (target - 1) // np.diff(table.indptr).astype(np.int64)[rows]
    )
    values = table.value[pairs]
    worth = POWERS[np.searchsorted(POWERS, values, side="right") - 1]
    worth[values >= target] = target
    order = np.lexsort((-worth, rows[pairs]))
    return rows[pairs[order]], table.item[pairs[order]], worth[order]
