"""The optimum of a handful of players and items, by depth-first search on the items.

Player weights near the assignment LP's price each item at its highest weighted value. A node is
cut when the items still to come cost less than the weighted shortfall, or when some player could
not reach the target with all of them. Targets fall from the LP's bound in growing steps, so that
the first trees are the smallest; within a tree, each allocation found raises the target.

Only the cut by prices is in floats, with a margin far above their rounding. Items have one copy,
there are no other limits, and values are positive. Rows may be shared.
"""

import numpy as np

cimport cython

from santa_fast._core.budget cimport Budget
from santa_fast._core.flat cimport Flat
from santa_fast._core.types cimport i32, i64

cpdef enum:
    MOST_PLAYERS = 12
    MOST_ITEMS = 48

cdef enum:
    SWEEPS = 30
    NODES_A_TARGET = 8  # a tree that finds nothing may use this share of the nodes: an eighth

cdef double MARGIN = 1e-11
cdef double FIRST_STEP = 0.003


@cython.final
cdef class SmallSearch:
    """After `run`, `best` is the value of `solution`, and no allocation is above `bound`."""

    cdef Flat flat
    cdef i32 n_players, n_items
    # By item, dearest first, and player. `rest` sums the values from that item on.
    cdef i64[MOST_ITEMS + 1][MOST_PLAYERS] value, rest
    cdef double[MOST_ITEMS + 1] price, supply
    cdef i32[MOST_ITEMS] item, owner, best_owner
    cdef double[MOST_PLAYERS] weight
    cdef i64[MOST_PLAYERS] utility
    cdef i64 target, nodes_left
    cdef double margin
    cdef readonly i64 best, bound, nodes

    def __init__(self, Flat flat, i64 bound):
        cdef i32 p, k
        self.flat, self.n_players, self.n_items = flat, flat.n_players, flat.n_items
        self.best, self.bound = -1, bound
        for p in range(flat.n_players):
            for k in range(flat.start[p], flat.stop[p]):
                self.value[flat.item[k]][p] = min(flat.value[k], bound + 1)

    def run(self, i64 most_nodes, double gap, Budget budget):
        """Stops early once the value is within the share `gap` of the bound."""
        cdef i64 allowed, asked
        cdef double step = FIRST_STEP
        with nogil:
            self.balance()
            self.sort_items()
            self.complete(0)
            while self.best < self.bound * (1 - gap) or (gap == 0 and self.best < self.bound):
                asked = max(self.bound - <i64>(step * self.bound), self.best + 1)
                allowed = most_nodes - self.nodes
                if asked > self.best + 1:
                    allowed = min(allowed, most_nodes // NODES_A_TARGET)
                self.target, self.nodes_left = asked, allowed
                self.explore(0)
                self.nodes += allowed - self.nodes_left
                if self.nodes_left > 0:
                    self.bound = self.target - 1
                step = min(2 * step, 1)
                if budget.spend(20 * (allowed - self.nodes_left)) or self.nodes >= most_nodes:
                    break
        budget.raise_pending()

    def solution(self):
        """The players and pairs of the best allocation, by player and item."""
        cdef i32[:, ::1] held = np.empty((2, self.n_items + 1), np.int32)
        cdef i32[MOST_ITEMS] owner
        cdef i32 p, k, count = 0
        for k in range(self.n_items):
            owner[self.item[k]] = self.best_owner[k]
        for p in range(self.n_players):
            for k in range(self.flat.start[p], self.flat.stop[p]):
                held[0, count], held[1, count] = p, k
                count += owner[self.flat.item[k]] == p
        return held.base[0, :count], held.base[1, :count]

    def prices(self):
        cdef double[::1] prices = np.empty(self.n_items)
        cdef i32 k
        for k in range(self.n_items):
            prices[self.item[k]] = self.price[k]
        return prices.base

    cdef double set_prices(self) noexcept nogil:
        """Price the items by the weights, which are scaled to sum to 1. Returns the total."""
        cdef i32 j, p
        cdef double total = 0
        for p in range(self.n_players):
            total += self.weight[p]
        for p in range(self.n_players):
            self.weight[p] /= total
        total = 0
        for j in range(self.n_items):
            self.price[j] = 0
            for p in range(self.n_players):
                self.price[j] = max(self.price[j], self.weight[p] * self.value[j][p])
            total += self.price[j]
        return total

    cdef void balance(self) noexcept nogil:
        """The updates of `weights.pyx`, on a dense table."""
        cdef double[MOST_PLAYERS] power, won, contested
        cdef double total, level, share, change
        cdef i32 sweep, j, p, squarings, _k
        for p in range(self.n_players):
            total = 1
            for j in range(self.n_items):
                total += self.value[j][p]
            self.weight[p] = 1 / total
        for sweep in range(SWEEPS):
            level, squarings = self.set_prices(), 2 + sweep // 6
            for p in range(self.n_players):
                won[p] = contested[p] = 0
            for j in range(self.n_items):
                total, share = 1e-300, 1 / (self.price[j] + 1e-300)
                for p in range(self.n_players):
                    power[p] = max(self.weight[p] * self.value[j][p] * share, 0.01)
                    for _k in range(squarings):
                        power[p] *= power[p]
                    total += power[p]
                for p in range(self.n_players):
                    share = power[p] / total
                    won[p] += share * self.value[j][p]
                    contested[p] += share * (1 - share) * self.value[j][p]
            level = 0
            for p in range(self.n_players):
                level += self.weight[p] * won[p]
            for p in range(self.n_players):
                change = (level - won[p]) / (contested[p] + 0.15 * max(level, won[p]) + 1e-300)
                change = 0.7 * max(min(change, 2.0), -2.0) / (1 << squarings)
                self.weight[p] *= 1 + change if change > 0 else 1 / (1 - change)
        total = self.set_prices()
        self.margin = MARGIN * (total + self.bound)
        self.bound = min(self.bound, <i64>(total + self.margin))

    cdef void sort_items(self) noexcept nogil:
        cdef i32 j, k, p
        for j in range(self.n_items):
            self.item[j], k = j, j
            while k and self.price[k - 1] < self.price[k]:
                self.price[k - 1], self.price[k] = self.price[k], self.price[k - 1]
                self.item[k - 1], self.item[k] = self.item[k], self.item[k - 1]
                for p in range(self.n_players):
                    self.value[k - 1][p], self.value[k][p] = self.value[k][p], self.value[k - 1][p]
                k -= 1
        for k in range(self.n_items - 1, -1, -1):
            self.supply[k] = self.supply[k + 1] + self.price[k]
            for p in range(self.n_players):
                self.rest[k][p] = self.rest[k + 1][p] + self.value[k][p]

    cdef void complete(self, i32 depth) noexcept nogil:
        """Hand the remaining items to the worst-off, and keep the allocation if it is the best."""
        cdef i64[MOST_PLAYERS] utility = self.utility
        cdef i32 k, p, poorest
        cdef i64 least
        for k in range(depth, self.n_items):
            poorest = -1
            for p in range(self.n_players):
                if self.value[k][p] and (poorest < 0 or utility[p] < utility[poorest]):
                    poorest = p
            self.owner[k] = poorest
            if poorest >= 0:
                utility[poorest] += self.value[k][poorest]
        least = utility[0]
        for p in range(self.n_players):
            least = min(least, utility[p])
        if least > self.best:
            self.best, self.best_owner = least, self.owner
        self.target = max(self.target, least + 1)

    cdef void explore(self, i32 depth) noexcept nogil:
        """Every way to give out the items from `depth` on, unless `nodes_left` runs out."""
        cdef double[MOST_PLAYERS] gain
        cdef double shortfall = 0, needed
        cdef i32 p, taker, desperate = -1, n_desperate = 0
        cdef i64 need
        self.nodes_left -= 1
        for p in range(self.n_players):
            need = max(self.target - self.utility[p], 0)
            if need > self.rest[depth][p]:
                return
            shortfall += self.weight[p] * need
            gain[p] = self.weight[p] * min(need, self.value[depth][p])
            gain[p] = gain[p] if self.value[depth][p] else -1
            if depth < self.n_items and need > self.rest[depth + 1][p]:
                desperate, n_desperate = p, n_desperate + 1
        if shortfall == 0:
            self.complete(depth)
            self.explore(depth)  # for the raised target
            return
        if n_desperate > 1 or self.price[depth] == 0:
            return
        needed = max(shortfall - self.supply[depth + 1] - self.margin, 0)
        while self.nodes_left > 0:
            taker = max(desperate, 0)
            for p in range(0 if n_desperate else self.n_players):
                taker = p if gain[p] > gain[taker] else taker
            if gain[taker] < needed:
                return
            gain[taker], self.owner[depth] = -1, taker
            self.utility[taker] += self.value[depth][taker]
            self.explore(depth + 1)
            self.utility[taker] -= self.value[depth][taker]
