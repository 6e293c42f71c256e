"""Groups of items, each with limits on how many of them one bundle may hold.

A conflict is a group of two with a most of 1. Items that go together are a group that a bundle
holds whole or not at all. A `Tally` follows one player's counts as items come and go, in time
linear in the item's groups. Whoever adds items to it takes them out again before the next player
begins.
"""

import numpy as np

cimport cython

from santa_fast._core.arrays import INDEX_BOUND

cdef i32 NO_LIMIT = INDEX_BOUND


@cython.final
cdef class GroupTable:
    def __init__(self, groups):
        """From a `Groups` of the problem, which says what each array means."""
        self.item_start, self.item_groups = groups.by_item
        self.scope_start, self.scope = groups.scopes
        self.preset_start, self.preset = groups.presets
        self.least, self.most, self.whole = groups.least, groups.most, groups.whole
        self.is_scoped, self.is_sought = groups.is_scoped.view("u1"), groups.is_sought.view("u1")
        self.player_kind, self.most_helped = groups.player_kinds, groups.most_helped


@cython.final
cdef class Tally:
    def __init__(self, GroupTable table):
        counts = np.zeros(len(table.least), "i4,i4,i4,i4")
        counts["f1"] = np.where(table.is_scoped, 0, table.least)
        counts["f2"], counts["f3"] = np.where(table.is_scoped, NO_LIMIT, table.most), table.whole
        self.table, self.counts, self.player = table, counts, -1
        self.missing = counts["f1"].sum(dtype=np.int64)

    cdef void begin(self, i32 player) noexcept nogil:
        """Turn to a player's own groups, and count the items that she is forced to take."""
        cdef i32 k, group, last = self.player
        if last >= 0:
            if self.table.player_kind[last] == self.table.player_kind[player]:
                return
            for k in range(self.table.preset_start[last], self.table.preset_start[last + 1]):
                self.lower_count(self.table.preset[k])
            for k in range(self.table.scope_start[last], self.table.scope_start[last + 1]):
                group = self.table.scope[k]
                self.missing -= self.counts[group].least
                self.counts[group] = Count(0, 0, NO_LIMIT, 0)
        for k in range(self.table.scope_start[player], self.table.scope_start[player + 1]):
            group = self.table.scope[k]
            self.counts[group] = Count(0, self.table.least[group], self.table.most[group], 0)
            self.missing += self.counts[group].least
        for k in range(self.table.preset_start[player], self.table.preset_start[player + 1]):
            self.raise_count(self.table.preset[k])
        self.player = player


def all_are_met(GroupTable table, const i32[::1] starts, const i32[::1] items):
    """Whether each player's bundle, items[starts[p]:starts[p + 1]], keeps to her groups."""
    cdef Tally tally = Tally(table)
    cdef i32 p, k
    cdef bint is_met = True
    with nogil:
        for p in range(starts.shape[0] - 1):
            tally.begin(p)
            for k in range(starts[p], starts[p + 1]):
                tally.add(items[k])
            is_met &= tally.is_met()
            for k in range(starts[p], starts[p + 1]):
                tally.remove(items[k])
    return is_met
