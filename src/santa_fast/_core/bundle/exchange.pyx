"""A cheap bundle near the one a player holds, many times faster than the exact knapsack.

The core is a few offers in doubt: held ones that cost much for their value, and others that cost
little. Every subset of the core is tried, alone and with the cheapest one further offer that
closes what is missing. Sums are 32-bit, and loops run over 32 subsets or a padded row, so that the
compiler can vectorise them. Large values are rounded against the bundle, and the answer is
confirmed in 64 bits. It bounds nothing from below.
"""

import numpy as np

cimport cython
from libc.math cimport ldexp
from libc.stdint cimport uint32_t as u32
from libc.stdlib cimport llabs
from libc.string cimport memcpy

from santa_fast._core.bundle.knapsack cimport Knapsack
from santa_fast._core.random cimport random_word
from santa_fast._core.simd cimport WIDTH, vectorised
from santa_fast._core.types cimport MARGIN_BYTES, i32, i64, u64

cdef enum:
    VALUE_BOUND = 1 << 26
    NONE = 0x3FFFFFFF  # as a cost or a rank: no such offer. As a need: nothing closes it
    UNAVAILABLE = -0x40000000  # as a value: closes nothing
    BITS = 5
    SUBSETS = 1 << BITS
    CHUNK = 256  # within a chunk, a rank's low bits are its offer's number
    MOST_ADDED = 3

cdef float BARGAIN = 0.9

cdef struct Change:
    i32 need
    i32 cost
    i32 size

cdef struct Best:
    i32 cost
    i32 subset
    i32 need
    i32 closing_cost


cdef inline i32 narrowed(i64 value) noexcept nogil:
    return <i32>max(min(value, <i64>VALUE_BOUND), -<i64>VALUE_BOUND)


cdef inline void pad(i32* row_end, i32 filler) noexcept nogil:
    cdef i32 i
    for i in range(WIDTH):
        row_end[i] = filler


cdef inline i32 lowest_ranks(const i32* rank, i32 padded, i32 room, i32* found) noexcept nogil:
    """The places of up to `room` of the lowest ranks, other than NONE. Returns how many."""
    cdef i32[MAX_CORE + 1] keys
    cdef i32 first = 0, i, _k, place, key, size, n_found = 0
    cdef u32 step, least
    while first < padded:
        key, size = -NONE, min(padded - first, CHUNK) & -WIDTH
        for _k in range(room):
            least = 0xFFFFFFFFU
            for i in range(size):
                step = <u32>((rank[i] & -CHUNK) | i) - <u32>key
                least = step if step < least else least
            key = <i32>(<u32>key + least)
            if key >= NONE & -CHUNK:
                break
            if n_found == room and key >= keys[room - 1]:
                break
            n_found += n_found < room
            place = n_found - 1
            while first and place and keys[place - 1] > key:
                keys[place], found[place] = keys[place - 1], found[place - 1]
                place -= 1
            keys[place], found[place] = key, first + (key & (CHUNK - 1))
            key += 1
        first, rank = first + CHUNK, rank + size
    return n_found


cdef inline void choose_core(Exchange self, const Wish* wish, i32 cap) noexcept nogil:
    """Fill the core, drops first, and mark the held offers as unable to close a bundle."""
    cdef i32* value = self.value
    cdef i32* rank = self.rank
    cdef const i32* cost = self.cost
    cdef const i32* held = self.held
    cdef i32 i, k, here, n_held = self.n_held, room = wish.width - 1 - (wish.width > 4)
    cdef i32 padded = (wish.n + WIDTH - 1) & -WIDTH
    cdef i64 spent = 1, worth = 1
    cdef u32 noise = <u32>wish.noise | 1
    cdef float rate, jitter
    for k in range(n_held):
        spent += llabs(cost[held[k]])
        worth += llabs(value[held[k]])
    rate = min(self.steepness * <float>spent / <float>worth, <float>COST_BOUND * 4 / (cap + 1))
    if n_held <= room:
        self.n_drops = n_held
        memcpy(self.core, held, sizeof(self.core))
    else:
        for k in range(n_held):
            noise *= 0x915F77F5U
            jitter = <float>1 + <i32>(noise >> 24) * <float>(0.1 / 256)
            rank[k] = <i32>(rate * value[held[k]] * jitter) - cost[held[k]]
        pad(rank + n_held, NONE)
        self.n_drops = lowest_ranks(rank, (n_held + WIDTH - 1) & -WIDTH, room, self.core)
        for k in range(self.n_drops):
            self.core[k] = held[self.core[k]]
    for k in range(n_held):
        value[held[k]] = UNAVAILABLE
    rate *= <float>0.8 + <i32>(wish.noise >> 56) * <float>(0.4 / 256)
    for i in range(padded):
        here = cost[i] - <i32>(rate * <float>max(min(value[i], cap), -cap))
        k = -<i32>(value[i] == UNAVAILABLE)
        rank[i] = (here & ~k) | (NONE & k)
    room = min(wish.width - self.n_drops, MOST_ADDED)
    self.n_core = self.n_drops + lowest_ranks(rank, padded, room, &self.core[self.n_drops])


cdef inline void try_subsets(
    Exchange self, const Wish* wish, const Change* flip, Change base, i32 high_bits, Best* best
) noexcept nogil:
    """Every subset of the first BITS flips, on top of `base`."""
    cdef i32[SUBSETS] need, total
    cdef u32[SUBSETS] closing
    cdef i32 s, k, i, size, taken, value, least = NONE, winner = SUBSETS
    cdef i32 fewest = wish.fewest, most = wish.most
    cdef u32 here, price
    for s in range(SUBSETS):
        need[s], total[s], size = base.need, base.cost, base.size
        for k in range(BITS):
            taken = -((s >> k) & 1)
            need[s] += flip[k].need & taken
            total[s] += flip[k].cost & taken
            size += flip[k].size & taken
        # Closing costs are raised by COST_BOUND, so that none is negative and all ones means none.
        closing[s] = COST_BOUND | -<u32>((need[s] > 0) | (size < fewest) | (size > most))
        taken = -<i32>((size >= fewest - 1) & (size < most))
        need[s] = (need[s] & taken) | (NONE & ~taken)
    for i in range(wish.n):
        value, price = self.value[i], self.cost[i] + COST_BOUND
        for s in range(SUBSETS):
            here = price | -<u32>(value < need[s])
            closing[s] = here if here < closing[s] else closing[s]
    for s in range(SUBSETS):
        taken = <i32>closing[s] >> 31
        total[s] = ((total[s] + <i32>closing[s]) & ~taken) | (NONE & taken)
        least = total[s] if total[s] < least else least
    for s in range(SUBSETS):
        k = s | (SUBSETS & -<i32>(total[s] != least))
        winner = k if k < winner else winner
    if least < best.cost:
        best[0] = Best(least, high_bits + winner, need[winner], <i32>closing[winner] - COST_BOUND)


cdef inline i32 closing_offer(Exchange self, i32 padded, Best best) noexcept nogil:
    """The first offer of the best subset's closing cost that meets its need, or NONE."""
    cdef i32 i, here, offer = NONE
    for i in range(padded):
        here = (self.cost[i] != best.closing_cost) | (self.value[i] < best.need)
        here = i | (NONE & -here)
        offer = here if here < offer else offer
    return offer


cdef inline bint misses_bargains(Exchange self, i32 padded, i32 target, i64 cost) noexcept nogil:
    """Whether the offers that are much cheaper for their value than a bundle would suffice alone.

    So it is with many small items in place of one large, which no exchange can reach.
    """
    cdef i32 i, value
    cdef i64 on_offer = 0
    cdef float rate = BARGAIN * <float>cost / <float>target
    for i in range(padded):
        value = min(self.value[i], target)
        on_offer += value & -<i32>((<float>self.cost[i] < rate * <float>value) & (value > 0))
    return on_offer >= target


cdef vectorised exchange(Exchange self, const Wish* wish) noexcept nogil:
    """Sets `n_flips` to -1 if no bundle within reach is worth the target, or a fair price."""
    cdef const i64* values = wish.values
    cdef i32* value = self.value
    cdef Change[MAX_CORE] flip
    cdef Change base
    cdef Best best = Best(NONE, 0, 0, 0)
    cdef i32 i, k, sign, high, taken, shift = 0, n = wish.n, n_flips = 0
    cdef i64 spent, utility = 0, largest = llabs(wish.target)
    for k in range(self.n_held):
        utility += values[self.held[k]]
        largest = max(largest, llabs(values[self.held[k]]))
    while max(largest, llabs(wish.target - utility)) >> shift >= VALUE_BOUND:
        shift += 4
    for i in range(n):
        value[i] = narrowed(values[i] >> shift)
    pad(value + n, UNAVAILABLE)
    choose_core(self, wish, <i32>(largest >> shift))
    for k in range(BITS):
        flip[k] = Change(0, 0, 0)
    for k in range(self.n_core):
        i, sign = self.core[k], 1 - 2 * (k < self.n_drops)
        flip[k] = Change(-narrowed((sign * values[i]) >> shift), sign * self.cost[i], sign)
        value[i] = UNAVAILABLE
    self.work = 60 + <i64>n
    for high in range(1 << max(self.n_core - BITS, 0)):
        base = Change(<i32>-((utility - wish.target) >> shift), 0, self.n_held)
        for k in range(BITS, self.n_core):
            if (high >> (k - BITS)) & 1:
                base.need, base.cost = base.need + flip[k].need, base.cost + flip[k].cost
                base.size += flip[k].size
        try_subsets(self, wish, flip, base, high << BITS, &best)
        self.work += 20 + <i64>n
    for k in range(self.n_core):
        taken = (best.subset >> k) & 1
        self.flips[n_flips] = self.core[k]
        n_flips += taken
        utility += taken * flip[k].size * values[self.core[k]]
    if best.closing_cost or utility < wish.target or wish.fewest:
        i = closing_offer(self, (n + WIDTH - 1) & -WIDTH, best)
        if i != NONE:
            self.flips[n_flips] = i
            n_flips += 1
            utility += values[i]
    self.utility = utility
    self.n_flips = n_flips if best.cost < NONE and utility >= wish.target else -1
    if self.n_held < BITS and wish.most >= n and wish.target >> shift > 0:
        for k in range(self.n_drops, self.n_core):
            value[self.core[k]] = -flip[k].need
        spent = best.cost - COST_BOUND
        for k in range(self.n_held):
            spent += self.cost[self.held[k]]
        if misses_bargains(self, (n + WIDTH - 1) & -WIDTH, <i32>(wish.target >> shift), spent):
            self.n_flips = -1


@cython.final
cdef class Exchange:
    def __init__(self, i32 max_offers):
        cdef Py_ssize_t room = max_offers + 2 * WIDTH + MARGIN_BYTES // sizeof(i32)
        cdef i32[:, ::1] scratch = np.zeros((4, room), np.int32)
        self.scratch = scratch
        self.cost, self.held = &scratch[0, 0], &scratch[1, 0]
        self.value, self.rank = &scratch[2, 0], &scratch[3, 0]
        self.steepness = 1

    cdef bint solve(
        self, const i64* values, i32 n, i64 target, i32 fewest, i32 most, i32 width, u64* random
    ) noexcept nogil:
        """False if it is a case for the knapsack. `width` sizes the core."""
        width = max(min(width, MAX_CORE), 2)
        cdef Wish wish = Wish(values, target, n, fewest, most, width, random_word(random))
        exchange(self, &wish)
        return self.n_flips >= 0

    cdef void learn_from(self, Knapsack knapsack) noexcept nogil:
        """Track how much more a bundle's last unit of value costs than its average unit."""
        cdef double ratio
        if knapsack.best_cost > 0 and knapsack.target > 0:
            ratio = ldexp(knapsack.rate, -<int>knapsack.shift)
            ratio *= knapsack.target / <double>knapsack.best_cost
            self.steepness += 0.1 * (max(min(ratio, 6.0), 0.5) - self.steepness)
