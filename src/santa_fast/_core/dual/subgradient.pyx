"""Subgradient steps on the item prices, with each player's bundle kept up by cheap exchanges.

Prices move little in one step, so last step's bundle is often nearly the cheapest, and a pass costs
a fraction of one with exact knapsacks. One player in `period`, in rotation, also solves her
knapsack, which measures what the exchanges miss. Nothing here proves anything: the prices are
candidates for an exact pass.

A pool is priced like one more item, and its price is added to those of its own items.
"""

import numpy as np

cimport cython
from libc.math cimport fabs

from santa_fast._core.budget cimport Budget
from santa_fast._core.bundle.allowed cimport Request
from santa_fast._core.bundle.exchange cimport COST_BOUND, Exchange
from santa_fast._core.flat cimport Flat, count_twins
from santa_fast._core.types cimport i32, i64, prefetch, u8, u64

cdef enum:
    LOOK_AHEAD = 32

cdef struct Sums:
    double shortfall  # what the items cost, less what the bundles do
    double missed  # how much cheaper exact knapsacks would have been
    double slope  # how fast the bundles' cost rises with the level


@cython.final
cdef class Demand:
    """A range of players, who answer the prices once in each pass."""

    cdef Flat flat
    cdef Exchange exchange
    cdef u64 random
    cdef const double[::1] shares
    cdef const i32[::1] cost_of
    cdef u8[::1] held
    cdef i32[::1] demand
    cdef i32 first, last, player, width, effort
    cdef Sums total

    def __init__(self, Flat flat, players, shares, cost_of, held, demand, parameters, moves):
        self.flat, (self.first, self.last) = flat, players
        self.shares, self.cost_of, self.held, self.demand = shares, cost_of, held, demand
        self.width, self.effort = parameters.core_width, parameters.sample_effort
        self.exchange = Exchange(flat.longest_row, self.effort, moves, flat.groups)
        self.player, self.random = self.first, self.first

    def advance(self, const i64[::1] targets, i32 period, i64 passes, Budget budget):
        """Go on with this pass. True once every player has answered."""
        with nogil:
            self.respond_all(&targets[0], period, passes, budget)
        budget.raise_pending()
        return self.player == self.last

    cdef void respond_all(
        self, const i64* targets, i32 period, i64 passes, Budget budget
    ) noexcept nogil:
        while self.player < self.last and not budget.spend(self.respond(targets, period, passes)):
            pass

    cdef i64 respond(self, const i64* targets, i32 period, i64 passes) noexcept nogil:
        """The next player, and the twins who follow her, choose a bundle. Returns the work."""
        cdef i32 p = self.player, start = self.flat.start[p], n = self.flat.stop[p] - start
        cdef i32 i, twins = count_twins(self.flat, targets, p, self.last)
        cdef Request request = self.flat.request(p, targets[p])
        cdef i64 work = 30 + 2 * <i64>n + twins, cost = 0
        cdef bint sampled = (p + passes) % period == 0, exchanged = False
        cdef double rate
        self.player += twins
        if not self.quote(start, n) and self.exchange.n_held:
            exchanged, sampled = True, False
        elif self.exchange.n_held and self.exchange.solve(&request, self.width, &self.random):
            exchanged = True
            work += self.exchange.work
            for i in range(self.exchange.n_flips):
                self.held[start + self.exchange.flips[i]] ^= 1
        if sampled or not exchanged:
            for i in range(n):
                cost += self.held[start + i] * <i64>self.exchange.cost[i]
            if self.exchange.ask_knapsack(&request, self.effort * sampled):
                rate = self.exchange.knapsack.marginal_cost()
                self.total.slope += sampled * <double>period * twins * self.shares[p] * rate
                if not exchanged or (
                    self.exchange.knapsack.best_cost < cost and self.exchange.knapsack.keeps_groups
                ):
                    cost -= self.exchange.knapsack.best_cost
                    self.total.missed += exchanged * <double>twins * cost
                    for i in range(n):
                        self.held[start + i] = self.exchange.knapsack.chosen[i]
            work += self.exchange.knapsack.work
        self.buy(start, n, twins)
        return work

    cdef bint quote(self, i32 start, i32 n) noexcept nogil:
        """Hand a row's costs and bundle to the exchange. False if all of it is free."""
        cdef i32 i, n_held = 0, any_cost = 0
        cdef i32 n_ahead = min(n, self.flat.n_pairs - start - LOOK_AHEAD)
        for i in range(n):
            if i < n_ahead:
                prefetch(&self.cost_of[self.flat.item[start + i + LOOK_AHEAD]])
            self.exchange.cost[i] = self.cost_of[self.flat.item[start + i]]
            any_cost |= self.exchange.cost[i]
            self.exchange.held[n_held] = i
            n_held += self.held[start + i]
        self.exchange.n_held = n_held
        return any_cost != 0

    cdef void buy(self, i32 start, i32 n, i32 twins) noexcept nogil:
        cdef i32 i, n_held = 0
        cdef i64 cost = 0
        for i in range(n):
            self.exchange.held[n_held] = i
            n_held += self.held[start + i]
        for i in range(n_held):
            self.demand[self.flat.item[start + self.exchange.held[i]]] += twins
            cost += self.exchange.cost[self.exchange.held[i]]
        self.total.shortfall -= <double>cost * twins


@cython.final
cdef class Subgradient:
    cdef Flat flat
    cdef i32[:, ::1] demand
    cdef i32[::1] cost_of
    cdef i32 n_priced  # the items, and then the pools
    cdef const i32[::1] fewest, most
    cdef float[::1] price, direction
    cdef float memory, most_excess
    cdef double price_offset, offset, largest, supply, supplied
    cdef readonly i64 passes
    cdef readonly list parts

    def __init__(self, Flat flat, prices, shares, ranges, parameters, moves):
        """Each of the `ranges` of players can answer the prices on a thread of its own."""
        self.flat, self.memory, self.most_excess = flat, parameters.memory, parameters.most_excess
        self.price_offset = parameters.price_offset
        self.fewest, self.most = flat.min_copies, flat.copies
        if flat.pools is not None:
            none = np.zeros(flat.pools.n_pools, np.int32)
            self.fewest, prices = np.append(flat.min_copies, none), np.append(prices, none)
            self.most = np.append(flat.copies, flat.pools.most)
        self.n_priced, held = len(prices), np.zeros(flat.n_pairs, np.uint8)
        self.demand = demand = np.zeros((len(ranges), self.n_priced + 1), np.int32)
        self.cost_of = cost_of = np.zeros(self.n_priced, np.int32)
        self.parts = [
            Demand(flat, players, shares, cost_of, held, wanted, parameters, moves)
            for players, wanted in zip(ranges, demand)
        ]
        scaled = prices / max(np.abs(prices).max(initial=0), 1e-300)
        self.price = scaled.astype(np.float32)
        self.direction = np.zeros(self.n_priced, np.float32)
        self.largest = 1
        self.round_prices()

    @property
    def prices(self):
        """By item, with those of its pools."""
        if self.flat.pools is None:
            return np.asarray(self.price)
        return np.asarray(self.cost_of)[:self.flat.n_items]

    def take_sums(self):
        """The shortfall, missed saving and slope, summed over the passes since the last call."""
        cdef Sums total = Sums(self.supplied, 0, 0)
        cdef Demand part
        for part in self.parts:
            total.shortfall += part.total.shortfall
            total.missed += part.total.missed
            total.slope += part.total.slope
            part.total = Sums(0, 0, 0)
        self.supplied = 0
        return total.shortfall, total.missed, total.slope

    def end_pass(self, double step, Budget budget):
        """Move the prices, once every range has answered them."""
        cdef Demand part
        with nogil:
            self.move_prices(step, budget)
        for part in self.parts:
            part.player = part.first

    def advance_alone(
        self, const i64[::1] targets, i64 last_pass, double step, i32 period, Budget budget
    ):
        """With one range: go on until `passes` reaches `last_pass` or the budget runs out."""
        cdef Demand part = self.parts[0]
        with nogil:
            while self.passes < last_pass:
                part.respond_all(&targets[0], period, self.passes, budget)
                if part.player < part.last:
                    break
                part.player = part.first
                if self.move_prices(step, budget):
                    break
        budget.raise_pending()

    cdef bint move_prices(self, double step, Budget budget) noexcept nogil:
        self.supplied += self.supply
        self.step_prices(step)
        self.round_prices()
        self.passes += 1
        return budget.spend(50 + 6 * <i64>self.flat.n_items)

    cdef void step_prices(self, float step) noexcept nogil:
        cdef i32 j, part
        cdef float price, moved, excess, over, under, largest = 0, zero = 0, one = 1
        cdef float memory = self.memory, offset = self.offset, most_excess = self.most_excess
        cdef i32* demand = &self.demand[0, 0]
        for part in range(1, self.demand.shape[0]):
            for j in range(self.flat.n_items):
                demand[j] += self.demand[part, j]
                self.demand[part, j] = 0
        for j in range(0 if self.flat.pools is None else self.flat.n_items):
            self.flat.pools.count(demand + self.flat.n_items, j, demand[j])
        for j in range(self.n_priced):
            price = self.price[j]
            over = demand[j] - self.most[j]
            under = demand[j] - self.fewest[j]
            excess = over if price > zero else max(over, zero)
            excess /= max(<float>self.most[j], one)
            if price < zero or (price == zero and under < zero):
                excess = under / self.fewest[j]
            excess += memory * (self.direction[j] - excess)
            self.direction[j] = excess if fabs(excess) > 1e-9 else zero
            moved = price + step * (<float>fabs(price) + offset) * min(excess, most_excess)
            if moved * price < zero or (moved < zero and self.fewest[j] == 0):
                moved = zero
            self.price[j] = moved
            largest = max(largest, <float>fabs(moved))
            demand[j] = 0
        self.largest = largest

    cdef void round_prices(self) noexcept nogil:
        """Bring the largest price back to 1, and round the prices for the exchange."""
        cdef i32 j, k
        cdef double total = 0, supply = 0
        cdef float scale = 1 / self.largest if self.largest > 1e-20 else 1, cost_scale = COST_BOUND
        if self.flat.pools is not None:
            cost_scale /= 1 + self.flat.pools.most_per_item
        for j in range(self.n_priced):
            self.price[j] *= scale
            self.cost_of[j] = <i32>(self.price[j] * cost_scale)
            total += fabs(self.price[j])
            supply += <double>self.cost_of[j] * (
                self.most[j] if self.cost_of[j] > 0 else self.fewest[j]
            )
        for j in range(self.n_priced - self.flat.n_items):
            for k in range(self.flat.pools.start[j], self.flat.pools.start[j + 1]):
                self.cost_of[self.flat.pools.items[k]] += self.cost_of[self.flat.n_items + j]
        self.supply = supply
        self.offset = self.price_offset * total / self.n_priced if total > 0 else 1
