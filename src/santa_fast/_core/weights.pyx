"""The assignment LP by multiplicative updates of player weights, and a rounding of its solution.

A player bids weight x value for each item. The item is shared in proportion to a power of the
bids, and a player's weight rises while her share is short of her target. As the power grows the
highest bids approach the LP's prices. Bundle sizes and `min_copies` play no part here.
Rows must be CSR.
"""

import numpy as np

cimport cython

from santa_fast._core.budget cimport Budget
from santa_fast._core.flat cimport Columns, Flat
from santa_fast._core.types cimport i32, i64, prefetch, u8

cdef enum:
    BLOCK = 256
    LOOK_AHEAD = 32

cdef float NO_CLAIM = -1e38

cdef struct Account:
    float owed  # her shares of the items so far, less the items she got, both in bids
    float weight
    float cap
    i32 room

ACCOUNT = np.dtype([("owed", "f4"), ("weight", "f4"), ("cap", "f4"), ("room", "i4")])

cdef struct Auction:
    float scale  # 1 / the highest bid
    float share  # copies / the sum of powers of scaled bids
    float next_top
    float next_total


cdef inline void sharpen(float* bids, i32 n, i32 squarings) noexcept nogil:
    """Raise to the power 2 ** squarings, keeping clear of overflow and of slow denormals."""
    cdef i32 i, _k
    cdef float bid
    for _k in range(squarings):
        for i in range(n):
            bid = bids[i]
            bid = bid if bid > <float>1e-9 else <float>1e-9
            bid = bid if bid < <float>1e9 else <float>1e9
            bids[i] = bid * bid


@cython.final
cdef class Balancer:
    cdef Flat flat
    cdef double[::1] weight, utility
    cdef float[:, ::1] table
    cdef Auction* auctions
    cdef float[::1] bid, power, share  # of the row, or the column, in hand
    cdef i32 squarings
    cdef readonly object weights, utilities

    def __init__(self, Flat flat, weights):
        """`weights` must bring each player's values to at most about 1."""
        self.flat = flat
        self.weight = self.weights = weights
        self.utility = self.utilities = np.zeros(flat.n_players)
        self.table = np.zeros((flat.n_items + 1, 4), np.float32)
        self.auctions = <Auction*>&self.table[0, 0]
        self.bid, self.power, self.share = np.empty(
            (3, max(flat.longest_row, flat.n_players, BLOCK)), np.float32
        )
        self.squarings = -1

    @property
    def prices(self):
        """The highest bid for each item in the last complete sweep."""
        scale = np.asarray(self.table)[:self.flat.n_items, 0].astype(np.float64)
        return np.divide(1.0, scale, out=scale, where=scale > 0)

    def sweep(
        self, const double[::1] targets, const double[::1] caps, i32 squarings, Budget budget
    ):
        """Update every weight once, with values capped; then share by the power 2 ** squarings.

        The first sweep only finds the highest bids, and the second their shares. `squarings` must
        not fall from one sweep to the next. False if the budget ran out.
        """
        cdef i32 p
        cdef bint stopped = False
        with nogil:
            for p in range(self.flat.n_players):
                self.take_turn(p, targets[p], caps[p], squarings)
                if budget.spend(60 + 10 * <i64>(self.flat.stop[p] - self.flat.start[p])):
                    stopped = True
                    break
            if not stopped:
                self.close_auctions(squarings)
        budget.raise_pending()
        return not stopped

    cdef void take_turn(self, i32 p, double target, double cap, i32 squarings) noexcept nogil:
        cdef i32 start = self.flat.start[p], n = self.flat.stop[p] - start, i
        cdef i32 n_ahead = min(n, self.flat.n_pairs - start - LOOK_AHEAD)
        cdef float* bid = &self.bid[0]
        cdef float* power = &self.power[0]
        cdef float factor = 1, factor_power, weight = self.weight[p]
        cdef i64 whole_cap = <i64>min(cap, 2e18)
        cdef Auction* auction
        for i in range(n):
            if i < n_ahead:
                prefetch(&self.auctions[self.flat.item[start + i + LOOK_AHEAD]])
            auction = &self.auctions[self.flat.item[start + i]]
            bid[i] = weight * <float>max(min(self.flat.value[start + i], whole_cap), 0)
            power[i], self.share[i] = bid[i] * auction.scale, auction.share
        if self.squarings >= 0:
            sharpen(power, n, self.squarings)
            factor = self.reweigh(p, n, target)
        sharpen(power, n, squarings - max(self.squarings, 0))
        factor_power = factor
        sharpen(&factor_power, 1, squarings)
        for i in range(n):
            auction = &self.auctions[self.flat.item[start + i]]
            auction.next_top = max(auction.next_top, bid[i] * factor)
            auction.next_total += power[i] * factor_power

    cdef float reweigh(self, i32 p, i32 n, double target) noexcept nogil:
        """A damped Newton step on the logarithm of the weight. Returns the factor."""
        cdef i32 i
        cdef float share, won = 0, contested = 0
        cdef double change, wanted = target * self.weight[p]
        for i in range(n):
            share = min(self.power[i] * self.share[i], <float>1)
            won += share * self.bid[i]
            contested += share * (1 - share) * self.bid[i]
        self.utility[p] = won / self.weight[p]
        change = (wanted - won) / (contested + 0.15 * max(wanted, <double>won) + 1e-30)
        change = max(min(change, 2.0), -2.0) / (1 << self.squarings)
        change = 1 + change if change > 0 else 1 / (1 - change)
        self.weight[p] *= change
        return <float>change

    cdef void close_auctions(self, i32 squarings) noexcept nogil:
        cdef i32 block, i, n
        cdef Auction* auction
        cdef bint first = True
        for block in range((self.flat.n_items + BLOCK - 1) // BLOCK):
            auction = &self.auctions[block * BLOCK]
            n = min(self.flat.n_items - block * BLOCK, BLOCK)
            for i in range(n):
                self.power[i] = auction[i].next_top * auction[i].scale
            sharpen(&self.power[0], n, squarings)
            for i in range(n):
                if auction[i].next_top > <float>1e-30:
                    first &= auction[i].scale == 0
                    auction[i].share = (
                        self.power[i] / auction[i].next_total * self.flat.copies[block * BLOCK + i]
                    )
                    auction[i].scale = 1 / auction[i].next_top
                auction[i].next_top = auction[i].next_total = 0
        if not first:
            self.squarings = squarings

    def round(self, Columns columns, const i32[::1] order, const double[::1] caps, Budget budget):
        """Each item, in order, to the sharers who are owed most. A mask of pairs, or None.

        With dear items first, the small ones make up for the rounding of the large.
        """
        cdef Account[::1] accounts = np.rec.fromarrays(
            [np.zeros(len(caps)), self.weights, caps, self.flat.max_items], ACCOUNT
        )
        cdef u8[::1] held = np.zeros(self.flat.n_pairs, np.uint8)
        cdef i32 i, j, k, n_items = order.shape[0]
        cdef bint stopped = False
        with nogil:
            for i in range(n_items if self.flat.n_pairs else 0):
                if i + 24 < n_items:
                    prefetch(&columns.start[order[i + 24]])
                    prefetch(&self.auctions[order[i + 24]])
                    prefetch(&self.flat.copies[order[i + 24]])
                    prefetch(&columns.pair[0] + columns.start[order[i + 12]])
                    prefetch(&columns.row[0] + columns.start[order[i + 12]])
                    for k in range(columns.start[order[i + 4]], columns.start[order[i + 4] + 1]):
                        prefetch(&self.flat.value[columns.pair[k]])
                        prefetch(&accounts[columns.row[k]])
                j = order[i]
                if budget.spend(self.award(j, columns, &accounts[0], &held[0])):
                    stopped = True
                    break
        budget.raise_pending()
        return None if stopped else np.asarray(held).view(np.bool_)

    cdef i64 award(self, i32 j, Columns columns, Account* accounts, u8* held) noexcept nogil:
        cdef i32 first = columns.start[j], n = columns.start[j + 1] - first, k, best, given = 0
        cdef float* claim = &self.share[0]
        cdef float share, value
        cdef Account* account
        for k in range(n):
            account = &accounts[columns.row[first + k]]
            value = min(<float>self.flat.value[columns.pair[first + k]], account.cap)
            self.bid[k] = account.weight * max(value, <float>0)
            self.power[k] = self.bid[k] * self.auctions[j].scale
        sharpen(&self.power[0], n, self.squarings)
        for k in range(n):
            account = &accounts[columns.row[first + k]]
            share = min(self.power[k] * self.auctions[j].share, <float>1)
            account.owed += share * self.bid[k]
            claim[k] = account.owed if (
                (share * n >= <float>0.02) & (self.bid[k] > 0) & (account.room > 0)
            ) else NO_CLAIM
        while given < min(self.flat.copies[j], n):
            best = 0
            for k in range(n):
                best = k if claim[k] > claim[best] else best
            if claim[best] == NO_CLAIM:
                break
            claim[best] = NO_CLAIM
            account = &accounts[columns.row[first + best]]
            account.room -= 1
            account.owed -= self.bid[best]
            held[columns.pair[first + best]] = 1
            given += 1
        return 40 + (20 + 2 * <i64>given) * n
