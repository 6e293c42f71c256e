"""What the alternating trees share: a matching of players to bundles, and a tree that extends it.

A player is satisfied by one of her fat items, or by thin items from one of her *pools* that weigh
the pool's `need`. A pool is all the thin items she wants, one configuration of an LP solution, the
items of one member of a cluster, or one hyperedge. An edge of the tree reserves a pool's `claim`,
which is at least its need. No item is both fat and thin.

Pools list their items by falling weight, and a bundle is always read off in that order up to its
goal. That makes it minimal by inclusion, which every counting argument of the papers relies on.

Memory is linear in players, items and pools, and allocated once. A step reads only the pools of
the players that it reaches.
"""

import numpy as np

from santa_fast._core.budget cimport Budget
from santa_fast._core.types cimport SUM_BOUND, i32, i64

cdef enum:
    WORK_PER_ENTRY = 8
    WORK_PER_STEP = 100


cdef class TreeSearch:
    """`fat_holder` gives each fat item's player or -1: the matching to start from."""

    def __init__(self, pools, fat_holder):
        self.item, self.weight = pools.item, pools.weight
        self.fat_start, self.fat_stop = pools.fat_start, pools.fat_stop
        self.first_pool, self.last_pool = pools.first_pool, pools.last_pool
        self.pool_start, self.pool_stop = pools.start, pools.stop
        self.need, self.claim = pools.need, pools.claim
        self.n_players = len(pools.fat_start)
        n_items, n_edges = len(pools.weight), self.n_players + 1

        held = np.flatnonzero(fat_holder >= 0)
        first_held, pool_of = np.full((2, self.n_players), NONE, np.int32)
        first_held[fat_holder[held]], pool_of[fat_holder[held]] = held, FAT
        self.holder, self.first_held, self.pool_of = fat_holder.copy(), first_held, pool_of
        self.held_until = pools.start.copy()
        self.held_since = np.zeros(len(pools.start), np.int64)

        self.claimed = np.zeros(n_items, np.uint8)
        self.next_held, self.next_claimed = np.full((2, n_items), NONE, np.int32)
        self.first_claimed, self.edge_pool = np.full((2, n_edges), NONE, np.int32)
        self.edge_player, self.edge_layer = np.full((2, n_edges), NONE, np.int32)
        self.member, self.layer_of = np.full((2, self.n_players), NONE, np.int32)
        self.found = np.empty((pools.stop - pools.start).max(initial=0) + 1, np.int32)

    def run(self, Budget budget, max_steps=None, observer=None):
        """Serve the unmatched players in order, each within `max_steps`. Call it once.

        `observer` is called with an `Event` after each step. A search that is stuck or stopped
        keeps its last tree.
        """
        cdef i64 allowed = SUM_BOUND if max_steps is None else min(max_steps, SUM_BOUND)
        cdef int outcome = SERVED
        cdef i32 player
        self.budget, self.observer, self.observed = budget, observer, observer is not None
        with nogil:
            for player in range(self.n_players):
                if self.pool_of[player] != NONE:
                    continue
                self.root = self.member[0] = player
                self.n_members, self.layer_of[player], self.steps_left = 1, 0, allowed
                self.counts.trees += 1
                self.counts.max_tree_players = max(self.counts.max_tree_players, 1)
                self.note(PLANT)
                outcome = self.serve()
                if outcome == STUCK:
                    self.counts.aborts += 1
                    self.note(ABORT)
                if outcome != SERVED:
                    break
                self.note(SERVE)
        self.observer = None
        budget.raise_pending()
        return Outcome(outcome)

    cdef int serve(self) except -1 nogil:
        """Find the root a bundle, and leave no tree behind. Returns an `Outcome`."""
        with gil:
            raise NotImplementedError

    cdef int note(self, Event event) except -1 nogil:
        if self.observed:
            with gil:
                self.observer(Event(event))
        return 0

    cdef void count_step(self) noexcept nogil:
        """Sets `stopped` if this is one step too many, in which case it must not be taken."""
        self.steps_left -= 1
        self.stopped |= self.steps_left < 0
        self.spend(WORK_PER_STEP)
        self.counts.steps += not self.stopped

    cdef bint gather_free(self, i32 pool, i64 goal) noexcept nogil:
        """Find a bundle among the items of a pool that nobody holds or claims."""
        cdef i32 item, first, k = self.pool_start[pool], stop = self.pool_stop[pool]
        # Without this shortcut, identical players would each pass over all the others' items.
        if self.held_since[pool] == self.releases:
            k = self.held_until[pool]
        first = k
        while k < stop and self.holder[self.item[k]] != NONE:
            k += 1
        self.held_until[pool], self.held_since[pool] = k, self.releases
        self.n_found, self.found_pool, self.found_free = 0, pool, 0
        while k < stop and self.found_free < goal:
            item = self.item[k]
            k += 1
            if self.holder[item] == NONE and not self.claimed[item]:
                self.found[self.n_found] = item
                self.n_found += 1
                self.found_free += self.weight[item]
        self.spend(WORK_PER_ENTRY * <i64>(1 + k - first))
        return self.found_free >= goal

    cdef bint gather(self, i32 pool, i64 goal) noexcept nogil:
        """Find a bundle outside the tree, with held items only as far as free ones fall short."""
        cdef i32 item, k = self.pool_start[pool]
        cdef i64 shortfall, total = 0
        if self.gather_free(pool, goal):
            return True
        shortfall = goal - self.found_free
        self.n_found, self.found_free = 0, 0
        while k < self.pool_stop[pool] and total < goal:
            item = self.item[k]
            k += 1
            if self.in_tree(item):
                continue
            if self.holder[item] == NONE:
                self.found_free += self.weight[item]
            elif shortfall > 0:
                shortfall -= self.weight[item]
            else:
                continue
            self.found[self.n_found] = item
            self.n_found += 1
            total += self.weight[item]
        self.spend(WORK_PER_ENTRY * <i64>(k - self.pool_start[pool]))
        return total >= goal

    cdef void gather_from_edge(self, i32 edge) noexcept nogil:
        """Find the free items of an edge, up to what its player needs."""
        cdef i32 item = self.first_claimed[edge], pool = self.edge_pool[edge]
        self.n_found, self.found_pool, self.found_free = 0, pool, 0
        while item != NONE and (pool == FAT or self.found_free < self.need[pool]):
            if self.holder[item] == NONE:
                self.found[self.n_found] = item
                self.n_found += 1
                self.found_free += self.weight[item]
            item = self.next_claimed[item]

    cdef void add_edge(self, i32 edge, i32 player, i32 layer) noexcept nogil:
        """Claim the bundle found."""
        cdef i32 i, following = NONE
        for i in range(self.n_found - 1, -1, -1):
            self.claimed[self.found[i]] = True
            self.next_claimed[self.found[i]] = following
            following = self.found[i]
        self.first_claimed[edge], self.edge_pool[edge] = following, self.found_pool
        self.edge_player[edge], self.edge_layer[edge] = player, layer

    cdef void drop_edge(self, i32 edge) noexcept nogil:
        cdef i32 item = self.first_claimed[edge]
        while item != NONE:
            self.claimed[item] = False
            item = self.next_claimed[item]
        self.edge_pool[edge] = NONE

    cdef i32 enlist_blockers(self, i32 edge) noexcept nogil:
        """Add the holders of an edge's items to its layer. Returns how many are new to the tree."""
        cdef i32 blocker, item = self.first_claimed[edge], before = self.n_members
        while item != NONE:
            blocker = self.holder[item]
            if blocker != NONE and self.layer_of[blocker] == NONE:
                self.layer_of[blocker] = self.edge_layer[edge]
                self.member[self.n_members] = blocker
                self.n_members += 1
                self.counts.max_layers = max(self.counts.max_layers, self.edge_layer[edge])
            item = self.next_claimed[item]
        self.counts.max_tree_players = max(self.counts.max_tree_players, self.n_members)
        return self.n_members - before

    cdef void dismiss_from(self, i32 position) noexcept nogil:
        while self.n_members > position:
            self.n_members -= 1
            self.layer_of[self.member[self.n_members]] = NONE

    cdef void release(self, i32 player) noexcept nogil:
        cdef i32 item = self.first_held[player]
        self.releases += self.pool_of[player] >= 0
        while item != NONE:
            self.holder[item] = NONE
            item = self.next_held[item]
        self.first_held[player] = self.pool_of[player] = NONE

    cdef void take_found(self, i32 player) noexcept nogil:
        """Match a player to the bundle found. Her former bundle is forgotten, not released."""
        cdef i32 i, following = NONE
        for i in range(self.n_found - 1, -1, -1):
            self.holder[self.found[i]] = player
            self.next_held[self.found[i]] = following
            following = self.found[i]
        self.first_held[player], self.pool_of[player] = following, self.found_pool

    cdef i64 thin_weight(self, const i32* edges, i32 n_edges) noexcept nogil:
        """The weight of the thin items in the tree. Null `edges` means the numbers from 0 up."""
        cdef i32 i, edge, item
        cdef i64 total = 0
        for i in range(n_edges):
            edge = i if edges == NULL else edges[i]
            item = NONE if self.edge_pool[edge] == FAT else self.first_claimed[edge]
            while item != NONE:
                total += self.weight[item]
                item = self.next_claimed[item]
        for i in range(self.n_members):
            item = NONE if self.pool_of[self.member[i]] == FAT else self.first_held[self.member[i]]
            while item != NONE:
                total += 0 if self.claimed[item] else self.weight[item]
                item = self.next_held[item]
        self.spend(WORK_PER_ENTRY * <i64>(n_edges + self.n_members))
        return total

    @property
    def counters(self):
        return self.counts

    @property
    def holders(self):
        """Each item's player, or -1."""
        return np.asarray(self.holder)

    @property
    def pools_held(self):
        """The pool of each player's bundle; -1 if she has none, and -2 if it is fat."""
        return np.asarray(self.pool_of)

    @property
    def members(self):
        """The root, then the blockers."""
        return np.asarray(self.member)[:self.n_members]

    @property
    def layers(self):
        """Each player's layer, or -1."""
        return np.asarray(self.layer_of)

    def tree_items(self):
        """A mask of the items in wanted edges or held by blockers."""
        in_tree = np.append(self.layers != NONE, False)
        return np.asarray(self.claimed).view(bool) | in_tree[self.holders]

    def edges(self):
        """The wanted edges as (player, pool, layer, items), for observers."""
        edges = []
        for edge in range(self.n_players + 1):
            if self.edge_pool[edge] == NONE:
                continue
            items, item = [], self.first_claimed[edge]
            while item != NONE:
                items.append(item)
                item = self.next_claimed[item]
            edges.append(
                (self.edge_player[edge], self.edge_pool[edge], self.edge_layer[edge], tuple(items))
            )
        return edges
