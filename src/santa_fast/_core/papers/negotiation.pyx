"""Look for a solution of the configuration LP in which every player has four bundles of weight 1/4.

Bundles are chosen one by one, by the greedy rule of the LP's separation. An item's price rises with
its load, and leaps once it is in four bundles. After each pass the overfull items come under more
*pressure*, which stays in their price, and the bundles that hold them are chosen anew.

Invariant: `load` counts the bundles that hold each item. A bundle costs one greedy run on its
player's row. Nothing is proved by a failure: the search gives up once the excess stops falling.
"""

import numpy as np

cimport cython
from cpython.mem cimport PyMem_RawCalloc, PyMem_RawFree, PyMem_RawRealloc
from libc.math cimport INFINITY

from santa_fast._core.budget cimport Budget
from santa_fast._core.oracles.greedy_bundles cimport Greedy
from santa_fast._core.oracles.oracle cimport Oracle
from santa_fast._core.random cimport random_below, random_fraction
from santa_fast._core.types cimport i32, i64, u64

cdef enum:
    EACH = 4
    # The search gives up after so many passes, or full passes' worth of bundles, without progress.
    IDLE_PASSES = 60
    IDLE_SWEEPS = 2
    FEWEST_IDLE_BUNDLES = 200
    SAMPLE_PER_ITEM = 12
    SMALLEST_SAMPLE = 500
    SAMPLE_GROWTH = 4

cdef double PROGRESS = 0.8, PRESSURE_STEP = 0.3, MOST_PRESSURE = 1e30, NOISE = 0.05, LEAP = 4

BUNDLES_EACH = EACH


cdef struct Bundle:
    i32* items
    i32 size


@cython.final
cdef class Negotiation:
    """Player p wants item[start[p]:stop[p]], and has bundles 4p to 4p + 3."""

    cdef Oracle oracle
    cdef Greedy greedy
    cdef const i32[::1] start, stop, item
    cdef const double[::1] single
    cdef double[::1] pressure, price
    cdef i32[::1] load, sample
    cdef Bundle* held
    cdef i32 n_players, last_size
    cdef double level
    cdef bint out_of_memory
    cdef u64 random
    cdef readonly i64 n_priced

    def __init__(self, Oracle oracle, start, stop, item, singles, u64 seed):
        self.oracle, self.greedy = oracle, Greedy(oracle, (stop - start).max())
        self.start, self.stop, self.item = start, stop, item
        self.single, self.random = singles, seed
        self.pressure, self.price = np.ones((2, len(singles)))
        self.load, self.sample = np.zeros((2, len(singles)), np.int32)
        self.held = <Bundle*>PyMem_RawCalloc(EACH * len(start), sizeof(Bundle))
        if self.held == NULL:
            raise MemoryError
        self.n_players = len(start)

    def __dealloc__(self):
        cdef i64 b
        for b in range(<i64>EACH * self.n_players):
            PyMem_RawFree(self.held[b].items)
        PyMem_RawFree(self.held)

    cdef inline void reprice(self, i32 j) noexcept nogil:
        cdef i32 load = self.load[j]
        cdef double crowding = 1 + load / <double>EACH if load < EACH else LEAP * (2 + load - EACH)
        self.price[j] = min(self.single[j], self.level) * self.pressure[j] * crowding

    cdef void count(self, Bundle* bundle, i32 change) noexcept nogil:
        cdef i32 k
        for k in range(bundle.size):
            self.load[bundle.items[k]] += change
            self.reprice(bundle.items[k])

    cdef bint shop(self, const i32* items, i32 n, Budget budget) noexcept nogil:
        """Leave in the oracle a cheap bundle of these items, if one reaches the level."""
        cdef i32 i
        self.greedy.open(items, n)
        for i in range(n):
            self.greedy.cost[i] = self.price[items[i]]
        if not self.greedy.fill(self.level, INFINITY, budget):
            return False
        self.greedy.trim(self.level, budget)
        self.last_size = self.oracle.size
        return True

    cdef bint shop_in_sample(self, const i32* row, i32 n, Budget budget) noexcept nogil:
        """In a row far longer than a bundle, a sample of the items with room usually does."""
        cdef i32 size, stride = n // (SAMPLE_PER_ITEM * <i64>self.last_size + SMALLEST_SAMPLE)
        cdef i64 i
        while stride >= 2 and not budget.spend(4 * <i64>(n // stride)):
            i, size = random_below(&self.random, stride), 0
            while i < n:
                self.sample[size] = row[i]
                size += self.load[row[i]] < EACH
                i += 1 + random_below(&self.random, 2 * stride - 1)
            if self.shop(&self.sample[0], size, budget):
                return True
            stride //= SAMPLE_GROWTH
        return False

    cdef bint choose(self, i32 player, Bundle* bundle, Budget budget) noexcept nogil:
        """Replace a bundle. False if the level is out of her reach, or the search must stop."""
        cdef i32 i, n = self.stop[player] - self.start[player]
        cdef const i32* row = &self.item[self.start[player]]
        cdef i32* items
        self.count(bundle, -1)
        bundle.size = 0
        self.n_priced += 1
        if not (self.shop_in_sample(row, n, budget) or self.shop(row, n, budget)):
            return False
        items = <i32*>PyMem_RawRealloc(bundle.items, self.oracle.size * sizeof(i32))
        if items == NULL:
            self.out_of_memory = True
            return False
        bundle.items, bundle.size = items, self.oracle.size
        for i in range(bundle.size):
            items[i] = self.oracle.members[i]
        self.count(bundle, 1)
        return not self.oracle.spend(budget)

    cdef bint is_settled(self, Bundle* bundle) noexcept nogil:
        cdef i32 k
        for k in range(bundle.size):
            if self.load[bundle.items[k]] > EACH:
                return False
        return bundle.size > 0

    cdef i64 press(self) noexcept nogil:
        """Raise the pressure on overfull items. Returns their total excess."""
        cdef i32 j
        cdef i64 excess = 0
        for j in range(self.load.shape[0]):
            if self.load[j] > EACH:
                excess += self.load[j] - EACH
                self.pressure[j] *= 1 + PRESSURE_STEP * (0.5 + random_fraction(&self.random))
                self.pressure[j] = min(self.pressure[j], MOST_PRESSURE)
                self.reprice(j)
        return excess

    cdef bint negotiate(self, Budget budget) noexcept nogil:
        cdef i64 patience = max(<i64>IDLE_SWEEPS * EACH * self.n_players, FEWEST_IDLE_BUNDLES)
        cdef i64 excess, priced_at_progress = 0
        cdef double least = INFINITY
        cdef i32 turn, player, idle_passes = 0
        cdef Bundle* bundle
        while True:
            for turn in range(EACH):
                for player in range(self.n_players):
                    bundle = &self.held[<i64>EACH * player + turn]
                    if budget.spend(2 + bundle.size):
                        return False
                    if not (self.is_settled(bundle) or self.choose(player, bundle, budget)):
                        return False
            excess, idle_passes = self.press(), idle_passes + 1
            if excess == 0:
                return True
            if excess < PROGRESS * least:
                least, priced_at_progress, idle_passes = excess, self.n_priced, 0
            elif idle_passes >= IDLE_PASSES or self.n_priced - priced_at_progress >= patience:
                return False

    def run(self, double level, Budget budget):
        """Start afresh at a positive level. True if all bundles reach it with no item overfull.

        Every player must want something.
        """
        cdef i64 b
        cdef i32 j
        cdef bint settled
        self.level = level
        with nogil:
            for b in range(<i64>EACH * self.n_players):
                self.held[b].size = 0
            for j in range(self.load.shape[0]):
                self.load[j], self.pressure[j] = 0, 1 + NOISE * random_fraction(&self.random)
                self.reprice(j)
            settled = self.negotiate(budget)
        self.oracle.raise_pending(budget)
        if self.out_of_memory:
            raise MemoryError
        return settled

    def bundles(self):
        """The bundles in hand, as CSR pointers and items."""
        cdef i64[::1] starts = np.zeros(<i64>EACH * self.n_players + 1, np.int64)
        cdef i32[::1] items = np.empty(np.sum(self.load, dtype=np.int64), np.int32)
        cdef i64 b
        cdef i32 k
        for b in range(starts.shape[0] - 1):
            starts[b + 1] = starts[b] + self.held[b].size
            for k in range(self.held[b].size):
                items[starts[b] + k] = self.held[b].items[k]
        return np.asarray(starts), np.asarray(items)
