"""A cheap bundle near the one a player holds, several times faster than the exact knapsack.

The core is a few offers in doubt: held ones that cost much for their value, and others that cost
little. Every subset of the core is tried, alone and with the cheapest one further offer that
closes what is missing. Sums are 32-bit, so that the compiler can vectorise them; large values are
rounded against the bundle, and the answer is confirmed in 64 bits. It bounds nothing from below.
"""

import numpy as np

cimport cython
from libc.math cimport ldexp
from libc.stdlib cimport llabs

from santa_fast._core.knapsack cimport Knapsack
from santa_fast._core.random cimport random_word
from santa_fast._core.types cimport i32, i64, u64

cdef enum:
    VALUE_BOUND = 1 << 26
    NONE = 0x3FFFFFFF  # as a cost: no such offer
    UNAVAILABLE = -0x40000000  # as a value: closes nothing
    LANES = 8


# Where the toolchain can, a second copy for AVX2 is built and chosen when the module loads.
cdef extern from *:
    """
    #if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
    __attribute__((target_clones("avx2", "default")))
    static void santa_close_all(
        const int32_t*, const int32_t*, int32_t, const int32_t*, int32_t*, int32_t);
    #endif
    """


cdef void close_all "santa_close_all"(
    const i32* value, const i32* cost, i32 n, const i32* needs, i32* closing, i32 n_needs
) noexcept nogil:
    """For each need, the cost of the cheapest offer worth that much. n is a multiple of LANES."""
    cdef i32 i, k, need, least, here
    for k in range(n_needs):
        need, least = needs[k], NONE
        for i in range(n):
            here = cost[i] + (NONE & -<i32>(value[i] < need))
            least = here if here < least else least
        closing[k] = least


cdef inline void extend(i32* sums, i32 count, i32 change) noexcept nogil:
    cdef i32 i
    cdef i32* upper = sums + count
    for i in range(count):
        upper[i] = sums[i] + change


@cython.final
cdef class Exchange:
    def __init__(self, i32 max_offers):
        self.cost, self.held, self.value = np.zeros((3, max_offers + LANES), np.int32)
        self.flips, self.core, self.rank = np.zeros((3, MAX_CORE + 2), np.int32)
        by_subset = np.zeros((6, 1 + (1 << MAX_CORE)), np.int32)
        self.need_after, self.cost_after, self.size_after = by_subset[:3]
        self.unfinished, self.needs, self.closing = by_subset[3:]
        self.steepness = 1

    cdef bint solve(
        self, const i64* values, i32 n, i64 target, i32 fewest, i32 most, i32 width, u64* random
    ) noexcept nogil:
        """False if no allowed bundle within reach is worth the target. `width` sizes the core."""
        cdef i32* value = &self.value[0]
        cdef i32 i, k, sign, subset, closing_cost, shift = 0, padded = (n + LANES - 1) & -LANES
        cdef i64 need = target, largest = llabs(target)
        self.work = 100 + 4 * <i64>n
        for k in range(self.n_held):
            need -= values[self.held[k]]
            largest = max(largest, llabs(values[self.held[k]]))
        while max(largest, llabs(need)) >> shift >= VALUE_BOUND:
            shift += 4
        for i in range(n):
            value[i] = <i32>max(min(values[i] >> shift, <i64>VALUE_BOUND), -<i64>VALUE_BOUND)
        for i in range(n, padded):
            value[i] = UNAVAILABLE
        self.choose_core(n, <i32>(largest >> shift), width, random)
        self.need_after[0] = <i32>-((-need) >> shift)
        self.cost_after[0], self.size_after[0] = 0, self.n_held
        for k in range(self.n_core):
            i, sign = self.core[k], -1 if k < self.n_drops else 1
            extend(
                &self.need_after[0], 1 << k,
                -<i32>max(min((sign * values[i]) >> shift, <i64>VALUE_BOUND), -<i64>VALUE_BOUND),
            )
            extend(&self.cost_after[0], 1 << k, sign * self.cost[i])
            extend(&self.size_after[0], 1 << k, sign)
            value[i] = UNAVAILABLE
        subset = self.best_subset(padded, fewest, most, &closing_cost)
        if subset < 0:
            return False
        self.n_flips = 0
        for k in range(self.n_core):
            self.flips[self.n_flips] = self.core[k]
            self.n_flips += (subset >> k) & 1
            need -= ((subset >> k) & 1) * (-1 if k < self.n_drops else 1) * values[self.core[k]]
        if closing_cost != NONE:
            i = 0
            while self.cost[i] != closing_cost or value[i] < self.need_after[subset]:
                i += 1
            self.flips[self.n_flips] = i
            self.n_flips += 1
            need -= values[i]
        return need <= 0

    cdef void learn_from(self, Knapsack knapsack) noexcept nogil:
        """Track how much more a bundle's last unit of value costs than its average unit."""
        cdef double ratio
        if knapsack.best_cost > 0 and knapsack.target > 0:
            ratio = ldexp(knapsack.rate, -<int>knapsack.shift)
            ratio *= knapsack.target / <double>knapsack.best_cost
            self.steepness += 0.1 * (max(min(ratio, 6.0), 0.5) - self.steepness)

    cdef inline void consider(self, i32 offer, i32 rank, i32 first, i32 room) noexcept nogil:
        """Keep, from core[first] on, the `room` offers of lowest rank."""
        cdef i32 place = self.n_core
        if place == first + room:
            place -= 1
            if rank >= self.rank[place]:
                return
        else:
            self.n_core += 1
        while place > first and self.rank[place - 1] > rank:
            self.rank[place], self.core[place] = self.rank[place - 1], self.core[place - 1]
            place -= 1
        self.rank[place], self.core[place] = rank, offer

    cdef void choose_core(self, i32 n, i32 cap, i32 width, u64* random) noexcept nogil:
        """Fill the core, drops first, and mark the held offers as unable to close a bundle."""
        cdef i32* value = &self.value[0]
        cdef const i32* cost = &self.cost[0]
        cdef i32 i, k, rank, worst, room = width - 1 - (width > 4)
        cdef float spent = 1, worth = 1, rate, jitter
        cdef u64 noise = random_word(random)
        for k in range(self.n_held):
            spent += llabs(cost[self.held[k]])
            worth += llabs(value[self.held[k]])
        rate = min(self.steepness * spent / worth, <float>COST_BOUND * 4 / (cap + 1))
        self.n_core = 0
        if self.n_held <= room:
            for k in range(self.n_held):
                self.core[k] = self.held[k]
            self.n_core = self.n_held
        else:
            for k in range(self.n_held):
                i = self.held[k]
                noise = noise * 6364136223846793005ULL + 1
                jitter = <float>1.0 + <i32>(noise >> 56) * <float>(0.1 / 256)
                self.consider(i, <i32>(rate * value[i] * jitter) - cost[i], 0, room)
        for k in range(self.n_held):
            value[self.held[k]] = UNAVAILABLE
        self.n_drops, worst = self.n_core, NONE
        room = min(width - self.n_drops, 3)
        rate *= <float>0.8 + <i32>(noise >> 56) * <float>(0.4 / 256)
        for i in range(n):
            rank = cost[i] - <i32>(rate * max(min(value[i], cap), -cap))
            rank = NONE if value[i] == UNAVAILABLE else rank
            if rank < worst:
                self.consider(i, rank, self.n_drops, room)
                worst = self.rank[self.n_core - 1] if self.n_core == self.n_drops + room else NONE

    cdef i32 best_subset(self, i32 n, i32 fewest, i32 most, i32* closing_cost) noexcept nogil:
        """The best subset of the core or -1, and the cost of its closing offer or NONE."""
        cdef const i32* value = &self.value[0]
        cdef const i32* cost = &self.cost[0]
        cdef const i32* need_after = &self.need_after[0]
        cdef const i32* cost_after = &self.cost_after[0]
        cdef const i32* size_after = &self.size_after[0]
        cdef i32* unfinished = &self.unfinished[0]
        cdef i32* needs = &self.needs[0]
        cdef i32* closing = &self.closing[0]
        cdef i32 i, subset, total, count = 1 << self.n_core, n_unfinished = 0, winner = -1
        cdef i32 best = NONE, largest = UNAVAILABLE, cheapest = NONE, lowest_need, allowed
        for i in range(n):
            largest = value[i] if value[i] > largest else largest
            total = cost[i] + (NONE & -<i32>(value[i] == UNAVAILABLE))
            cheapest = total if total < cheapest else cheapest
        for subset in range(count):
            allowed = -<i32>(
                (need_after[subset] <= 0) & (size_after[subset] >= fewest)
                & (size_after[subset] <= most)
            )
            closing[subset] = total = (cost_after[subset] & allowed) | (NONE & ~allowed)
            best = total if total < best else best
        # A bundle that is worth enough takes one more offer only for its size, or for a refund.
        lowest_need = UNAVAILABLE if fewest > 0 or cheapest < 0 else 0
        for subset in range(count):
            unfinished[n_unfinished], needs[n_unfinished] = subset, need_after[subset]
            n_unfinished += (
                (need_after[subset] > lowest_need) & (need_after[subset] <= largest)
                & (cost_after[subset] + cheapest < best)
                & (size_after[subset] >= fewest - 1) & (size_after[subset] < most)
            )
        subset = 0
        while closing[subset] != best:
            subset += 1
        close_all(value, cost, n, needs, closing, n_unfinished)
        for i in range(n_unfinished):
            total = cost_after[unfinished[i]] + closing[i]
            winner = i if total < best else winner
            best = total if total < best else best
        self.work += 6 * count + n_unfinished * (8 + <i64>n // 4)
        closing_cost[0] = NONE if winner < 0 else closing[winner]
        return unfinished[winner] if winner >= 0 else subset if best < NONE else -1
