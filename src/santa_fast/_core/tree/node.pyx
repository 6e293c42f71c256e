"""The current node of the branch and bound: the pairs fixed in or out, and what follows from them.

For leximin a player has several targets, rising by tier, and at most quota[t] players may stop
at tier t or below. Tiers may differ so much in size that they need their own units: tier t counts
the pairs' values[grid[t]], and grid[0] is 0. Rows must be CSR.
"""

import numpy as np

cimport cython

from santa_fast._core.bundle.allowed cimport narrowed, request_for


@cython.final
cdef class Node:
    def __init__(self, Flat flat, columns, targets, quota, values, grid, player_kind, item_kind):
        """Players, or items, of one kind must be interchangeable."""
        self.flat, self.columns, self.targets, self.values = flat, columns, targets, values
        self.grid, self.player_kind, self.item_kind = grid, player_kind, item_kind
        self.n_tiers, self.first_pool = len(quota) + 1, flat.n_items + len(quota)
        self.n_goods = self.first_pool + (0 if flat.pools is None else flat.pools.n_pools)
        self.status = np.zeros(flat.n_pairs, np.int8)
        by_pair = np.empty((4, flat.n_pairs + 1), np.int32)
        self.trail, self.decision, self.decision_mark, self.open_pair = by_pair
        self.open_start, self.size = np.empty((2, flat.n_players + 1), np.int32)
        self.utility = np.empty((len(values), flat.n_players), np.int64)
        self.fewest, self.most, self.taken = np.zeros((3, self.n_goods + 1), np.int32)
        np.asarray(self.most)[flat.n_items:self.first_pool] = quota
        self.row_items, self.fixed_items = np.empty((2, flat.longest_row + 1), np.int32)
        self.row_values = np.empty(flat.longest_row + 1, np.int64)

    cdef void decide(self, i32 pair) noexcept nogil:
        self.decision[self.depth], self.decision_mark[self.depth] = pair, self.n_trail
        self.depth += 1
        self.fix(pair, IN)

    cdef i32 undo_decision(self) noexcept nogil:
        """Reopen the last pair fixed in by choice, and all fixed since. Returns that pair."""
        self.depth -= 1
        while self.n_trail > self.decision_mark[self.depth]:
            self.n_trail -= 1
            self.status[self.trail[self.n_trail]] = OPEN
        return self.decision[self.depth]

    cdef bint propagate(self, i64* work) noexcept nogil:
        """Fix the pairs that the limits and targets force. False if they cannot be met."""
        while not self.propagated:
            self.propagated = True
            work[0] += 5 * <i64>self.flat.n_pairs + 10 * <i64>self.n_goods
            if not (self.propagate_items() and self.propagate_players()):
                return False
        return True

    cdef bint propagate_items(self) noexcept nogil:
        cdef i32 j, k, taken, n_open
        cdef i8 forced
        for j in range(self.flat.n_items):
            taken = n_open = 0
            for k in range(self.columns.start[j], self.columns.start[j + 1]):
                taken += self.status[self.columns.pair[k]] == IN
                n_open += self.status[self.columns.pair[k]] == OPEN
            self.taken[j] = taken
            self.fewest[j] = max(self.flat.min_copies[j] - taken, 0)
            self.most[j] = min(self.flat.copies[j] - taken, n_open)
            if self.fewest[j] > self.most[j]:
                return False
            forced = OUT if self.most[j] == 0 else IN if self.fewest[j] == n_open else OPEN
            if n_open and forced != OPEN:
                for k in range(self.columns.start[j], self.columns.start[j + 1]):
                    if self.status[self.columns.pair[k]] == OPEN:
                        self.fix(self.columns.pair[k], forced)
        return self.propagate_pools()

    cdef bint propagate_pools(self) noexcept nogil:
        """Note the room that each has left. False if that is less than its items still need."""
        cdef i32 pool, k, j
        cdef i64 room, fewest, most
        for pool in range(self.n_goods - self.first_pool):
            room, fewest, most = self.flat.pools.most[pool], 0, 0
            for k in range(self.flat.pools.start[pool], self.flat.pools.start[pool + 1]):
                j = self.flat.pools.items[k]
                room -= self.taken[j]
                fewest, most = fewest + self.fewest[j], most + self.most[j]
            if fewest > room:
                return False
            self.most[self.first_pool + pool] = <i32>min(room, most)
        return True

    cdef bint propagate_players(self) noexcept nogil:
        cdef i32 p, i, k, grid, size, room, n_open = 0
        cdef i64 utility, spare
        for p in range(self.flat.n_players):
            self.open_start[p] = n_open
            utility = spare = size = 0
            for k in range(self.flat.start[p], self.flat.stop[p]):
                if self.status[k] == IN:
                    utility += self.values[0, k]
                    size += 1
                elif self.status[k] == OPEN:
                    spare += max(self.values[0, k], 0)
                    self.open_pair[n_open] = k
                    n_open += 1
            self.utility[0, p], self.size[p] = utility, size
            for grid in range(1, self.values.shape[0]):
                self.utility[grid, p] = 0
                for k in range(self.flat.start[p], self.flat.stop[p]):
                    self.utility[grid, p] += self.values[grid, k] * (self.status[k] == IN)
            spare += utility - self.targets[p, 0]
            room = narrowed(self.flat.allowed(p), size).most
            if spare < 0 or room < 0:
                return False
            for i in range(self.open_start[p], n_open):
                k = self.open_pair[i]
                if room == 0 or -self.values[0, k] > spare:
                    self.fix(k, OUT)
                elif self.values[0, k] > spare:
                    self.fix(k, IN)
        self.open_start[self.flat.n_players] = n_open
        return True

    cdef Request request(self, i32 p, i32 tier) noexcept nogil:
        """What player p still needs from her open pairs. It is valid until the next call."""
        cdef i32 i, first = self.open_start[p], n = self.open_start[p + 1] - first
        cdef i32 grid = self.grid[tier]
        for i in range(n):
            self.row_items[i] = self.flat.item[self.open_pair[first + i]]
            self.row_values[i] = self.values[grid, self.open_pair[first + i]]
        cdef Request request = request_for(
            &self.row_items[0], &self.row_values[0], n,
            self.targets[p, tier] - self.utility[grid, p],
            narrowed(self.flat.allowed(p), self.size[p]),
        )
        request.player, request.fixed = p, &self.fixed_items[0]
        for i in range(self.flat.start[p], self.flat.stop[p] * (self.flat.groups is not None)):
            self.fixed_items[request.n_fixed] = self.flat.item[i]
            request.n_fixed += self.status[i] == IN
        return request
