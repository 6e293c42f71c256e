"""A cheap bundle near the one a player holds, many times faster than the exact knapsack.

The core is a few offers in doubt: held ones that cost much for their value, and others that cost
little. Every subset of the core is tried, alone and with the cheapest one further offer that
closes what is missing. Sums are 32-bit, and loops run over 32 subsets or a padded row, so that the
compiler can vectorise them. Large values are rounded against the bundle, and the answer is
confirmed in 64 bits. It bounds nothing from below.
"""

import numpy as np

cimport cython
from libc.stdint cimport uint32_t as u32
from libc.stdlib cimport llabs
from libc.string cimport memcpy

from santa_fast._core.bundle.allowed cimport Allowed, Request, is_allowed
from santa_fast._core.bundle.knapsack cimport BY_OFFER, Knapsack, cheapest_bundle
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

cdef struct Change:
    i32 need, cost, size

cdef struct Best:
    i32 cost, subset, need, closing_cost
    i32 closing_offer  # known only where there are groups


cdef inline i32 clipped(i64 value) noexcept nogil:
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


cdef inline void choose_core(
    Exchange self, i32 padded, i32 cap, i32 width, u64 seed
) noexcept nogil:
    """Fill the core, drops first, and mark the held offers as unable to close a bundle."""
    cdef i32* value = self.value
    cdef i32* rank = self.rank
    cdef const i32* cost = self.cost
    cdef const i32* held = self.held
    cdef i32 i, k, here, n_held = self.n_held, room = width - 1 - (width > 4)
    cdef i64 spent = 1, worth = 1
    cdef u32 noise = <u32>seed | 1
    cdef float rate, jitter, drop_noise = self.tuning.drop_noise / 256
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
            jitter = <float>1 + <i32>(noise >> 24) * drop_noise
            rank[k] = <i32>(rate * value[held[k]] * jitter) - cost[held[k]]
        pad(rank + n_held, NONE)
        self.n_drops = lowest_ranks(rank, (n_held + WIDTH - 1) & -WIDTH, room, self.core)
        for k in range(self.n_drops):
            self.core[k] = held[self.core[k]]
    for k in range(n_held):
        value[held[k]] = UNAVAILABLE
    jitter = self.tuning.rate_noise / 256
    rate *= <float>(1 - self.tuning.rate_noise / 2) + <i32>(seed >> 56) * jitter
    for i in range(padded):
        here = cost[i] - <i32>(rate * <float>max(min(value[i], cap), -cap))
        k = -<i32>(value[i] == UNAVAILABLE)
        rank[i] = (here & ~k) | (NONE & k)
    room = min(width - self.n_drops, self.tuning.most_added)
    self.n_core = self.n_drops + lowest_ranks(rank, padded, room, &self.core[self.n_drops])


cdef void shift_core(Exchange self, const i32* items, i32 subset, bint forward) noexcept nogil:
    cdef i32 k
    for k in range(self.n_core):
        if (subset >> k) & 1:
            self.tally.shift(items[self.core[k]], (k >= self.n_drops) == forward)


cdef void try_within_groups(
    Exchange self, const Request* request, const Change* flip, Change base, i32 high, i32* bound,
    Best* best,
) noexcept nogil:
    """The subsets from the lowest `bound` up, which is their cost if groups are ignored."""
    cdef i32 s, k, i, n_subsets = 1 << min(self.n_core, BITS)
    cdef Change change
    while True:
        s = 0
        for k in range(n_subsets):
            s = k if bound[k] < bound[s] else s
        if bound[s] >= best.cost:
            return
        bound[s], change = NONE, Change(base.need, base.cost + COST_BOUND, base.size)
        for k in range(BITS):
            if (s >> k) & 1:
                change.need, change.cost = change.need + flip[k].need, change.cost + flip[k].cost
                change.size += flip[k].size
        shift_core(self, request.items, high + s, True)
        self.work += 100
        if change.need <= 0 and change.cost < best.cost and self.tally.is_met():
            if is_allowed(request.allowed, change.size):
                best[0] = Best(change.cost, high + s, 0, 0, NONE)
        if self.tally.excess == 0 and self.tally.missing <= self.tally.table.most_helped:
            for i in range(request.n * is_allowed(request.allowed, change.size + 1)):
                if (self.value[i] >= change.need) & (change.cost + self.cost[i] < best.cost):
                    self.work += 15
                    if self.tally.is_met_with(request.items[i]):
                        best[0] = Best(change.cost + self.cost[i], high + s, 0, 0, i)
            self.work += request.n
        shift_core(self, request.items, high + s, False)


cdef inline void try_subsets(
    Exchange self, const Request* request, const Change* flip, Change base, i32 high, Best* best
) noexcept nogil:
    """Every subset of the first BITS flips, on top of `base`."""
    cdef i32[SUBSETS] need, total
    cdef u32[SUBSETS] closing
    cdef i32 s, k, i, size, taken, value, least = NONE, winner = SUBSETS
    cdef Allowed allowed = request.allowed
    cdef u32 here, price
    for s in range(SUBSETS):
        need[s], total[s], size = base.need, base.cost, base.size
        for k in range(BITS):
            taken = -((s >> k) & 1)
            need[s] += flip[k].need & taken
            total[s] += flip[k].cost & taken
            size += flip[k].size & taken
        # Closing costs are raised by COST_BOUND, so that none is negative and all ones means none.
        closing[s] = COST_BOUND | -<u32>((need[s] > 0) | (is_allowed(allowed, size) ^ 1))
        taken = -<i32>is_allowed(allowed, size + 1)
        need[s] = (need[s] & taken) | (NONE & ~taken)
    for i in range(request.n):
        value, price = self.value[i], self.cost[i] + COST_BOUND
        for s in range(SUBSETS):
            here = price | -<u32>(value < need[s])
            closing[s] = here if here < closing[s] else closing[s]
    for s in range(SUBSETS):
        taken = <i32>closing[s] >> 31
        total[s] = ((total[s] + <i32>closing[s]) & ~taken) | (NONE & taken)
        least = total[s] if total[s] < least else least
    if self.tally is not None:
        try_within_groups(self, request, flip, base, high, total, best)
        return
    for s in range(SUBSETS):
        k = s | (SUBSETS & -<i32>(total[s] != least))
        winner = k if k < winner else winner
    if least < best.cost:
        best[0] = Best(least, high + winner, need[winner], <i32>closing[winner] - COST_BOUND, NONE)


cdef inline i32 closing_offer(Exchange self, i32 padded, Best best) noexcept nogil:
    """The first offer of the best subset's closing cost that meets its need, or NONE."""
    cdef i32 i, here, offer = NONE
    for i in range(padded):
        here = (self.cost[i] != best.closing_cost) | (self.value[i] < best.need)
        here = i | (NONE & -here)
        offer = here if here < offer else offer
    return offer


cdef inline bint misses_bargains(Exchange self, i32 padded, i32 target, i64 cost) noexcept nogil:
    """Whether the offers that cost far less for their value than the bundle reach the target.

    Many small items can then replace one large, which is too long a step for an exchange.
    """
    cdef i32 i, value
    cdef i64 on_offer = 0
    cdef float rate = self.tuning.bargain * <float>cost / <float>target
    for i in range(padded):
        value = min(self.value[i], target)
        on_offer += value & -<i32>((<float>self.cost[i] < rate * <float>value) & (value > 0))
    return on_offer >= target


cdef vectorised exchange(Exchange self, const Request* request, i32 width, u64 seed) noexcept nogil:
    """Sets `n_flips` to -1 if no bundle within reach meets the request, or bargains are missed."""
    cdef const i64* values = request.values
    cdef i32* value = self.value
    cdef Change[MAX_CORE] flip
    cdef Change base
    cdef Best best = Best(NONE, 0, 0, 0, NONE)
    cdef i32 i, k, sign, high, taken, shift = 0, n = request.n, n_flips = 0
    cdef i32 padded = (n + WIDTH - 1) & -WIDTH
    cdef i64 spent, utility = 0, largest = llabs(request.target)
    for k in range(self.n_held):
        utility += values[self.held[k]]
        largest = max(largest, llabs(values[self.held[k]]))
    while max(largest, llabs(request.target - utility)) >> shift >= VALUE_BOUND:
        shift += 4
    for i in range(n):
        value[i] = clipped(values[i] >> shift)
    pad(value + n, UNAVAILABLE)
    choose_core(self, padded, <i32>(largest >> shift), width, seed)
    for k in range(BITS):
        flip[k] = Change(0, 0, 0)
    for k in range(self.n_core):
        i, sign = self.core[k], 1 - 2 * (k < self.n_drops)
        flip[k] = Change(-clipped((sign * values[i]) >> shift), sign * self.cost[i], sign)
        value[i] = UNAVAILABLE
    self.work = 60 + <i64>n
    for high in range(1 << max(self.n_core - BITS, 0)):
        base = Change(<i32>-((utility - request.target) >> shift), 0, self.n_held)
        for k in range(BITS, self.n_core):
            if (high >> (k - BITS)) & 1:
                base.need, base.cost = base.need + flip[k].need, base.cost + flip[k].cost
                base.size += flip[k].size
        try_subsets(self, request, flip, base, high << BITS, &best)
        self.work += 20 + <i64>n
    for k in range(self.n_core):
        taken = (best.subset >> k) & 1
        self.flips[n_flips] = self.core[k]
        n_flips += taken
        utility += taken * flip[k].size * values[self.core[k]]
    i = best.closing_offer
    if self.tally is None and (
        best.closing_cost or utility < request.target or not is_allowed(request.allowed, 0)
    ):
        i = closing_offer(self, padded, best)
    if i != NONE:
        self.flips[n_flips] = i
        n_flips += 1
        utility += values[i]
    self.utility = utility
    self.n_flips = n_flips if best.cost < NONE and utility >= request.target else -1
    if self.n_held < BITS and request.allowed.most >= n and request.target >> shift > 0:
        for k in range(self.n_drops, self.n_core):
            value[self.core[k]] = -flip[k].need
        spent = best.cost - COST_BOUND
        for k in range(self.n_held):
            spent += self.cost[self.held[k]]
        if misses_bargains(self, padded, <i32>(request.target >> shift), spent):
            self.n_flips = -1


@cython.final
cdef class Exchange:
    def __init__(self, i32 max_offers, i64 max_effort, parameters, groups=None):
        cdef Py_ssize_t room = max_offers + 2 * WIDTH + MARGIN_BYTES // sizeof(i32)
        cdef i32[:, ::1] scratch = np.zeros((5, room), np.int32)
        self.scratch, self.tuning, self.steepness = scratch, vars(parameters), 1
        self.cost, self.held, self.flips = &scratch[0, 0], &scratch[1, 0], &scratch[2, 0]
        self.value, self.rank = &scratch[3, 0], &scratch[4, 0]
        self.knapsack = Knapsack(max_offers, max_effort, groups)
        self.tally = None if groups is None else self.knapsack.groups.tally

    cdef bint solve(self, const Request* request, i32 width, u64* random) noexcept nogil:
        """False if it is a case for the knapsack. `width` sizes the core."""
        cdef i32 k, n_counted = 0 if self.tally is None else self.n_held
        if self.tally is not None:
            self.tally.begin(request.player)
        for k in range(n_counted):
            self.tally.add(request.items[self.held[k]])
        exchange(self, request, max(min(width, MAX_CORE), 2), random_word(random))
        for k in range(n_counted):
            self.tally.remove(request.items[self.held[k]])
        return self.n_flips >= 0

    cdef bint ask_knapsack(self, const Request* request, i64 effort) noexcept nogil:
        """The cheapest bundle at the same costs, which also updates `steepness`."""
        cdef double ratio
        if not cheapest_bundle(self.knapsack, request, self.cost, BY_OFFER, effort):
            return False
        if self.knapsack.best_cost > 0 and request.target > 0:
            ratio = request.target / <double>self.knapsack.best_cost * self.knapsack.marginal_cost()
            ratio = max(min(ratio, self.tuning.most_steepness), self.tuning.least_steepness)
            self.steepness += self.tuning.steepness_weight * (ratio - self.steepness)
        return True
