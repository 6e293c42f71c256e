"""Branch and bound under a submodular function: can every player reach a target?

A branch gives an item to the neediest player, or else bars her from it. A node is cut if someone
falls short even with all that is left to her, or if the items cannot meet the needs even when each
counts, as a share of her need, for the player it helps most. The target may rise between calls,
since what was cut stays cut. A node costs a few oracle calls for each pair.
"""

import numpy as np

cimport cython

from santa_fast._core.budget cimport Budget
from santa_fast._core.oracles.oracle cimport Oracle
from santa_fast._core.types cimport i32, i64, u8

cdef enum:
    NOBODY = -1
    CUT = -1
    SOLVED = -2


@cython.final
cdef class Exhaustive:
    cdef Oracle oracle
    cdef const i32[::1] indptr, item
    cdef i32[::1] owner, bundle
    cdef i32[:, ::1] trail  # the player and pair of each decision
    cdef u8[::1] barred
    cdef double[::1] share
    cdef i32 depth, chooser
    cdef double rounding
    cdef readonly bint finished
    cdef readonly i64 nodes
    cdef readonly object owners

    def __init__(self, Oracle oracle, const i32[::1] indptr, const i32[::1] item, double rounding):
        self.oracle, self.indptr, self.item, self.rounding = oracle, indptr, item, rounding
        self.owner = self.owners = np.full(oracle.n_items, NOBODY, np.int32)
        self.bundle = np.empty(np.diff(indptr).max() + 1, np.int32)
        self.trail = np.empty((len(item) + 1, 2), np.int32)
        self.barred, self.share = np.zeros(len(item), np.uint8), np.zeros(oracle.n_items)

    def advance(self, double target, Budget pause, Budget budget):
        """True if `owners` now reaches the target. `pause` is heeded only between nodes."""
        cdef i32 pair = CUT
        cdef i64 before
        with nogil:
            while not self.finished:
                before = budget.work
                pair = self.examine(target, budget)
                if self.oracle.spend(budget):
                    pair = CUT
                    break
                self.nodes += 1
                if pair == SOLVED:
                    break
                if pair == CUT:
                    self.backtrack()
                else:
                    self.trail[self.depth, 0], self.trail[self.depth, 1] = self.chooser, pair
                    self.owner[self.item[pair]] = self.chooser
                    self.depth += 1
                if pause.spend(budget.work - before):
                    break
        self.oracle.raise_pending(budget)
        return pair == SOLVED

    cdef void backtrack(self) noexcept nogil:
        cdef i32 pair
        while self.depth:
            pair = self.trail[self.depth - 1, 1]
            if not self.barred[pair]:
                self.barred[pair], self.owner[self.item[pair]] = 1, NOBODY
                return
            self.barred[pair] = 0
            self.depth -= 1
        self.finished = True

    cdef void load(self, i32 p, bint with_open_items) noexcept nogil:
        cdef i32 k, owner, n = 0
        for k in range(self.indptr[p], self.indptr[p + 1]):
            owner, self.bundle[n] = self.owner[self.item[k]], self.item[k]
            n += owner == p or (with_open_items and owner == NOBODY and not self.barred[k])
        self.oracle.load(&self.bundle[0], n)
        self.oracle.work += 10 + 4 * <i64>(self.indptr[p + 1] - self.indptr[p])

    cdef i32 examine(self, double target, Budget budget) noexcept nogil:
        """The pair to branch on, or CUT or SOLVED. It means nothing if the budget runs out."""
        cdef double need, gain, most, reach, least_reach = 0, shares = 0
        cdef i32 p, k, j, best, pair = SOLVED, n_short = 0
        for j in range(self.share.shape[0]):
            self.share[j] = 0
        self.oracle.work += self.share.shape[0]
        for p in range(self.indptr.shape[0] - 1):
            self.load(p, False)
            need, most, reach, best = target - self.oracle.value, -1, 0, CUT
            if need <= 0:
                continue
            for k in range(self.indptr[p], self.indptr[p + 1]):
                j = self.item[k]
                if self.owner[j] == NOBODY and not self.barred[k]:
                    if self.oracle.spend(budget):
                        return CUT
                    gain = self.oracle.gain(j)
                    if gain > most:
                        most, best = gain, k
                    gain = min((max(gain, 0) + self.rounding * target) / need, 1)
                    reach += gain
                    self.share[j] = max(self.share[j], gain)
            self.load(p, True)
            if best == CUT or self.oracle.value < target:
                return CUT
            if pair == SOLVED or reach < least_reach:
                pair, least_reach, self.chooser = best, reach, p
            n_short += 1
        for j in range(self.share.shape[0]):
            shares += self.share[j]
        # Far more than the rounding of 2**31 quotients and their sum.
        return CUT if shares < n_short * (1 - 1e-6) else pair
