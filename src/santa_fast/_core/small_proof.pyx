"""A certificate for a small problem in one call: Polyak steps on the prices, with exact knapsacks.

Items have one copy and there are no other limits. Floats only choose the prices.
"""

import numpy as np

cimport cython
from libc.math cimport ldexp

from santa_fast._core.budget cimport Budget
from santa_fast._core.flat cimport Flat
from santa_fast._core.knapsack cimport Knapsack
from santa_fast._core.types cimport PRICE_BOUND, SUM_BOUND, i32, i64

cdef enum:
    EFFORT = 1024
    MOST_RAISES = 6

# A step aims to make the bundles dearer than the items by this share, which halves with patience.
cdef double MARGIN = 0.004
cdef double MEMORY = 0.4


@cython.final
cdef class SmallProof:
    """After `refute` has returned a target, the three arrays are its certificate's."""

    cdef Flat flat
    cdef Knapsack knapsack
    cdef double[::1] price, best_price, direction, demand
    cdef i64[::1] whole, floor
    cdef i64[:, ::1] hints
    cdef double slope, total
    cdef readonly object prices, floors, multipliers

    def __init__(self, Flat flat, prices):
        cdef double[:, ::1] scratch = np.zeros((3, flat.n_items))
        self.flat, self.knapsack, self.price = flat, Knapsack(flat.longest_row, EFFORT), prices
        self.best_price, self.direction, self.demand = scratch[0], scratch[1], scratch[2]
        self.whole = self.prices = np.empty(flat.n_items, np.int64)
        self.floor = self.floors = np.empty(flat.n_players, np.int64)
        self.hints = self.multipliers = np.empty((flat.n_players, 3), np.int64)

    def refute(self, i64 target, i64 highest, i32 most_passes, Budget budget):
        """This target, or failing that a near one up to `highest`, once refuted. Else None.

        Everyone must be able to reach `highest` alone.
        """
        cdef i32 passes
        cdef i64 slack = 0
        cdef double least = 2
        with nogil:
            for passes in range(most_passes):
                slack = self.price_bundles(target, budget)
                if slack / self.total < least:
                    least = slack / self.total
                    self.best_price[:] = self.price
                if slack < 0 or budget.stopped:
                    break
                self.step(slack + MARGIN * self.total * 8 / (8 + passes))
            if slack >= 0:
                self.price[:] = self.best_price
                slack = <i64>(least * self.total)
                for passes in range(MOST_RAISES):
                    target += 1 + <i64>min(slack * (1.2 + passes) / self.slope, <double>SUM_BOUND)
                    if target > highest:
                        break
                    slack = self.price_bundles(target, budget)
                    if slack < 0:
                        break
        budget.raise_pending()
        return target if slack < 0 else None

    cdef i64 price_bundles(self, i64 target, Budget budget) noexcept nogil:
        """What the items cost, less the floors of the bundles."""
        cdef i32 p, i, j, start, n
        cdef i64 slack = 0
        cdef double largest = 1e-280
        for j in range(self.flat.n_items):
            largest = max(largest, self.price[j])
        for j in range(self.flat.n_items):
            self.price[j] *= (PRICE_BOUND - 1) / largest
            self.whole[j], self.demand[j] = <i64>self.price[j], 0
            slack += self.whole[j]
        self.total, self.slope = slack + 1, 1e-30
        for p in range(self.flat.n_players):
            start, n = self.flat.start[p], self.flat.stop[p] - self.flat.start[p]
            for i in range(n):
                self.knapsack.value[i] = self.flat.value[start + i]
                self.knapsack.cost[i] = self.whole[self.flat.item[start + i]]
            self.knapsack.solve(n, target, 0, n, EFFORT)
            for i in range(n):
                self.demand[self.flat.item[start + i]] += self.knapsack.chosen[i]
            self.floor[p], self.hints[p, 0] = self.knapsack.floor, self.knapsack.rate
            self.hints[p, 1], self.hints[p, 2] = self.knapsack.shift, 0
            self.slope += ldexp(self.knapsack.rate, -<int>self.knapsack.shift)
            slack -= self.knapsack.floor
            budget.spend(self.knapsack.work)
        return slack

    cdef void step(self, double gain) noexcept nogil:
        cdef i32 j
        cdef double norm = 1e-200, unit = 0.1 * self.total / self.flat.n_items
        for j in range(self.flat.n_items):
            self.direction[j] = self.demand[j] - (self.price[j] > 0) + MEMORY * self.direction[j]
            norm += (self.price[j] + unit) * self.direction[j] * self.direction[j]
        gain = min(gain / norm, 0.3)
        for j in range(self.flat.n_items):
            self.price[j] = max(self.price[j] + gain * (self.price[j] + unit) * self.direction[j], 0)
