"""Groups and pools as the kernels see them, with the forced pairs taken into account."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from santa_fast._core.arrays import Bools, Indices
from santa_fast._core.bundle.groups import GroupTable
from santa_fast._core.flat import Columns, column_sizes
from santa_fast._core.pools import PoolTable
from santa_fast._core.tree.twins import first_equal_rows
from santa_fast.model.item_sets import BundleSets, ItemSets
from santa_fast.model.lazy import lazy
from santa_fast.model.rows import gather, row_sums, starts_of


class Lists(NamedTuple):
    """Compressed rows: row r is entries[starts[r]:starts[r + 1]]."""

    starts: Indices
    entries: Indices

    def pick(self, rows: Indices) -> Lists:
        starts, origin = gather(self.starts, rows)
        return Lists(starts, self.entries[origin])

    def transposed(self, n_columns: int) -> Lists:
        columns = Columns(self.starts, self.entries, n_columns)
        return Lists(columns.starts, columns.rows)

    def kinds(self, keys: Indices | None = None) -> Indices:
        """For each row, the first that has the same entries and the same key."""
        keys = np.zeros(len(self.starts) - 1, np.int32) if keys is None else keys
        rows = self.starts[:-1], self.starts[1:], self.entries
        return first_equal_rows(
            *rows, self.entries.astype(np.int64), keys[:, None].astype(np.int64)
        )


@dataclass(frozen=True, eq=False)
class Groups:
    """Groups, conflicts and items that go together. `whole` is the size of the last kind, else 0.

    `by_item` lists each item's groups. `scopes` lists each player's, of those that are scoped to
    some players. `presets` lists a group for each time that a forced item of hers is in it.
    """

    by_item: Lists
    scopes: Lists
    presets: Lists
    least: Indices
    most: Indices
    whole: Indices
    is_scoped: Bools

    @staticmethod
    def of(sets: BundleSets, n_players: int, n_items: int, forced: Lists) -> Groups:
        """`forced` lists each player's forced items."""
        by_item = Lists(sets.starts, sets.items).transposed(n_items)
        scopes = Lists(sets.player_starts, sets.players).transposed(n_players)
        by_forced_pair = by_item.pick(forced.entries)
        presets = Lists(by_forced_pair.starts[forced.starts], by_forced_pair.entries)
        whole = np.diff(sets.starts) * sets.is_together
        return Groups(by_item, scopes, presets, sets.least, sets.most, whole, sets.is_scoped)

    def among(self, players: Indices, items: Indices) -> Groups:
        lists = self.by_item.pick(items), self.scopes.pick(players), self.presets.pick(players)
        return replace(self, by_item=lists[0], scopes=lists[1], presets=lists[2])

    @lazy
    def is_sought(self) -> Bools:
        """By item: whether a bundle may need it, whatever it is worth."""
        starts, groups = self.by_item
        sought: Bools = row_sums(starts, ((self.least > 0) | (self.whole > 0))[groups]) > 0
        return sought

    @property
    def most_helped(self) -> int:
        starts, groups = self.by_item
        return int(row_sums(starts, (self.least > 0)[groups]).max(initial=1))

    @lazy
    def player_kinds(self) -> Indices:
        """Players of one kind are bound alike."""
        return self.scopes.kinds(self.presets.kinds())

    @lazy
    def table(self) -> GroupTable:
        return GroupTable(self)


@dataclass(frozen=True, eq=False)
class Pools:
    """The smallest come first, which the checker assumes. `most` is less the forced copies."""

    members: Lists
    by_item: Lists
    most: Indices

    @staticmethod
    def of(sets: ItemSets, n_items: int, forced_items: Indices) -> Pools:
        order = np.argsort(np.diff(sets.starts), kind="stable").astype(np.int32)
        members = Lists(sets.starts, sets.items).pick(order)
        taken = row_sums(members.starts, column_sizes(forced_items, n_items)[members.entries])
        most = (sets.most[order] - taken).astype(np.int32)
        return Pools(members, members.transposed(n_items), most)

    @lazy
    def is_pooled(self) -> Bools:
        pooled: Bools = np.diff(self.by_item.starts) > 0
        return pooled

    @property
    def is_closed(self) -> Bools:
        """By item: whether a pool of it has no room at all."""
        closed: Bools = row_sums(self.by_item.starts, (self.most <= 0)[self.by_item.entries]) > 0
        return closed

    def have_room_for(self, loads: Indices) -> bool:
        starts, items = self.members
        return bool((row_sums(starts, loads[items]) <= self.most).all())

    @lazy
    def table(self) -> PoolTable:
        return PoolTable(self)


def by_player(players: Indices, items: Indices, n_players: int) -> Lists:
    """The bundles of an allocation."""
    if (players[1:] < players[:-1]).any():
        items = items[np.argsort(players, kind="stable")]
    return Lists(starts_of(column_sizes(players, n_players)), items)
