"""Price search under a submodular function: an allocation in which everyone reaches a target.

A player who is short gives up the few items that cost her most for what they add, fills her bundle
by lazy density greedy, and drops what she no longer needs. An item costs its price, plus a penalty
if she must take it from someone, who then joins the queue. An item that changes hands grows
dearer, and one that is passed over while idle grows cheaper.

Invariant: `utility` is exact for every player outside the queue, and at least the target.
A turn costs a few oracle calls for each item of the row.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY

from santa_fast._core.budget cimport Budget
from santa_fast._core.oracles.greedy_bundles cimport Greedy
from santa_fast._core.heap cimport sift_down
from santa_fast._core.oracles.oracle cimport Oracle
from santa_fast._core.random cimport random_below, random_fraction
from santa_fast._core.search.queue cimport Queue
from santa_fast._core.types cimport i32, i64, prefetch, u64

cdef enum:
    NOBODY = -1

cdef float HIGHEST_PRICE = 1e20
cdef float LOWEST_PRICE = 1e-20


cdef struct Stock:
    i32 owner
    float price


@cython.final
cdef class BundleSearch:
    cdef Oracle oracle
    cdef Greedy greedy
    cdef const i32[::1] indptr, item
    cdef i32 n_players
    cdef u64 random
    cdef Stock* stock
    cdef i32[::1] held  # the bundle in hand, as it was when the turn began
    cdef double[::1] utility
    cdef i32[::1] lost  # the item last taken from each player
    cdef Queue queue
    cdef double target, typical
    cdef double penalty, flat_penalty, tabu, rise, jitter, ruin
    cdef readonly i64 steps
    cdef readonly object owners, prices, utilities

    def __init__(self, Oracle oracle, const i32[::1] indptr, const i32[::1] item, u64 seed):
        """Set `prices`, `owners` and `utilities` in place before any search."""
        cdef i32 longest = np.diff(indptr).max()
        memory = np.zeros((oracle.n_items + 1, 2), np.int32)
        cdef i32[:, ::1] words = memory
        self.oracle, self.indptr, self.item, self.random = oracle, indptr, item, seed
        self.greedy, self.n_players = Greedy(oracle, longest), len(indptr) - 1
        self.stock = <Stock*>&words[0, 0]
        self.owners = memory[:oracle.n_items, 0]
        self.prices = memory.view(np.float32)[:oracle.n_items, 1]
        self.utility = self.utilities = np.zeros(self.n_players)
        self.held = np.empty(longest + 1, np.int32)
        self.lost = np.full(self.n_players, NOBODY, np.int32)
        self.queue = Queue(np.zeros(self.n_players, np.uint8))

    @property
    def n_waiting(self):
        return self.queue.size()

    def set_rule(
        self, double penalty, double flat_penalty, double tabu, double rise, double jitter,
        double ruin,
    ):
        """Taking an item costs `penalty` x its price + `flat_penalty` x the row's typical price,
        and 1 + `tabu` times that if the player has just lost it. Prices move by the share `rise`,
        and are seen with the relative noise `jitter`. A turn gives up at most about the share
        `ruin` of a bundle.
        """
        self.penalty, self.flat_penalty, self.tabu = penalty, flat_penalty, tabu
        self.rise, self.jitter, self.ruin = rise, jitter, ruin

    def aim(self, double target):
        cdef i32 p
        self.target = target
        for p in range(self.n_players):
            if self.utility[p] < target:
                self.queue.push(p)

    def settle(self, Budget pause, Budget budget):
        """Serve the queue. True once everyone has reached the target.

        `pause` is heeded between turns. `budget` ends a turn too, and is the one charged.
        """
        cdef i64 before
        with nogil:
            while self.queue.size():
                before = budget.work
                self.turn(self.queue.pop(), budget)
                if self.oracle.spend(budget) or pause.spend(budget.work - before):
                    break
        self.oracle.raise_pending(budget)
        return self.n_waiting == 0

    def deal(self, i32 first, double share, Budget budget):
        """Let the worst-off player take free items, until none adds anything for anyone.

        A turn enlarges a bundle by `first` items and half its size, but takes no more than one item
        and that `share` of those that she could use. The queue must be empty.
        """
        cdef i32[::1] heap = np.argsort(self.utilities, kind="stable").astype(np.int32)
        cdef i32 n = self.n_players
        with nogil:
            while n and not self.oracle.spend(budget):
                if not self.take_free(heap[0], first, share, budget):
                    n -= 1
                    heap[0] = heap[n]
                sift_down(&heap[0], &self.utility[0], 0, n)
        self.oracle.raise_pending(budget)

    cdef i32 open_row(self, i32 p) noexcept nogil:
        """Give the oracle the player's bundle. Returns how many items of her row are free."""
        cdef i32 n = self.indptr[p + 1] - self.indptr[p], n_held = 0, n_free = 0, i
        cdef const i32* row = &self.item[self.indptr[p]] if n else NULL
        cdef double total = 0
        cdef Stock stock
        for i in range(n):
            prefetch(&self.stock[row[i]])
        self.greedy.open(row, n)
        for i in range(n):
            stock = self.stock[row[i]]
            total += stock.price
            self.held[n_held] = row[i]
            n_held += stock.owner == p
            n_free += stock.owner == NOBODY
        self.oracle.load(&self.held[0], n_held)
        self.oracle.work += 100 + 12 * <i64>n
        self.typical = total / max(n, 1)
        return n_free

    cdef bint take_free(self, i32 p, i32 first, double share, Budget budget) noexcept nogil:
        """False if there is nothing more for her."""
        cdef i32 i, wanted
        cdef Stock stock
        if not self.open_row(p):
            return False
        for i in range(self.greedy.n):
            stock = self.stock[self.greedy.item[i]]
            self.greedy.cost[i] = stock.price if stock.owner == NOBODY else INFINITY
        self.greedy.survey(INFINITY, budget)
        wanted = 1 + <i32>(share * self.greedy.n_candidates)
        wanted = self.oracle.size + min(wanted, first + self.oracle.size // 2)
        while self.oracle.size < wanted:
            i = self.greedy.pick(INFINITY, budget)
            if i < 0:
                break
            self.oracle.add(self.greedy.item[i])
            self.stock[self.greedy.item[i]].owner = p
        self.utility[p] = self.oracle.value
        return self.greedy.n_candidates > 0

    cdef void turn(self, i32 p, Budget budget) noexcept nogil:
        self.open_row(p)
        if self.oracle.value < self.target:
            self.steps += 1
            self.quote(p)
            self.give_up(budget)
            if self.greedy.fill(self.target, INFINITY, budget):
                self.greedy.trim(self.target, budget)
                self.commit(p)
            else:
                self.queue.push(p)
        self.utility[p] = self.oracle.value

    cdef void quote(self, i32 p) noexcept nogil:
        cdef double contested, flat = self.flat_penalty * self.typical
        cdef i32 i, j
        cdef Stock stock
        for i in range(self.greedy.n):
            j = self.greedy.item[i]
            stock = self.stock[j]
            contested = <i32>((stock.owner != p) & (stock.owner != NOBODY))
            contested *= 1 + self.tabu if j == self.lost[p] else 1
            self.greedy.cost[i] = stock.price + contested * (self.penalty * stock.price + flat)
            self.greedy.cost[i] *= 1 + self.jitter * random_fraction(&self.random)

    cdef void give_up(self, Budget budget) noexcept nogil:
        cdef i32* heap = &self.greedy.heap[0]
        cdef double* key = &self.greedy.key[0]
        cdef i32 count = random_below(&self.random, 2 + <i32>(self.ruin * self.oracle.size))
        cdef i32 i, _turn, n = 0
        if count == 0:
            return
        for i in range(self.greedy.n):
            if self.oracle.holds(self.greedy.item[i]):
                if self.oracle.spend(budget):
                    return
                heap[n], key[i] = i, self.oracle.loss(self.greedy.item[i]) / self.greedy.cost[i]
                n += 1
        for i in range(n // 2 - 1, -1, -1):
            sift_down(heap, key, i, n)
        for _turn in range(min(count, n)):
            self.oracle.remove(self.greedy.item[heap[0]])
            n -= 1
            heap[0] = heap[n]
            sift_down(heap, key, 0, n)

    cdef void commit(self, i32 p) noexcept nogil:
        cdef i32 i, j
        cdef Stock* stock
        for i in range(self.greedy.n):
            j = self.greedy.item[i]
            stock = &self.stock[j]
            if self.oracle.holds(j):
                if stock.owner != p and stock.owner != NOBODY:
                    self.queue.push(stock.owner)
                    self.lost[stock.owner] = j
                    stock.price += self.rise * (stock.price + 0.05 * self.typical)
                    if stock.price > HIGHEST_PRICE:
                        self.deflate()
                stock.owner = p
            elif stock.owner == p:
                stock.owner = NOBODY
            elif stock.owner == NOBODY:
                stock.price = max(stock.price * (1 - self.rise), LOWEST_PRICE)

    cdef void deflate(self) noexcept nogil:
        cdef i32 j
        self.typical *= 1e-10
        for j in range(self.oracle.n_items):
            self.stock[j].price = max(self.stock[j].price * 1e-10, LOWEST_PRICE)
