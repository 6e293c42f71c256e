"""A handful of players and items in one call: prices for the bound, and repairs for the value.

Polyak steps move the prices against exact cheapest bundles, at a target between the value and what
the prices would afford. A pass either refutes its target, in integers, or leaves bundles that
nearly fit together, which moves and swaps for the worst-off turn into an allocation.

Items have one copy, there are no other limits, and values are positive. Rows may be shared.
"""

import numpy as np

cimport cython
from libc.math cimport ldexp

from santa_fast._core.bundle.allowed cimport Request
from santa_fast._core.bundle.knapsack cimport BY_ITEM, Knapsack, cheapest_bundle
from santa_fast._core.dual.polyak cimport polyak_step
from santa_fast._core.flat cimport Flat
from santa_fast._core.types cimport PRICE_BOUND, i32, i64

cpdef enum:
    MOST_PLAYERS = 12
    MOST_ITEMS = 48

cdef enum:
    NOBODY = -1

cdef struct Tuning:
    i32 knapsack_effort, most_raises, margin_passes
    double margin, memory, price_offset, largest_step, near, overshoot

cdef struct Pass:
    i64[MOST_ITEMS] prices
    i64[MOST_PLAYERS] floors
    i64[MOST_PLAYERS][3] multipliers


@cython.final
cdef class SmallSolver:
    """After `run`, `best` is the value of `solution`, and no allocation is above `bound`."""

    cdef Flat flat
    cdef Knapsack knapsack
    cdef Tuning tuning
    cdef i32 n_players, n_items
    cdef i64[MOST_ITEMS][MOST_PLAYERS] value
    cdef double[MOST_ITEMS] price, best_price, direction
    cdef i32[MOST_ITEMS] buyers  # a bit for each player whose cheapest bundle holds the item
    cdef i32[MOST_ITEMS] demand, owner, best_owner
    cdef i64[MOST_PLAYERS] utility
    cdef Pass latest, refuting
    cdef double total, slope, estimate
    cdef i64 work
    cdef readonly i64 best, bound, passes

    def __init__(self, Flat flat, i64 bound, parameters):
        """Everyone must be able to reach `bound` alone."""
        cdef i32 p, k
        self.flat, self.n_players, self.n_items = flat, flat.n_players, flat.n_items
        self.tuning, self.best, self.bound = vars(parameters), -1, bound
        self.knapsack = Knapsack(flat.longest_row, self.tuning.knapsack_effort)
        for p in range(flat.n_players):
            for k in range(flat.start[p], flat.stop[p]):
                self.value[flat.item[k]][p] = min(flat.value[k], bound + 1)

    def run(self, i64 most_work, double gap):
        """Until the bound is within the share `gap` above the value, or the work is spent."""
        cdef i64 enough, target, slack
        with nogil:
            self.set_first_prices()
            self.repair()
            while True:
                enough = self.best + 1 + <i64>(gap * self.best)
                if enough > self.bound or self.work > most_work:
                    break
                target = enough
                if self.estimate - enough > self.tuning.near * enough:
                    target = min(enough + <i64>(0.5 * (self.estimate - enough)), self.bound)
                slack = self.price_bundles(target)
                self.repair()
                self.step(slack)
            if enough <= self.bound:
                self.certify_estimate()

    def solution(self):
        """The players and pairs of the best allocation, by player and item."""
        held = np.empty((2, self.n_items + 1), np.int32)
        cdef i32[:, ::1] listed = held
        cdef i32 p, k, count = 0
        for p in range(self.n_players):
            for k in range(self.flat.start[p], self.flat.stop[p]):
                listed[0, count], listed[1, count] = p, k
                count += self.best_owner[self.flat.item[k]] == p
        return held[0, :count], held[1, :count]

    def proof(self):
        """The prices, floors and multipliers that refute `bound` + 1, if the run has lowered it."""
        return (
            np.array(<i64[:self.n_items]>&self.refuting.prices[0]),
            np.array(<i64[:self.n_players]>&self.refuting.floors[0]),
            np.array(<i64[:self.n_players, :3]>&self.refuting.multipliers[0][0]),
        )

    cdef void set_first_prices(self) noexcept nogil:
        """Each item costs the largest share that it has of any player's total value."""
        cdef i32 j, p
        cdef double total, weights = 0, cost = 0
        for p in range(self.n_players):
            total = 1
            for j in range(self.n_items):
                total += self.value[j][p]
            for j in range(self.n_items):
                self.price[j] = max(self.price[j], self.value[j][p] / total)
            weights += 1 / total
        for j in range(self.n_items):
            cost += self.price[j]
        self.best_price, self.estimate = self.price, min(cost / weights, <double>self.bound)

    cdef i64 price_bundles(self, i64 target) noexcept nogil:
        """What the items cost, less the floors of the bundles. If negative, it is a proof."""
        cdef i32 p, i, j
        cdef Request request
        cdef i64 slack = 0, effort = self.tuning.knapsack_effort
        cdef double largest = 1e-280
        for j in range(self.n_items):
            largest = max(largest, self.price[j])
        for j in range(self.n_items):
            self.price[j] = self.price[j] / largest * (PRICE_BOUND - 1)
            self.latest.prices[j], self.demand[j], self.buyers[j] = <i64>self.price[j], 0, 0
            slack += self.latest.prices[j]
        self.total, self.slope, self.passes = slack + 1, 1e-30, self.passes + 1
        for p in range(self.n_players):
            request = self.flat.request(p, target)
            cheapest_bundle(self.knapsack, &request, &self.latest.prices[0], BY_ITEM, effort)
            for i in range(request.n):
                self.demand[request.items[i]] += self.knapsack.chosen[i]
                self.buyers[request.items[i]] |= self.knapsack.chosen[i] << p
            self.latest.floors[p] = self.knapsack.floor
            self.latest.multipliers[p][0] = self.knapsack.rate
            self.latest.multipliers[p][1] = self.knapsack.shift
            self.slope += self.knapsack.marginal_cost()
            self.work += self.knapsack.work
            slack -= self.knapsack.floor
        if slack < 0:
            self.bound, self.refuting = target - 1, self.latest
        if slack < 0 or target + slack / self.slope < self.estimate:
            self.estimate, self.best_price = target + slack / self.slope, self.price
        return slack

    cdef void step(self, i64 slack) noexcept nogil:
        cdef i32[MOST_ITEMS] excess
        cdef i32 j, halving = self.tuning.margin_passes
        cdef double margin = self.tuning.margin * self.total * halving / (halving + self.passes)
        for j in range(self.n_items):
            excess[j] = self.demand[j] - (self.price[j] > 0)
        polyak_step(
            self.price, self.direction, excess, self.n_items, max(slack, 0) + margin,
            self.tuning.price_offset * self.total / self.n_items, self.tuning.memory,
            self.tuning.largest_step,
        )
        for j in range(self.n_items):
            self.price[j] = max(self.price[j], 0)

    cdef void certify_estimate(self) noexcept nogil:
        """Raise the target until the best prices so far refute it."""
        cdef i32 attempt
        cdef i64 slack
        cdef double ahead, target = max(self.estimate, <double>self.best) + 1
        self.price = self.best_price
        for attempt in range(self.tuning.most_raises):
            if not self.best < target < self.bound:
                return
            slack = self.price_bundles(<i64>target)
            if slack < 0:
                return
            ahead = self.tuning.overshoot * slack / self.slope
            target += 1 + ahead + ldexp(target, 2 * attempt - 13)

    cdef void repair(self) noexcept nogil:
        """Hand out the items with one buyer, then the contested, then the idle; and improve."""
        cdef i32 stage, j, p, taker, _move
        for p in range(self.n_players):
            self.utility[p] = 0
        for stage in range(3):
            for j in range(self.n_items):
                if stage != (0 if self.demand[j] == 1 else 1 if self.demand[j] else 2):
                    continue
                taker = NOBODY
                for p in range(self.n_players):
                    if self.value[j][p] and (stage == 2 or (self.buyers[j] >> p) & 1):
                        if taker == NOBODY or self.utility[p] < self.utility[taker]:
                            taker = p
                self.owner[j] = taker
                if taker != NOBODY:
                    self.utility[taker] += self.value[j][taker]
        for _move in range(self.n_items):
            if not self.help_poorest():
                break
        if self.utility[self.poorest()] > self.best:
            self.best, self.best_owner = self.utility[self.poorest()], self.owner

    cdef inline i32 poorest(self) noexcept nogil:
        cdef i32 p, poorest = 0
        for p in range(self.n_players):
            poorest = p if self.utility[p] < self.utility[poorest] else poorest
        return poorest

    cdef bint help_poorest(self) noexcept nogil:
        """The move or swap that most raises the lower of her and her partner. False if none."""
        cdef i32[MOST_ITEMS + 1] own
        cdef i32 p = self.poorest(), q, j, k, n_own = 0, taken = NOBODY, given = NOBODY
        cdef i64 hers, theirs, lower, best = self.utility[p]
        for j in range(self.n_items):
            own[n_own] = j
            n_own += self.owner[j] == p
        self.work += 20 + self.n_items * (2 + n_own)
        for j in range(self.n_items):
            q = self.owner[j]
            if q == p or not self.value[j][p]:
                continue
            hers, theirs = self.utility[p] + self.value[j][p], self.utility[q] - self.value[j][q]
            if min(hers, theirs) > best:
                best, taken, given = min(hers, theirs), j, NOBODY
            for k in range(n_own):
                lower = min(hers - self.value[own[k]][p], theirs + self.value[own[k]][q])
                if lower > best and self.value[own[k]][q]:
                    best, taken, given = lower, j, own[k]
        if taken == NOBODY:
            return False
        if given != NOBODY:
            self.move(given, self.owner[taken])
        self.move(taken, p)
        return True

    cdef inline void move(self, i32 j, i32 taker) noexcept nogil:
        self.utility[self.owner[j]] -= self.value[j][self.owner[j]]
        self.utility[taker] += self.value[j][taker]
        self.owner[j] = taker
