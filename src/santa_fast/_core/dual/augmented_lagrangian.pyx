"""The configuration LP at fixed targets, by an augmented Lagrangian method.

Each player spreads one unit of weight over a pool of bundles that reach her target. An item's
price is its multiplier plus its penalty times its overload, which makes the prices the gradient of
the augmented Lagrangian. In a sweep each player in turn moves weight from her dearer bundles to
her cheapest, by the step that the penalties make safe; in every few sweeps she first looks for
a cheaper bundle by knapsack. After each sweep the multipliers move towards the prices.

If the LP is feasible the overloads die out, and the weights are a solution. If it is not, the
multipliers tend to prices that refute it. All of it is in floats: callers check either outcome.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdlib cimport calloc, free, malloc

from santa_fast._core.budget cimport Budget
from santa_fast._core.bundle.allowed cimport Request
from santa_fast._core.bundle.knapsack cimport BY_OFFER, Knapsack, cheapest_bundle
from santa_fast._core.flat cimport Flat
from santa_fast._core.types cimport PRICE_BOUND, i32, i64

cdef enum:
    MOST_EFFORT = 1 << 14
    SWEEPS_PER_SEARCH = 6
    MOST_IDLE = 2

# An item's penalty is PENALTY x (its multiplier + OFFSET), where the mea multiplier is 1.
cdef double PENALTY = 0.35, OFFSET = 0.3
# The share of the way that a multiplier moves to its price. From about 0.8 up the loads oscillate.
cdef double DUAL_STEP = 0.3
# Multipliers that all want to fall must be allowed to, or they could never change sign.
cdef double MOST_RESCALING = 1.01


cdef struct Bundle:
    Bundle* next
    double weight
    i64 value
    i32 size
    i32 idle  # searches since it last had weight

cdef struct Item:
    double price
    double load
    double multiplier
    double penalty
    i32 fewest
    i32 most
    Bundle* holder  # marks the items of the bundle that is gaining weight


cdef inline i32* items_of(Bundle* bundle) noexcept nogil:
    """They follow the bundle in the same block of memory."""
    return <i32*>(bundle + 1)


cdef inline void add_load(Item* item, double weight) noexcept nogil:
    item.load += weight
    item.price = max(item.multiplier + item.penalty * (item.load - item.most), 0.0)
    if item.fewest:
        item.price += min(item.multiplier + item.penalty * (item.load - item.fewest), 0.0)


@cython.final
cdef class AugmentedLagrangian:
    """`overload` is by how much the worst item missed its limits after the last full sweep.

    `effort` caps the states of each knapsack.
    """

    cdef Flat flat
    cdef Knapsack knapsack
    cdef const i64[::1] targets
    cdef Bundle** pools
    cdef Item* items
    cdef double[::1] unplaced
    cdef i64[::1] row_cost
    cdef i32 player
    cdef i32 n_players  # `flat` may be gone by the time the pools are freed
    cdef bint out_of_memory
    cdef readonly double overload
    cdef readonly i64 sweeps
    cdef public i64 effort

    def __cinit__(self, Flat flat):
        cdef i32 j
        self.flat, self.knapsack = flat, Knapsack(flat.longest_row, MOST_EFFORT)
        self.pools = <Bundle**>calloc(flat.n_players, sizeof(Bundle*))
        self.items = <Item*>calloc(flat.n_items + 1, sizeof(Item))
        if not (self.pools and self.items):
            raise MemoryError()
        for j in range(flat.n_items):
            self.items[j].fewest, self.items[j].most = flat.min_copies[j], flat.copies[j]
        self.unplaced = np.ones(flat.n_players)
        self.row_cost = np.empty(flat.longest_row + 1, np.int64)
        self.n_players, self.effort = flat.n_players, MOST_EFFORT

    def __dealloc__(self):
        cdef i32 p
        for p in range(self.n_players):
            while self.pools[p]:
                unlink(&self.pools[p])
        free(self.pools)
        free(self.items)

    def aim(self, const i64[::1] targets, const double[::1] prices):
        """Start on new targets, which every player must be able to reach. Keeps what bundles do."""
        cdef i32 p, j
        cdef Bundle** link
        self.targets, self.player, self.overload = targets, 0, INFINITY
        for p in range(self.n_players):
            link = &self.pools[p]
            while link[0]:
                if link[0].value >= targets[p]:
                    link = &link[0].next
                else:
                    self.unplaced[p] += link[0].weight
                    self.add_weight(link[0], -link[0].weight)
                    unlink(link)
        for j in range(self.flat.n_items):
            self.items[j].multiplier = self.items[j].price = prices[j]
        self.move_multipliers(INFINITY)

    def advance(self, Budget budget, i64 sweeps, double tolerance):
        """Sweep until the overload is within the tolerance, and then return true."""
        cdef i64 last = self.sweeps + sweeps, work = 0
        with nogil:
            while self.overload > tolerance and self.sweeps < last and not budget.spend(work):
                work = self.visit(self.player)
                if self.out_of_memory:
                    break
                self.player += 1
                if self.player == self.n_players:
                    self.player, self.sweeps = 0, self.sweeps + 1
                    self.overload = self.move_multipliers(MOST_RESCALING)
                    work += 8 * <i64>self.flat.n_items
        budget.charge(work)
        budget.raise_pending()
        if self.out_of_memory:
            raise MemoryError()
        return self.overload <= tolerance

    @property
    def prices(self):
        cdef double[::1] multipliers = np.empty(self.flat.n_items)
        cdef i32 j
        for j in range(self.flat.n_items):
            multipliers[j] = self.items[j].multiplier
        return np.asarray(multipliers)

    def bundles(self):
        """The pools: each bundle's player, where its items start, the items, and its weight."""
        cdef i64 n_bundles = 0, n_entries = 0, k = 0
        cdef i32 p, i
        cdef Bundle* bundle
        for p in range(self.n_players):
            bundle = self.pools[p]
            while bundle:
                n_bundles, n_entries, bundle = n_bundles + 1, n_entries + bundle.size, bundle.next
        cdef i32[::1] players = np.empty(n_bundles, np.int32), items = np.empty(n_entries, np.int32)
        cdef i64[::1] starts = np.zeros(n_bundles + 1, np.int64)
        cdef double[::1] weights = np.empty(n_bundles)
        for p in range(self.n_players):
            bundle = self.pools[p]
            while bundle:
                players[k], weights[k], starts[k + 1] = p, bundle.weight, starts[k] + bundle.size
                for i in range(bundle.size):
                    items[starts[k] + i] = items_of(bundle)[i]
                k, bundle = k + 1, bundle.next
        return np.asarray(players), np.asarray(starts), np.asarray(items), np.asarray(weights)

    cdef inline void add_weight(self, Bundle* bundle, double weight) noexcept nogil:
        cdef i32 i
        bundle.weight += weight
        for i in range(bundle.size):
            add_load(&self.items[items_of(bundle)[i]], weight)

    cdef inline double cost(self, Bundle* bundle) noexcept nogil:
        cdef i32 i
        cdef double cost = 0
        for i in range(bundle.size):
            cost += self.items[items_of(bundle)[i]].price
        return cost

    cdef i64 visit(self, i32 p) noexcept nogil:
        """One player's turn. Returns the work done."""
        cdef bint search = self.unplaced[p] > 0 or self.sweeps % SWEEPS_PER_SEARCH == 0
        cdef Bundle** link = &self.pools[p]
        cdef Bundle* cheapest = NULL
        cdef Bundle* bundle
        cdef double least = INFINITY, cost
        cdef i64 work = 30
        while link[0]:
            bundle = link[0]
            bundle.idle = 0 if bundle.weight > 0 else bundle.idle + search
            cost = self.cost(bundle)
            work += 15 + 8 * bundle.size
            if cost < least:
                cheapest, least = bundle, cost
            elif bundle.idle > MOST_IDLE:
                unlink(link)
                continue
            link = &bundle.next
        if search:
            if self.find_bundle(p, least):
                cheapest = self.pools[p]
            work += self.knapsack.work + 6 * <i64>(self.flat.stop[p] - self.flat.start[p])
        if cheapest:
            self.add_weight(cheapest, self.unplaced[p])
            self.unplaced[p] = 0
            self.shift_weight(self.pools[p], cheapest)
        return work

    cdef bint find_bundle(self, i32 p, double to_beat) noexcept nogil:
        """Put a bundle that is cheaper than `to_beat` at the head of the pool, if one is found."""
        cdef Request request = self.flat.request(p, self.targets[p])
        cdef i32 i, size = 0, n = request.n
        cdef const i32* item = request.items
        cdef double largest = 1e-200, scale, cost = 0
        cdef Bundle* bundle
        for i in range(n):
            largest = max(largest, fabs(self.items[item[i]].price))
        scale = (PRICE_BOUND - 1) / largest
        for i in range(n):
            self.row_cost[i] = <i64>(scale * self.items[item[i]].price)
        if not cheapest_bundle(self.knapsack, &request, &self.row_cost[0], BY_OFFER, self.effort):
            return False
        for i in range(n):
            if self.knapsack.chosen[i]:
                size += 1
                cost += self.items[item[i]].price
        if cost >= to_beat - 1e-13 * largest:
            return False
        bundle = <Bundle*>malloc(sizeof(Bundle) + size * sizeof(i32))
        if not bundle:
            self.out_of_memory = True
            return False
        bundle[0] = Bundle(self.pools[p], 0, 0, 0, 0)
        for i in range(n):
            if self.knapsack.chosen[i]:
                items_of(bundle)[bundle.size] = item[i]
                bundle.size += 1
                bundle.value += request.values[i]
        self.pools[p] = bundle
        return True

    cdef void shift_weight(self, Bundle* bundle, Bundle* cheapest) noexcept nogil:
        """Move weight to the cheapest from each bundle of a pool, as long as that pays."""
        cdef i32 i
        cdef Item* item
        cdef double own_penalty = 0, least = self.cost(cheapest), saving, curvature, step
        for i in range(cheapest.size):
            item = &self.items[items_of(cheapest)[i]]
            item.holder = cheapest
            own_penalty += item.penalty
        while bundle:
            if bundle.weight > 0 and bundle != cheapest:
                saving, curvature = -least, own_penalty
                for i in range(bundle.size):
                    item = &self.items[items_of(bundle)[i]]
                    saving += item.price
                    curvature += -item.penalty if item.holder == cheapest else item.penalty
                if saving > 0:
                    step = min(bundle.weight, saving / max(curvature, 1e-200))
                    self.add_weight(bundle, -step)
                    self.add_weight(cheapest, step)
                    least = self.cost(cheapest)
            bundle = bundle.next
        for i in range(cheapest.size):
            self.items[items_of(cheapest)[i]].holder = NULL

    cdef double move_multipliers(self, double most_rescaling) noexcept nogil:
        """Also scales them to a mean of 1 and resets the penalties. Returns the overload."""
        cdef i32 j
        cdef Item* item
        cdef double total = 0, scale, overload = 0
        for j in range(self.flat.n_items):
            item = &self.items[j]
            item.multiplier += DUAL_STEP * (item.price - item.multiplier)
            if fabs(item.multiplier) < 1e-30:
                item.multiplier = 0
            total += fabs(item.multiplier)
            overload = max(overload, item.load - item.most, item.fewest - item.load)
        scale = min(self.flat.n_items / total, most_rescaling) if total > 0 else 1
        for j in range(self.flat.n_items):
            item = &self.items[j]
            item.multiplier *= scale
            item.penalty = PENALTY * (fabs(item.multiplier) + OFFSET) / max(item.most, 1)
            add_load(item, 0)
        return overload


cdef inline void unlink(Bundle** link) noexcept nogil:
    cdef Bundle* bundle = link[0]
    link[0] = bundle.next
    free(bundle)
