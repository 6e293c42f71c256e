"""The layered tree, which lets free bundles pile up and then moves a share of a layer at once.

Annamalai, Kalaitzis and Svensson, "Combinatorial Algorithm for Restricted Max-Min Fair Allocation",
sections 3 and 4; Chan, Tang and Wu, "On (1, epsilon)-Restricted Max-Min Fair Allocation Problem",
section 4. BLOCKED edges are the papers' A or X, READY ones their I, and the members their P.
Fat items are not in the tree: members reach the players of the edges along disjoint paths.

Invariant between iterations: the fat matching is maximum; edges are disjoint, at most one a player;
those with enough free items are READY, and each of these ends a path; no layer can collapse.
An iteration costs a pass over the tree and the augmentations of its paths.

Departures: the abort test comes straight after the build, a collapse needs at least one path, and
the canonical decomposition stops at the first layer that can collapse, since deeper ones are
discarded. If the last layer is empty, which the papers' parameters rule out unless a layer can
collapse anyway, any path is enough.
"""

import numpy as np

cimport cython

from santa_fast._core.papers.disjoint_paths cimport DisjointPaths
from santa_fast._core.papers.tree_search cimport (
    BUILD,
    COLLAPSE,
    FAT,
    NONE,
    SERVED,
    SETTLE,
    STOPPED,
    STUCK,
    TreeSearch,
)
from santa_fast._core.types cimport i32, i64, u8

cdef enum:
    WORK_PER_ARC = 15

# A player's edge. KEPT and LOOSENED last only for the length of a collapse.
cdef enum State:
    NO_EDGE, BLOCKED, READY, KEPT, LOOSENED


@cython.final
cdef class LazyTree(TreeSearch):
    """`fat_holder` must be a maximum matching. An edge has the number of its player.

    `mu` and `gamma` are (numerator, denominator), each below 2**31. A layer collapses when a share
    `mu` of it has paths to READY edges. The search is stuck when a build leaves paths for less than
    a share `gamma` of the members, or when `floor` for each member without a path outweighs the
    thin items; zero turns either test off. `clustered` selects section 3: `gamma` counts only the
    new paths, and READY edges bring their blockers into the tree too.
    """

    cdef i64 mu_top, mu_bottom, gamma_top, gamma_bottom, floor
    cdef bint clustered
    # A maximum set of paths to all edges, kept between builds; and scratch for the READY ones.
    cdef DisjointPaths to_edges, to_ready
    cdef u8[::1] state
    cdef i32[::1] edge_list, layer_start
    cdef i32 n_edges, n_ready, top
    cdef i64[::1] barren_in  # the last build in which a player had no bundle outside the tree

    def __init__(self, pools, fat_holder, mu, gamma=(0, 1), floor=0, clustered=False):
        super().__init__(pools, fat_holder)
        self.mu_top, self.mu_bottom = mu
        self.gamma_top, self.gamma_bottom = gamma
        self.floor, self.clustered = floor, clustered
        self.to_edges, self.to_ready = DisjointPaths(self), DisjointPaths(self)
        self.state = np.zeros(self.n_players, np.uint8)
        self.edge_list, self.layer_start = np.zeros((2, self.n_players + 3), np.int32)
        self.barren_in = np.zeros(self.n_players, np.int64)

    def witnesses(self):
        """After STUCK: those reached from members without a path. None has a bundle to claim."""
        return self.to_edges.dead_players()

    def ready_players(self):
        return np.flatnonzero(np.asarray(self.state) == READY).tolist()

    def paths(self):
        return self.to_edges.paths()

    cdef int serve(self) except -1 nogil:
        cdef i32 n_old, layer
        cdef bint cascading
        self.top, self.layer_start[1] = 0, 1
        while True:
            n_old = self.n_edges
            self.claim_edges()
            if self.stopped:
                return STOPPED
            if self.must_abort(self.n_edges - n_old):
                return STUCK
            self.close_layer(n_old)
            self.note(BUILD)
            cascading = False
            layer = self.first_collapsible()
            while layer != NONE:
                self.count_step()
                if self.stopped:
                    return STOPPED
                self.collapse(layer)
                self.counts.collapses += 1
                self.counts.cascades += cascading
                if layer == 0:
                    return SERVED
                self.note(COLLAPSE)
                cascading = True
                layer = self.first_collapsible()
            if self.stopped:
                return STOPPED
            self.counts.waits += self.n_ready > 0
            self.note(SETTLE)

    cdef bint route(self, DisjointPaths paths, i32 source, State wanted) noexcept nogil:
        """Add a path to an edge in some state; or, for NO_EDGE, to a player who can claim one."""
        cdef i32 player
        paths.begin_search(source)
        while not self.stopped:
            player = paths.next_reached()
            self.spend(WORK_PER_ARC * (1 + paths.scanned))
            paths.scanned = 0
            if player == NONE:
                break
            if self.state[player] == wanted and (wanted != NO_EDGE or self.claim_edge(player)):
                paths.augment(player)
                return True
        return False

    cdef void route_all(self, i32 n_sources, State wanted, i32 most_paths) noexcept nogil:
        """Make `to_edges` maximum from the first members, given that it cannot pass a size."""
        cdef i32 i
        self.to_edges.begin_round()
        for i in range(n_sources):
            if self.to_edges.n_paths == most_paths:
                break
            if not self.to_edges.is_used[self.member[i]]:
                self.route(self.to_edges, self.member[i], wanted)

    cdef void claim_edges(self) noexcept nogil:
        """The build phase. Old edges are served first, so that each new one adds a path."""
        self.count_step()
        self.counts.builds += not self.stopped
        self.route_all(self.n_members, BLOCKED, self.n_edges)
        self.route_all(self.n_members, NO_EDGE, self.n_members)

    cdef bint claim_edge(self, i32 player) noexcept nogil:
        """Give the player an edge for the new layer, a READY one if some pool yields that."""
        cdef i32 pool, fallback = NONE
        cdef bint ready = False
        if self.barren_in[player] == self.counts.builds:
            return False
        for pool in range(self.first_pool[player], self.last_pool[player]):
            if self.gather(pool, self.claim[pool]):
                ready = self.found_free >= self.need[pool]
                if ready or fallback == NONE:
                    fallback = pool
                if ready:
                    break
        if fallback == NONE:
            self.barren_in[player] = self.counts.builds
            return False
        if self.found_pool != fallback:
            self.gather(fallback, self.claim[fallback])
        self.add_edge(player, player, self.top + 1)
        self.state[player] = READY if ready else BLOCKED
        self.n_ready += ready
        self.edge_list[self.n_edges] = player
        self.n_edges += 1
        return True

    cdef bint must_abort(self, i32 n_new) noexcept nogil:
        cdef i64 n_paths = self.to_edges.n_paths, counted = n_new if self.clustered else n_paths
        if n_new == 0 and self.n_ready == 0:
            return True
        if counted * self.gamma_bottom < self.gamma_top * self.n_members:
            return True
        return (
            self.floor > 0 and n_paths < self.n_members
            and self.floor * (self.n_members - n_paths)
            > self.thin_weight(&self.edge_list[0], self.n_edges)
        )

    cdef void close_layer(self, i32 first_new) noexcept nogil:
        cdef i32 i
        for i in range(first_new, self.n_edges):
            if self.clustered or self.state[self.edge_list[i]] == BLOCKED:
                self.enlist_blockers(self.edge_list[i])
        self.top += 1
        self.layer_start[self.top + 1] = self.n_members

    cdef i32 first_collapsible(self) noexcept nogil:
        """The earliest layer to collapse, or NONE. `to_ready` is left canonical up to that one."""
        cdef i32 layer = self.decompose(self.mu_top)
        if layer == NONE and self.layer_start[self.top] == self.n_members:
            return self.decompose(0)
        return layer

    cdef i32 decompose(self, i64 share) noexcept nogil:
        """Add the layers as sources one by one, always augmenting the same paths."""
        cdef i32 layer, i, first, stop
        cdef i64 gained
        self.to_ready.clear()
        self.to_ready.begin_round()
        for layer in range(self.top + 1):
            first, stop, gained = self.layer_start[layer], self.layer_start[layer + 1], 0
            for i in range(first, stop):
                if self.to_ready.n_paths == self.n_ready:
                    break
                gained += self.route(self.to_ready, self.member[i], READY)
            if gained > 0 and gained * self.mu_bottom >= share * (stop - first):
                return NONE if self.stopped else layer
        return NONE

    cdef void collapse(self, i32 layer) noexcept nogil:
        cdef i32 i, player, first = self.layer_start[layer], n_loosened
        for i in range(first):
            if self.to_ready.is_used[self.member[i]]:
                self.state[self.to_ready.sink_of(self.member[i])] = KEPT
        self.dismiss_from(self.layer_start[layer + 1])
        self.n_members = first
        for i in range(first, self.layer_start[layer + 1]):
            player = self.member[i]
            if self.to_ready.is_used[player]:
                self.layer_of[player] = NONE
                self.flip(player)
            else:
                self.member[self.n_members] = player
                self.n_members += 1
        self.top, self.layer_start[layer + 1] = layer, self.n_members
        n_loosened = self.discard_edges()
        # The paths of the earlier layers grow into the papers' X. Edges still blocked go first, so
        # a loosened edge stays exactly if it adds a path.
        self.to_edges.copy(self.to_ready)
        self.route_all(first, BLOCKED, self.n_edges - n_loosened)
        self.route_all(first, LOOSENED, self.n_edges)
        self.promote_loosened()

    cdef void flip(self, i32 source) noexcept nogil:
        """Pass the fat items back along the source's path, and give its sink a thin bundle."""
        cdef i32 item, player = source
        self.release(source)
        self.counts.path_flips += self.to_ready.taken[source] != NONE
        while self.to_ready.taken[player] != NONE:
            item = self.to_ready.taken[player]
            self.first_held[player], self.pool_of[player] = item, FAT
            self.holder[item], player = player, self.holder[item]
        self.gather_from_edge(player)
        self.take_found(player)
        self.to_ready.forget(source)

    cdef i32 discard_edges(self) noexcept nogil:
        """Keep what the remaining layers can use. Returns how many edges have come unblocked."""
        cdef i32 i, player, n_kept = 0, n_loosened = 0
        self.n_ready = 0
        for i in range(self.n_edges):
            player = self.edge_list[i]
            if self.state[player] == KEPT:
                self.state[player] = READY
                self.n_ready += 1
            elif self.state[player] == READY or self.edge_layer[player] > self.top:
                self.state[player] = NO_EDGE
                self.drop_edge(player)
                continue
            elif self.edge_layer[player] == self.top:
                self.gather_from_edge(player)
                if self.found_free >= self.need[self.found_pool]:
                    self.state[player] = LOOSENED
                    n_loosened += 1
            self.edge_list[n_kept] = player
            n_kept += 1
        self.spend(WORK_PER_ARC * <i64>self.n_edges)
        self.n_edges = n_kept
        return n_loosened

    cdef void promote_loosened(self) noexcept nogil:
        cdef i32 i, player, n_kept = 0
        for i in range(self.n_edges):
            player = self.edge_list[i]
            if self.state[player] == LOOSENED:
                if not self.to_edges.ends_path(player):
                    self.state[player] = NO_EDGE
                    self.drop_edge(player)
                    continue
                self.state[player] = READY
                self.n_ready += 1
            self.edge_list[n_kept] = player
            n_kept += 1
        self.n_edges = n_kept
