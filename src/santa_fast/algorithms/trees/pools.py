"""What each player may take at one target, in the form that the tree kernels read."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from santa_fast._core.arrays import Indices, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.flat import Columns
from santa_fast._core.graph.matching import match_rows
from santa_fast._core.sorting import sorted_distinct
from santa_fast.model.rows import row_sums, spans, starts_of
from santa_fast.model.table import Table

NOBODY = -1
FAT = -2  # in place of a pool: the bundle is one fat item


class Sizes(NamedTuple):
    """How a method reads a target.

    An item worth `fat_from` satisfies a player alone. Thin items do once their weights, one an
    item, reach `need`, and an edge of the tree reserves `claim`.
    """

    fat_from: int
    weight: Ints
    need: int
    claim: int


@dataclass(eq=False)
class Pools:
    """Ranges of `item`: a player's fat items, and her pools of thin ones by falling weight.

    Player p has the pools first_pool[p] to last_pool[p] - 1. A thin bundle comes from one pool.
    `identical` says that all players have the same ranges.
    """

    item: Indices
    weight: Ints
    fat_start: Indices
    fat_stop: Indices
    first_pool: Indices
    last_pool: Indices
    start: Indices
    stop: Indices
    need: Ints
    claim: Ints
    identical: bool = False

    @property
    def n_players(self) -> int:
        return len(self.fat_start)

    def match_fat_items(self, budget: Budget) -> Indices | None:
        """Each item's holder in a maximum matching of the fat items; None if the budget ran out."""
        holder = np.full(len(self.weight), NOBODY, np.int32)
        if self.identical:
            fat = self.item[self.fat_start[0] : self.fat_stop[0]][: self.n_players]
            holder[fat] = np.arange(len(fat))
            return holder
        entries = spans(self.fat_start, self.fat_stop)
        if len(entries) == 0:
            return holder
        indptr, items = starts_of(self.fat_stop - self.fat_start), self.item[entries]
        holder, reached = match_rows(indptr, items, Columns(indptr, items, len(holder)), budget)
        return None if reached is None else holder


def by_falling_worth(indptr: Indices, item: Indices, worth: Ints) -> Indices:
    """The items of CSR rows, each row sorted by two transpositions. Ties go by item number."""
    order = np.argsort(-worth, kind="stable").astype(np.int32)
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order), dtype=np.int32)
    by_rank = Columns(indptr, rank[item], len(order))
    return order[Columns(by_rank.starts, by_rank.rows, len(indptr) - 1).rows]


class WantedItems:
    """All minimal bundles: a player's one pool is every thin item that she wants."""

    def __init__(self, table: Table, worth: Ints) -> None:
        self.table = table
        self.item = by_falling_worth(table.indptr, table.item, worth)
        self.value = worth[self.item]

    def pools(self, sizes: Sizes) -> Pools:
        table = self.table
        start, stop = table.indptr[:-1], table.indptr[1:]
        split = (start + row_sums(table.indptr, self.value >= sizes.fat_from)).astype(np.int32)
        rows = table.by_player(np.arange(len(start), dtype=np.int32))
        return Pools(
            self.item, sizes.weight, table.start, table.by_player(split), rows, rows + 1,
            split, stop, *_thresholds(sizes, len(start)), identical=table.shared,
        )  # fmt: skip


def pools_of_bundles(
    n_players: int, owner: Indices, bundles: csr_array[Any], worth: Ints, sizes: Sizes
) -> Pools:
    """Only subsets of some bundles, which are rows with their owners in rising order.

    A bundle that holds fat items stands for each of them alone. Any other is a pool.
    """
    indptr = bundles.indptr.astype(np.int32)
    item = by_falling_worth(indptr, bundles.indices.astype(np.int32), worth)
    is_fat = worth[item] >= sizes.fat_from
    thin = row_sums(indptr, is_fat) == 0
    fat_pairs = owner.repeat(np.diff(indptr))[is_fat] * np.int64(len(worth)) + item[is_fat]
    fat_owner, fat_item = np.divmod(sorted_distinct(fat_pairs), len(worth))
    players = np.arange(n_players + 1)
    fat_ends = (len(item) + np.searchsorted(fat_owner, players)).astype(np.int32)
    pool_ends = np.searchsorted(owner[thin], players).astype(np.int32)
    return Pools(
        np.concatenate([item, fat_item.astype(np.int32)]), sizes.weight,
        fat_ends[:-1], fat_ends[1:], pool_ends[:-1], pool_ends[1:],
        indptr[:-1][thin], indptr[1:][thin], *_thresholds(sizes, int(thin.sum())),
    )  # fmt: skip


def _thresholds(sizes: Sizes, n_pools: int) -> tuple[Ints, Ints]:
    return np.full(n_pools, sizes.need, np.int64), np.full(n_pools, sizes.claim, np.int64)
