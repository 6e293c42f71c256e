"""The plain alternating tree, which changes the matching as soon as a free bundle turns up.

Asadpour, Feige and Saberi, "Santa Claus Meets Hypergraph Matchings", section 3; Chan, Tang and Wu,
"On (1, epsilon)-Restricted Max-Min Fair Allocation Problem", sections 2 and 3. The wanted edges
are the papers' A or X, and the members other than the root own the edges of B or Y.

Invariant: wanted edges are disjoint, each has a blocker, and each blocker meets exactly one. They
form a stack. A contraction lowers one edge's count of blockers and prunes what is above it, so the
counts fall lexicographically and one player is served within 2**players steps.

`NearestTree` keeps the stack sorted by the number of thin edges on the way from the root, and
prunes by that distance instead of by age, as the signature of its paper requires.
"""

import numpy as np

cimport cython

from santa_fast._core.papers.tree_search cimport (
    CASCADE,
    CONTRACT,
    EXTEND,
    FAT,
    NONE,
    SERVED,
    STOPPED,
    STUCK,
    TreeSearch,
)
from santa_fast._core.types cimport i32, i64

cdef enum:
    WORK_PER_FAT_ITEM = 10

# What became of a player's edges, unless it is an `Outcome`.
cdef enum:
    EXHAUSTED = 3
    EXTENDED = 4
    CONTRACTED = 5


cdef class PlainTree(TreeSearch):
    cdef i32 n_edges
    cdef i32[::1] n_blockers  # by edge
    cdef i32[::1] blocked_edge  # by member
    cdef i32 loosened  # the edge at which the last contraction ended

    def __init__(self, pools, fat_holder):
        super().__init__(pools, fat_holder)
        self.n_blockers, self.blocked_edge = np.zeros((2, self.n_players + 1), np.int32)

    def witnesses(self):
        """After STUCK: the players who have no bundle outside `tree_items`."""
        return self.members

    cdef int serve(self) except -1 nogil:
        """Grow breadth first, but look at each new member for a free bundle straight away."""
        cdef i32 probed = 0, grown = 0
        cdef int change
        cdef bint skipped_some = False
        while not self.stopped:
            if probed < self.n_members:
                change = self.probe(self.member[probed])
                probed += 1
            elif grown < self.n_members:
                change = self.grow_fat(self.member[grown], 1)
                if change == EXHAUSTED:
                    change = self.grow_thin(self.member[grown])
                grown += 1
            elif skipped_some:
                probed, grown, skipped_some = 0, 0, False
                continue
            else:
                return STUCK
            if change == CONTRACTED:
                # The edge's other blockers go first. Older members are seen again before giving up.
                probed = grown = self.n_members - self.n_blockers[self.loosened]
                skipped_some = True
            elif change != EXHAUSTED:
                return change
        return STOPPED

    cdef int probe(self, i32 player) except -1 nogil:
        """Place a bundle that nobody holds, if the player has one."""
        cdef i32 k, pool
        self.spend(WORK_PER_FAT_ITEM * <i64>(1 + self.fat_stop[player] - self.fat_start[player]))
        for pool in range(self.first_pool[player], self.last_pool[player]):
            if self.gather_free(pool, self.need[pool]):
                return self.place(player, 1)
        for k in range(self.fat_start[player], self.fat_stop[player]):
            if self.holder[self.item[k]] == NONE:
                self.found[0], self.n_found, self.found_pool = self.item[k], 1, FAT
                return self.place(player, 1)
        return EXHAUSTED

    cdef int grow_fat(self, i32 player, i32 descent) except -1 nogil:
        cdef i32 k
        cdef int change
        for k in range(self.fat_start[player], self.fat_stop[player]):
            if not self.in_tree(self.item[k]):
                self.found[0], self.n_found, self.found_pool = self.item[k], 1, FAT
                change = self.place(player, descent)
                if change != EXTENDED:
                    return change
        return EXHAUSTED

    cdef int grow_thin(self, i32 player) except -1 nogil:
        cdef i32 pool
        cdef int change
        for pool in range(self.first_pool[player], self.last_pool[player]):
            while self.gather(pool, self.need[pool]):
                change = self.place(player, 1)
                if change != EXTENDED:
                    return change
        return EXHAUSTED

    cdef int place(self, i32 player, i32 descent) except -1 nogil:
        """One step: the bundle found extends the tree, `descent` layers down, or contracts it."""
        cdef i32 i, edge = self.n_edges
        self.count_step()
        if self.stopped:
            return STOPPED
        self.add_edge(edge, player, self.layer_of[player] + descent)
        self.n_edges += 1
        self.n_blockers[edge] = self.enlist_blockers(edge)
        if self.n_blockers[edge] == 0:
            return self.contract(player)
        for i in range(self.n_members - self.n_blockers[edge], self.n_members):
            self.blocked_edge[self.member[i]] = edge
        self.counts.extensions += 1
        self.note(EXTEND)
        return EXTENDED

    cdef int contract(self, i32 player) except -1 nogil:
        """Give the player the bundle found, and so on up the tree while edges come unblocked."""
        cdef i32 edge
        while player != self.root:
            edge = self.blocked_edge[player]
            self.prune(self.edges_kept(edge))
            self.leave(player)
            self.counts.contractions += 1
            self.counts.path_flips += self.pool_of[player] == FAT
            self.release(player)
            self.take_found(player)
            self.n_blockers[edge] -= 1
            if self.n_blockers[edge] > 0:
                self.loosened = edge
                self.note(CONTRACT)
                return CONTRACTED
            self.counts.cascades += 1
            self.note(CASCADE)
            self.gather_from_edge(edge)
            player = self.edge_player[edge]
        self.prune(0)
        self.dismiss_from(0)
        self.take_found(player)
        return SERVED

    cdef i32 edges_kept(self, i32 edge) noexcept nogil:
        """How much of the stack stays when an edge loses a blocker."""
        return edge + 1

    cdef void prune(self, i32 n_kept) noexcept nogil:
        while self.n_edges > n_kept:
            self.n_edges -= 1
            self.drop_edge(self.n_edges)
            self.dismiss_from(self.n_members - self.n_blockers[self.n_edges])

    cdef void leave(self, i32 player) noexcept nogil:
        """Take a blocker out of the members, which stay in the order of the edges they block."""
        cdef i32 i, position = self.n_members - 1
        while self.member[position] != player:
            position -= 1
        for i in range(position, self.n_members - 1):
            self.member[i] = self.member[i + 1]
        self.n_members -= 1
        self.layer_of[player] = NONE


@cython.final
cdef class NearestTree(PlainTree):
    """Always adds an edge nearest to the root. `fat_holder` must be a maximum matching.

    A layer is a distance: fat edges stay in their player's layer. The search is stuck once a layer
    is exhausted and `floor` for each member so far without a fat item outweighs the thin items.
    """

    cdef i64 floor
    cdef i32[::1] layer_start
    cdef i32 n_exhausted

    def __init__(self, pools, fat_holder, floor):
        super().__init__(pools, fat_holder)
        self.floor = floor
        self.layer_start = np.zeros(self.n_players + 2, np.int32)

    def witnesses(self):
        return self.members[:self.n_exhausted]

    cdef i32 edges_kept(self, i32 edge) noexcept nogil:
        cdef i32 n_kept = edge + 1
        while (
            n_kept < self.n_edges and self.edge_pool[edge] != FAT
            and self.edge_pool[n_kept] != FAT and self.edge_layer[n_kept] == self.edge_layer[edge]
        ):
            n_kept += 1
        return n_kept

    cdef int serve(self) except -1 nogil:
        cdef i32 layer = 0
        cdef int change
        while not self.stopped:
            change = self.exhaust(layer)
            if change == CONTRACTED:
                # Nearer layers ran out of edges before the freed items joined the tree.
                layer = self.edge_layer[self.loosened] - 1
            elif change != EXHAUSTED:
                return change
            elif self.n_exhausted == self.n_members or self.is_outweighed():
                return STUCK
            else:
                layer += 1
                self.layer_start[layer] = self.n_exhausted
        return STOPPED

    cdef int exhaust(self, i32 layer) except -1 nogil:
        """Add all fat edges of a layer, then all its thin ones.

        A free thin bundle is taken before the fat edges are all in. The result is the same, as no
        fat item is free and the contraction would prune them.
        """
        cdef i32 i = self.layer_start[layer], grown = i
        cdef int change = EXHAUSTED
        while change == EXHAUSTED:
            if self.stopped:
                return STOPPED
            if i < self.n_members and self.layer_of[self.member[i]] == layer:
                change = self.probe(self.member[i])
                i += 1
            elif grown < i:
                change = self.grow_fat(self.member[grown], 0)
                grown += 1
            else:
                break
        self.n_exhausted = i
        i = self.layer_start[layer]
        while change == EXHAUSTED and i < self.n_exhausted:
            change = STOPPED if self.stopped else self.grow_thin(self.member[i])
            i += 1
        return change

    cdef bint is_outweighed(self) noexcept nogil:
        cdef i32 i
        cdef i64 without_fat = 0
        for i in range(self.n_exhausted):
            without_fat += self.pool_of[self.member[i]] != FAT
        return self.floor * without_fat > self.thin_weight(NULL, self.n_edges)
