"""The assignment LP by multiplicative updates of player weights, and a rounding of its solution.

A player bids weight x value for each item. The item is shared in proportion to a power of the
bids, and a player's weight rises while her share is short of her target. As the power grows the
highest bids approach the LP's prices. Bundle sizes and `min_copies` play no part here.
Rows must be CSR.
"""

import numpy as np

cimport cython
from libc.math cimport pow

from santa_fast._core.budget cimport Budget
from santa_fast._core.flat cimport Columns, Flat
from santa_fast._core.types cimport i32, i64, prefetch, u8

cdef struct Auction:
    double scale  # 1 / the highest bid
    double share  # copies / the sum of powers of scaled bids
    double next_top
    double next_total


cdef inline double sharpen(double bid, i32 squarings, double cutoff) noexcept nogil:
    """bid ** 2 ** squarings, for a bid raised to a cutoff that keeps clear of denormals."""
    cdef i32 _k
    bid = max(bid, cutoff)
    for _k in range(squarings):
        bid *= bid
    return bid


@cython.final
cdef class Balancer:
    cdef Flat flat
    cdef double[::1] weight, utility
    cdef double[:, ::1] table
    cdef Auction* auctions
    cdef i32 squarings
    cdef double cutoff
    cdef readonly object weights, utilities

    def __init__(self, Flat flat, weights):
        self.flat = flat
        self.weight = self.weights = weights
        self.utility = self.utilities = np.zeros(flat.n_players)
        self.table = np.zeros((flat.n_items + 1, 4))
        self.auctions = <Auction*>&self.table[0, 0]
        self.squarings = -1

    @property
    def prices(self):
        """The highest bid for each item in the last complete sweep."""
        scale = np.asarray(self.table)[:self.flat.n_items, 0]
        return np.divide(1.0, scale, out=np.zeros(len(scale)), where=scale > 0)

    def sweep(
        self, const double[::1] targets, const double[::1] caps, i32 squarings, Budget budget
    ):
        """Update every weight once, with values capped; then share by the power 2 ** squarings.

        The first sweep only finds the highest bids. False if the budget ran out.
        """
        cdef i32 p
        cdef double cutoff = pow(2.0, -200.0 / (1 << squarings))
        cdef bint stopped = False
        with nogil:
            for p in range(self.flat.n_players):
                if self.squarings >= 0:
                    self.reweigh(p, targets[p], caps[p])
                self.bid(p, caps[p], squarings, cutoff)
                if budget.spend(40 + 10 * <i64>(self.flat.stop[p] - self.flat.start[p])):
                    stopped = True
                    break
            if not stopped:
                self.close_auctions(squarings, cutoff)
        budget.raise_pending()
        return not stopped

    cdef inline double share(self, i32 p, i32 j, double value) noexcept nogil:
        cdef double bid = self.weight[p] * value * self.auctions[j].scale
        return min(sharpen(bid, self.squarings, self.cutoff) * self.auctions[j].share, 1.0)

    cdef void reweigh(self, i32 p, double target, double cap) noexcept nogil:
        cdef i32 k
        cdef double value, share, utility = 0, contested = 0, change
        for k in range(self.flat.start[p], self.flat.stop[p]):
            if k + 24 < self.flat.n_pairs:
                prefetch(&self.auctions[self.flat.item[k + 24]])
            value = max(min(<double>self.flat.value[k], cap), 0.0)
            share = self.share(p, self.flat.item[k], value)
            utility += share * value
            contested += share * (1 - share) * value
        self.utility[p] = utility
        # A damped Newton step on the logarithm of the weight.
        change = (target - utility) / (contested + 0.15 * max(target, utility) + 1e-9)
        change = max(min(change, 2.0), -2.0) / (1 << self.squarings)
        self.weight[p] *= 1 + change if change > 0 else 1 / (1 - change)

    cdef void bid(self, i32 p, double cap, i32 squarings, double cutoff) noexcept nogil:
        cdef i32 k
        cdef double bid
        cdef Auction* auction
        for k in range(self.flat.start[p], self.flat.stop[p]):
            auction = &self.auctions[self.flat.item[k]]
            bid = self.weight[p] * max(min(<double>self.flat.value[k], cap), 0.0)
            auction.next_top = max(auction.next_top, bid)
            auction.next_total += sharpen(bid * auction.scale, squarings, cutoff)

    cdef void close_auctions(self, i32 squarings, double cutoff) noexcept nogil:
        cdef i32 j
        cdef Auction* auction
        cdef bint first = True
        for j in range(self.flat.n_items):
            auction = &self.auctions[j]
            if auction.next_top > 0:
                first &= auction.scale == 0
                auction.share = self.flat.copies[j] / auction.next_total * sharpen(
                    auction.next_top * auction.scale, squarings, cutoff
                )
                auction.scale = 1 / auction.next_top
            auction.next_top = auction.next_total = 0
        if not first:
            self.squarings, self.cutoff = squarings, cutoff

    def round(self, Columns columns, const i32[::1] order, const double[::1] caps, Budget budget):
        """Each item, in order, to the sharers who are owed most. A mask of pairs, or None.

        With dear items first, the small ones make up for the rounding of the large.
        """
        cdef double[::1] owed = np.zeros(self.flat.n_players)
        cdef i32[::1] room = np.array(self.flat.max_items)
        cdef u8[::1] held = np.zeros(self.flat.n_pairs, np.uint8)
        cdef double[::1] claim = np.empty(self.flat.n_players)
        cdef i32 i, j, k, p, first, n, best, _copy
        cdef double value, share
        cdef bint stopped = False
        with nogil:
            for i in range(order.shape[0]):
                j = order[i]
                first, n = columns.start[j], columns.start[j + 1] - columns.start[j]
                for k in range(n):
                    p = columns.row[first + k]
                    value = min(<double>self.flat.value[columns.pair[first + k]], caps[p])
                    share = self.share(p, j, max(value, 0.0))
                    owed[p] += share * value
                    claim[k] = self.weight[p] * owed[p]
                    if share * n < 0.02 or value <= 0 or room[p] == 0:
                        claim[k] = -1e300
                for _copy in range(min(self.flat.copies[j], n)):
                    best = 0
                    for k in range(n):
                        best = k if claim[k] > claim[best] else best
                    stopped = budget.spend(40 + 25 * <i64>n)
                    if claim[best] == -1e300 or stopped:
                        break
                    claim[best] = -1e300
                    p, k = columns.row[first + best], columns.pair[first + best]
                    held[k] = 1
                    room[p] -= 1
                    owed[p] -= min(<double>self.flat.value[k], caps[p])
                if stopped:
                    break
        budget.raise_pending()
        return None if stopped else np.asarray(held).view(np.bool_)
