"""The assignment LP by multiplicative updates of player weights.

A player bids weight x value for each item. The item is shared in proportion to a power of the
bids, and a player's weight rises while her share is short of her target. As the power grows the
highest bids approach the LP's prices. Bundle sizes play no part here.

For a chore she bids 1 / (weight x cost), so a rising weight sheds chores as it wins goods. Its
price is minus the inverse of the highest bid. The `min_copies` of other items play no part.

Each thread has its own copy of the auctions, and the copies are merged between sweeps.
Rows must be CSR.
"""

import numpy as np

cimport cython
from libc.math cimport fabsf
from libc.string cimport memcpy, memset

from santa_fast._core.budget cimport Budget
from santa_fast._core.dual.rounding cimport Claim
from santa_fast._core.flat cimport Flat
from santa_fast._core.simd cimport WIDTH, vectorised
from santa_fast._core.types cimport i32, i64, prefetch

cdef enum:
    BLOCK = 256
    LOOK_AHEAD = 48

cdef struct Tuning:
    float damping, largest_change, least_share, close_bid

cdef struct Auction:
    float scale  # 1 / the highest bid
    float share  # copies / the sum of powers of scaled bids
    float next_top
    float next_total

# What takes an auction's place once the sweeps are over.
cdef struct Listing:
    float scale, share
    i32 next_slot, unused

# A thread's auctions, and scratch for the row in hand.
cdef struct Workspace:
    Auction* auctions
    float* bid
    float* power
    float* share
    float* amount  # weight x value; without chores, the same memory as `bid`

# What a chore that costs nothing is taken to cost, so that its bid is finite.
cdef float LEAST_COST = 1e-3


cdef inline void sharpen(float* bids, i32 padded, i32 squarings) noexcept nogil:
    """Raise to the power 2 ** squarings, keeping clear of overflow and of slow denormals."""
    cdef i32 i, _k
    cdef float bid
    for _k in range(squarings):
        for i in range(padded & -WIDTH):
            bid = bids[i]
            bid = bid if bid > <float>1e-9 else <float>1e-9
            bid = bid if bid < <float>1e9 else <float>1e9
            bids[i] = bid * bid


cdef inline float total(float* terms) noexcept nogil:
    cdef i32 i
    for i in range(8):
        terms[i] += terms[i + 8]
    for i in range(4):
        terms[i] += terms[i + 4]
    return (terms[0] + terms[2]) + (terms[1] + terms[3])


@cython.final
cdef class PlayerWeights:
    cdef Flat flat
    cdef Tuning tuning
    cdef double[::1] weight, utility
    cdef float[:, :, ::1] tables, scratch
    cdef const i32[::1] usable
    cdef bint has_chores
    cdef public i32 squarings
    cdef readonly object weights, utilities

    def __init__(self, Flat flat, weights, usable, i32 n_threads, parameters):
        """`weights` must bring each player's values to at most about 1.

        `usable` is how many copies of a good can be given out, or minus how many of a chore must.
        """
        self.flat, self.usable, self.tuning = flat, usable, vars(parameters)
        self.has_chores = usable.min(initial=0) < 0
        self.weight = self.weights = weights
        self.utility = self.utilities = np.zeros(flat.n_players)
        self.tables = np.zeros((n_threads, flat.n_items + 1, 4), np.float32)
        self.scratch = np.zeros((n_threads, 4, max(flat.longest_row, BLOCK) + WIDTH), np.float32)
        self.squarings = -1

    cdef inline Workspace workspace(self, i32 thread) noexcept nogil:
        return Workspace(
            <Auction*>&self.tables[thread, 0, 0],
            &self.scratch[thread, 0, 0], &self.scratch[thread, 1, 0], &self.scratch[thread, 2, 0],
            &self.scratch[thread, 3 * self.has_chores, 0],
        )

    def sweep(
        self, i32 thread, i32 first, i32 last, const double[::1] targets, const double[::1] caps,
        i32 squarings, Budget budget,
    ):
        """Update these players' weights once, with values capped, and bid by 2 ** squarings.

        The first sweep only finds the highest bids, and the second their shares: after that one,
        and each later one, the caller sets `squarings`, which must not fall. False if the budget
        ran out.
        """
        cdef Workspace own = self.workspace(thread)
        cdef i32 p
        cdef bint stopped = False
        with nogil:
            for p in range(first, last if self.flat.n_pairs else first):
                take_turn(self, &own, p, targets[p], caps[p], squarings)
                stopped = budget.spend(40 + 4 * <i64>(self.flat.stop[p] - self.flat.start[p]))
                if stopped:
                    break
        budget.raise_pending()
        return not stopped

    def close(self, i32 thread, i32 first, i32 last, i32 squarings, float[::1] prices):
        """Close these items' auctions, write their prices, and return what they cost."""
        cdef float* power = self.workspace(thread).power
        cdef Auction* auctions = self.workspace(0).auctions
        cdef Auction* other
        cdef i32 i, j, k, n, copies, n_threads = self.tables.shape[0]
        cdef double supply = 0
        with nogil:
            while first < last:
                n = min(last - first, BLOCK)
                for k in range(1, n_threads):
                    other = self.workspace(k).auctions
                    for j in range(first, first + n):
                        auctions[j].next_top = max(auctions[j].next_top, other[j].next_top)
                        auctions[j].next_total += other[j].next_total
                for i in range(n):
                    power[i] = auctions[first + i].next_top * auctions[first + i].scale
                sharpen(power, BLOCK, squarings)
                for j in range(first, first + n):
                    prices[j] = auctions[j].next_top
                    copies = max(self.usable[j], -self.usable[j])
                    if prices[j] > <float>1e-30:
                        auctions[j].scale = 1 / prices[j]
                        auctions[j].share = power[j - first] / auctions[j].next_total * copies
                    if self.usable[j] < 0:
                        prices[j] = -auctions[j].scale
                    supply += <double>prices[j] * copies
                    auctions[j].next_top = auctions[j].next_total = 0
                for k in range(1, n_threads):
                    other = self.workspace(k).auctions
                    for j in range(first, first + n):
                        other[j] = auctions[j]
                first += n
        return supply

    def list_claims(
        self, i32 thread, i32 first, i32 last, const double[::1] caps, const i32[::1] slots,
        Claim[::1] claims, Budget budget,
    ):
        """Write these players' shares of item j from claims[slots[j]] on. No sweep may follow.

        False if the budget ran out.
        """
        cdef Workspace own = self.workspace(thread)
        cdef i32[::1] claimed = np.empty(self.flat.longest_row + 1, np.int32)
        cdef i32 p, j
        cdef bint stopped = False
        with nogil:
            for j in range(self.flat.n_items):
                (<Listing*>own.auctions)[j].next_slot = slots[j]
            for p in range(first, last if self.flat.n_pairs else first):
                write_claims(self, &own, p, caps[p], &claimed[0], &claims[0])
                stopped = budget.spend(40 + 6 * <i64>(self.flat.stop[p] - self.flat.start[p]))
                if stopped:
                    break
        budget.raise_pending()
        return not stopped


cdef inline i32 read_row(PlayerWeights self, Workspace* own, i32 p, double cap) noexcept nogil:
    """Player p's bids, their powers in the last sweep, and their shares. Returns padded length."""
    cdef i32 start = self.flat.start[p], n = self.flat.stop[p] - start, i
    cdef const i32* item = &self.flat.item[0] + start
    cdef const i64* value = &self.flat.value[0] + start
    cdef const i32* ahead = item + LOOK_AHEAD * (self.flat.n_pairs - start - n > LOOK_AHEAD)
    cdef i32 padded = (n + WIDTH - 1) & -WIDTH
    cdef float* bid = own.bid
    cdef float* power = own.power
    cdef float* share = own.share
    cdef float amount, weight = self.weight[p], ceiling = min(cap, 2e18)
    for i in range(n):
        prefetch(&own.auctions[ahead[i]])
        bid[i] = <float>value[i]
        power[i], share[i] = own.auctions[item[i]].scale, own.auctions[item[i]].share
    memset(bid + n, 0, WIDTH * sizeof(float))
    memset(power + n, 0, WIDTH * sizeof(float))
    memset(share + n, 0, WIDTH * sizeof(float))
    for i in range(padded):
        amount = bid[i] if bid[i] < ceiling else ceiling
        bid[i] = weight * (amount if amount > <float>0 else <float>0)
    if self.has_chores:
        memcpy(own.amount, bid, padded * sizeof(float))
        for i in range(n):
            if self.usable[item[i]] < 0:
                own.amount[i] = weight * min(<float>value[i], -LEAST_COST)
                bid[i] = -1 / own.amount[i]
    for i in range(padded):
        power[i] *= bid[i]
    sharpen(power, padded, self.squarings)
    for i in range(padded):
        amount = share[i] * power[i]
        amount = amount if amount < <float>1 else <float>1
        share[i] = amount if amount > <float>1e-9 else <float>0
    return padded


cdef inline float reweigh(
    PlayerWeights self, Workspace* own, i32 p, i32 padded, double target
) noexcept nogil:
    """A damped Newton step on the logarithm of the weight. Returns the factor."""
    cdef float[WIDTH] won, held, sure
    cdef const float* share = own.share
    cdef const float* amount = own.amount
    cdef i32 i
    cdef float gained, change, wanted = target * self.weight[p], limit = self.tuning.largest_change
    for i in range(WIDTH):
        won[i] = held[i] = sure[i] = 0
    while padded:
        for i in range(WIDTH):
            won[i] += share[i] * amount[i]
            held[i] += share[i] * fabsf(amount[i])
            sure[i] += share[i] * share[i] * fabsf(amount[i])
        share, amount, padded = share + WIDTH, amount + WIDTH, padded - WIDTH
    gained, change = total(won), total(held)
    self.utility[p] = gained / self.weight[p]
    change = change - total(sure) + self.tuning.damping * max(fabsf(wanted), change) + <float>1e-30
    change = max(min((wanted - gained) / change, limit), -limit) / (1 << self.squarings)
    change = 1 + change if change > 0 else 1 / (1 - change)
    self.weight[p] *= change
    return change


cdef vectorised take_turn(
    PlayerWeights self, Workspace* own, i32 p, double target, double cap, i32 squarings
) noexcept nogil:
    cdef const i32* item = &self.flat.item[0] + self.flat.start[p]
    cdef i32 i, _k, padded = read_row(self, own, p, cap)
    cdef float factor = 1, factor_power
    cdef Auction* auction
    if self.squarings >= 0:
        factor = reweigh(self, own, p, padded, target)
    sharpen(own.power, padded, squarings - max(self.squarings, 0))
    factor_power = factor
    for _k in range(squarings):
        factor_power *= factor_power
    for i in range(padded * self.has_chores):
        if own.amount[i] < 0:
            own.bid[i] /= factor * factor
            own.power[i] /= factor_power * factor_power
    for i in range(self.flat.stop[p] - self.flat.start[p]):
        auction = &own.auctions[item[i]]
        auction.next_top = max(auction.next_top, own.bid[i] * factor)
        auction.next_total += own.power[i] * factor_power


cdef vectorised write_claims(
    PlayerWeights self, Workspace* own, i32 p, double cap, i32* claimed, Claim* claims
) noexcept nogil:
    cdef i32 i, k, start = self.flat.start[p], n = self.flat.stop[p] - start, n_claims = 0
    cdef const i32* item = &self.flat.item[0] + start
    cdef Listing* listings = <Listing*>own.auctions
    cdef i32* slot
    cdef float least = self.tuning.least_share, close = self.tuning.close_bid
    read_row(self, own, p, cap)
    for i in range(n):
        claimed[n_claims] = i
        n_claims += (own.share[i] > least) | (own.bid[i] * listings[item[i]].scale > close)
    for i in range(n_claims):
        prefetch(&claims[listings[item[claimed[i]]].next_slot])
    for i in range(n_claims):
        slot = &listings[item[claimed[i]]].next_slot
        k = claimed[i]
        claims[slot[0]] = Claim(p, start + k, own.amount[k], own.share[k])
        slot[0] += 1
