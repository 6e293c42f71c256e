"""Vertex-disjoint alternating paths over the fat items, grown one augmentation at a time.

A path starts at a source, who holds no fat item, goes to a fat item she wants, on to its holder,
and so on to a sink; a source may be her own sink. This is the network H_M of Annamalai, Kalaitzis
and Svensson, "Combinatorial Algorithm for Restricted Max-Min Fair Allocation", section 4.1.

The paths are stored as the matching that flipping them all would give. Their residual network is
then that matching's alternating graph, so no vertex is split and no arc is stored, and a sink in
use, having no item, cannot be reached again. The real matching must be maximum, so that every fat
item reached has a holder.

Within a *round* no player becomes a sink later than she is first reached. Those reached by a failed
search are then dead for the round, and all its failures together cost one pass over what they
reach. Clearing costs as much as the paths were long.
"""

import numpy as np

cimport cython

from santa_fast._core.papers.tree_search cimport FAT, NONE, TreeSearch
from santa_fast._core.types cimport i32


@cython.final
cdef class DisjointPaths:
    def __init__(self, TreeSearch tree):
        self.item, self.fat_start, self.fat_stop = tree.item, tree.fat_start, tree.fat_stop
        self.holder, self.first_held, self.pool_of = tree.holder, tree.first_held, tree.pool_of
        self.taken, self.taker = np.array(tree.first_held), np.array(tree.holder)
        self.is_used, self.is_touched = np.zeros((2, tree.n_players), np.uint8)
        self.touched, self.queue, self.parent = np.empty((3, tree.n_players), np.int32)
        self.seen_in, self.dead_in = np.zeros((2, tree.n_players), np.int64)

    cdef void touch(self, i32 player) noexcept nogil:
        """Have the next `clear` read this player's real fat item anew."""
        if not self.is_touched[player]:
            self.is_touched[player] = True
            self.touched[self.n_touched] = player
            self.n_touched += 1

    cdef void clear(self) noexcept nogil:
        cdef i32 i, player
        for i in range(self.n_touched):
            player = self.touched[i]
            self.is_touched[player] = self.is_used[player] = False
            self.taken[player] = self.first_held[player] if self.pool_of[player] == FAT else NONE
            if self.taken[player] != NONE:
                self.taker[self.taken[player]] = player
        self.n_touched = self.n_paths = 0

    cdef void copy(self, DisjointPaths other) noexcept nogil:
        """Replace these paths with those of another network over the same matching."""
        cdef i32 i, player
        self.clear()
        for i in range(other.n_touched):
            player = other.touched[i]
            self.touch(player)
            self.taken[player], self.is_used[player] = other.taken[player], other.is_used[player]
            if self.taken[player] != NONE:
                self.taker[self.taken[player]] = player
        self.n_paths = other.n_paths

    cdef void begin_round(self) noexcept nogil:
        self.round += 1

    cdef void begin_search(self, i32 source) noexcept nogil:
        self.search += 1
        self.queue[0], self.n_queued, self.n_offered, self.n_expanded = source, 1, 0, 0

    cdef i32 next_reached(self) noexcept nogil:
        """The next player at whom one more path could end, nearest first; NONE after the last."""
        cdef i32 k, player, displaced
        while self.n_offered == self.n_queued:
            if self.n_expanded == self.n_queued:
                for k in range(self.n_queued):
                    self.dead_in[self.queue[k]] = self.round
                return NONE
            player = self.queue[self.n_expanded]
            self.n_expanded += 1
            self.scanned += self.fat_stop[player] - self.fat_start[player]
            for k in range(self.fat_start[player], self.fat_stop[player]):
                displaced = self.taker[self.item[k]]
                if self.seen_in[displaced] != self.search and self.dead_in[displaced] != self.round:
                    self.seen_in[displaced], self.parent[displaced] = self.search, player
                    self.queue[self.n_queued] = displaced
                    self.n_queued += 1
        self.n_offered += 1
        return self.queue[self.n_offered - 1]

    cdef void augment(self, i32 sink) noexcept nogil:
        """End the search with a path to a player it has reached."""
        cdef i32 player = sink, passed_on = self.taken[sink]
        self.touch(sink)
        self.taken[sink] = NONE
        while player != self.queue[0]:
            player = self.parent[player]
            self.touch(player)
            self.taker[passed_on] = player
            self.taken[player], passed_on = passed_on, self.taken[player]
        self.is_used[player] = True
        self.n_paths += 1

    cdef void forget(self, i32 source) noexcept nogil:
        """The source's path has been flipped in the real matching."""
        self.is_used[source] = False
        self.n_paths -= 1

    cdef i32 sink_of(self, i32 source) noexcept nogil:
        while self.taken[source] != NONE:
            source = self.holder[self.taken[source]]
        return source

    cdef bint ends_path(self, i32 player) noexcept nogil:
        return self.taken[player] == NONE and (self.pool_of[player] == FAT or self.is_used[player])

    def dead_players(self):
        """Those whom the failed searches of this round reached."""
        return np.flatnonzero(np.asarray(self.dead_in) == self.round).astype(np.int32)

    def paths(self):
        """Each path as (source, item, holder, item, ..., sink), for observers."""
        cdef i32 player
        paths = []
        for player in np.flatnonzero(self.is_used).tolist():
            path = [player]
            while self.taken[player] != NONE:
                path += [self.taken[player], self.holder[self.taken[player]]]
                player = self.holder[self.taken[player]]
            paths.append(tuple(path))
        return paths
