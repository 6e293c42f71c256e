"""Mean-field annealing for coverage: shares of items harden into bundles that overlap little.

Each item is divided among those who want it. A visit asks what it is expected to add for each of
them, were her shares of the other items drawn independently, and divides it anew by a softmax of
their bids at the present temperature.

A bid is the gain times the player's importance, which rises while she is below the mean level.
It is lowered by `reaction` temperatures times her share: the other items have made way for that
share, and would otherwise freeze it too soon.

Invariant, up to rounding: `uncovered` is the weight of each element that each player is expected to
miss, and `level` follows from it. A sweep is linear in the wanted items' entries. Every item has
one copy, and no bundle is limited. Nothing here is a proof.
"""

import numpy as np

cimport cython

from santa_fast._core.budget cimport Budget
from santa_fast._core.random cimport random_fraction
from santa_fast._core.types cimport i32, i64, u64

cdef enum:
    SQUARINGS = 4  # (1 + x / 16) ** 16 stands in for exp(x)
    RUN = 64  # so many neighbouring items are offered to all in the same sweep

cdef double LEAST_CHANGE = 0.01  # of an even share. A smaller share is none.
cdef double WHOLE = 0.9999  # short of 1, so that a share can be divided out again
cdef double LEAST_FAVOUR = 0.1  # what stiffness leaves of a bid


cdef struct Standing:
    double level
    double importance
    double scale  # the reciprocal of her entitlement


cdef struct Bid:
    double gain
    double pull
    i32 pair


@cython.final
cdef class MeanField:
    """Item j has the pairs from first_pair[j] to first_pair[j + 1] - 1."""

    cdef const i32[::1] start, element, first_pair, player
    cdef double[:, ::1] uncovered
    cdef float[::1] share
    cdef Standing* standing
    cdef Bid* bids
    cdef object standings, scratch
    cdef double mean, temperature, reaction, stiffness, noise
    cdef u64 random

    def __init__(self, covers, double[:, ::1] weights, takers, entitlements, u64 seed):
        """`covers` is items x elements and `takers` items x players, both CSR. Every item has a
        taker. `weights` is players x elements, and is used up."""
        self.start, self.element, self.uncovered = covers.indptr, covers.indices, weights
        self.first_pair, self.player, self.random = takers.indptr, takers.indices, seed
        self.share = np.zeros(len(takers.indices), np.float32)
        self.standings = np.outer(1 / entitlements, [0, 1, 1])
        self.scratch = np.empty((np.diff(takers.indptr).max(), sizeof(Bid) // sizeof(double)))
        cdef double[:, ::1] standings = self.standings, scratch = self.scratch
        self.standing, self.bids = <Standing*>&standings[0, 0], <Bid*>&scratch[0, 0]

    @property
    def shares(self):
        """By entry of `takers`."""
        return np.asarray(self.share)

    @property
    def levels(self):
        """The expected ones."""
        return self.standings[:, 0]

    def set_rule(self, double temperature, double reaction, double stiffness, double noise):
        """A bid falls by `stiffness` times the share by which the bidder is above the mean level,
        with half of the item. Shares are scaled by up to 1 + `noise`, which parts equal players."""
        self.temperature, self.reaction, self.noise = temperature, reaction, noise
        self.stiffness = stiffness / self.mean if self.mean > 0 else 0

    def sweep(self, i32 number, i32 period, Budget budget):
        """Those who have no share of an item bid for it only once in `period` sweeps."""
        cdef i32 j
        with nogil:
            for j in range(self.first_pair.shape[0] - 1):
                if budget.spend(self.visit(j, (j // RUN + number) % period == 0)):
                    break
        budget.raise_pending()

    def reweigh(self, double rate):
        """Between sweeps: favour those who are below the mean level."""
        levels, importance, scale = self.standings.T
        self.mean = levels.mean()
        if self.mean > 0:
            importance *= 1 + rate * (1 - levels / self.mean).clip(-1, 1)
            importance /= (importance / scale).mean()

    def rounded(self):
        """For each item the player with the largest share; and a price, which lies halfway between
        her bid and the best of the others."""
        cdef i32 n = self.first_pair.shape[0] - 1, j, k, largest
        cdef i32[::1] owners = np.empty(n, np.int32)
        cdef double[::1] prices = np.empty(n)
        cdef double rival
        with nogil:
            for j in range(n):
                largest, rival = self.first_pair[j], 0
                for k in range(self.first_pair[j], self.first_pair[j + 1]):
                    largest = k if self.share[k] > self.share[largest] else largest
                for k in range(self.first_pair[j], self.first_pair[j + 1]):
                    rival = max(rival, self.bid(j, k) if k != largest else 0)
                owners[j], prices[j] = self.player[largest], (self.bid(j, largest) + rival) / 2
        return np.asarray(owners), np.asarray(prices)

    cdef i64 visit(self, i32 j, bint asks_all) noexcept nogil:
        """Divide an item anew. Returns the work."""
        cdef Bid* bids = self.bids
        cdef i32 k, i, _round, n = 0
        cdef double best = -1e300, total = 0, share, pull
        cdef double least = LEAST_CHANGE / (self.first_pair[j + 1] - self.first_pair[j])
        for k in range(self.first_pair[j], self.first_pair[j + 1]):
            bids[n].pair = k
            n += asks_all | (self.share[k] > 0)
        if n < 2 - asks_all:
            return 10
        for i in range(n):
            bids[i].gain = self.gain(j, bids[i].pair)
            bids[i].pull = self.pull(bids[i].pair, bids[i].gain)
            best = max(best, bids[i].pull)
        for i in range(n):
            pull = max(1 + (bids[i].pull - best) / (1 << SQUARINGS), 0)
            for _round in range(SQUARINGS):
                pull *= pull
            bids[i].pull = pull * (1 + self.noise * random_fraction(&self.random))
            total += bids[i].pull
        for i in range(n):
            share = bids[i].pull * (WHOLE / total)
            share = share if share >= least else 0
            if abs(share - self.share[bids[i].pair]) >= least:
                self.set_share(j, bids[i].pair, share, bids[i].gain)
        return 30 + n * (12 + <i64>(self.start[j + 1] - self.start[j]))

    cdef inline double gain(self, i32 j, i32 pair) noexcept nogil:
        """What the whole item would add to the player's shares of the others."""
        cdef const double* uncovered = &self.uncovered[self.player[pair], 0]
        cdef double total = 0
        cdef i32 k
        for k in range(self.start[j], self.start[j + 1]):
            total += uncovered[self.element[k]]
        return total / (1 - <double>self.share[pair])

    cdef inline double bid(self, i32 j, i32 pair) noexcept nogil:
        return self.gain(j, pair) * self.standing[self.player[pair]].importance

    cdef inline double pull(self, i32 pair, double gain) noexcept nogil:
        """The bid under the rule, in temperatures."""
        cdef Standing standing = self.standing[self.player[pair]]
        cdef double share = self.share[pair]
        cdef double above = standing.level + (0.5 - share) * gain * standing.scale - self.mean
        cdef double favour = standing.importance * max(1 - self.stiffness * above, LEAST_FAVOUR)
        return gain * favour / self.temperature - self.reaction * share

    cdef inline void set_share(self, i32 j, i32 pair, float share, double gain) noexcept nogil:
        cdef Standing* standing = &self.standing[self.player[pair]]
        cdef double* uncovered = &self.uncovered[self.player[pair], 0]
        cdef double before = self.share[pair], factor = (1 - <double>share) / (1 - before)
        cdef i32 k
        for k in range(self.start[j], self.start[j + 1]):
            uncovered[self.element[k]] *= factor
        standing.level += (share - before) * gain * standing.scale
        self.share[pair] = share
