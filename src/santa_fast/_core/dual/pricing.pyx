"""An exact pass on the dual of the configuration LP: every player's cheapest bundle.

Prices refute the targets when the players' floors add up to more than the items cost, an item
counting `copies` times if its price is positive and `min_copies` times if it is negative.

For a bound on the total, each pair costs its item's price less its own `worth`. The cheapest bundle
is then the most profitable. The magnitudes of one player's costs must sum to less than 2**59.
"""

import numpy as np

cimport cython
from libc.math cimport fabs

from santa_fast._core.budget cimport Budget
from santa_fast._core.bundle.allowed cimport Request
from santa_fast._core.bundle.credit cimport credit, whole_rate
from santa_fast._core.bundle.knapsack cimport BY_ITEM, Knapsack, cheapest_bundle
from santa_fast._core.flat cimport Flat, count_twins
from santa_fast._core.types cimport PRICE_BOUND, i32, i64, prefetch

# The floor reported for a player who cannot reach her target at any price.
UNREACHABLE = 1 << 62
MAX_EFFORT = 1 << 19


@cython.final
cdef class Pricing:
    """Cheapest bundles of players `first` to `last` - 1. A pass can stop and resume.

    After a pass, by player from `first`: `floors` and `multipliers` as a certificate wants them,
    and `costs` of the bundles found. By item: `demand`, how many of those bundles hold it.
    """

    cdef Flat flat
    cdef Knapsack knapsack
    cdef i32 first, last, player, n_bundled
    cdef const i64[::1] prices, targets, worth
    cdef i64 effort
    cdef bint keep_bundles, has_worth
    cdef i64[::1] floor_of, cost_of
    cdef i64[:, ::1] multipliers_of
    cdef i32[::1] demand_for, bundled, bundle_start
    cdef readonly object floors, costs, multipliers, demand

    def __init__(self, Flat flat, i32 first, i32 last, bint keep_bundles=False, worth=None):
        self.worth, self.has_worth = worth, worth is not None
        self.flat, self.first, self.last, self.keep_bundles = flat, first, last, keep_bundles
        self.knapsack = Knapsack(flat.longest_row, MAX_EFFORT, flat.groups)
        self.floor_of = self.floors = np.zeros(last - first, np.int64)
        self.cost_of = self.costs = np.zeros(last - first, np.int64)
        self.multipliers_of = self.multipliers = np.zeros((last - first, 3), np.int64)
        self.demand_for = self.demand = np.zeros(flat.n_items, np.int32)
        if keep_bundles:
            lengths = np.subtract(flat.stop[first:last], flat.start[first:last], dtype=np.int64)
            self.bundled = np.empty(lengths.sum(), np.int32)
            self.bundle_start = np.zeros(last - first + 1, np.int32)

    def begin(self, prices, targets, i64 effort):
        """Start a pass. `effort` caps the states of each knapsack; 0 gives the LP floors."""
        self.prices, self.targets, self.effort = prices, targets, effort
        self.player, self.n_bundled = self.first, 0
        self.demand.fill(0)

    def advance(self, Budget budget):
        """Go on with the pass. True once it is complete."""
        with nogil:
            while self.player < self.last and not budget.spend(self.price_next()):
                pass
        budget.raise_pending()
        return self.player == self.last

    def bundles(self):
        """The last pass's bundles in CSR form: where each starts, and their pairs."""
        return np.array(self.bundle_start), np.array(self.bundled[:self.n_bundled])

    cdef i64 price_next(self) noexcept nogil:
        """Price one player and the twins who follow her. Returns the work done."""
        cdef i32 p = self.player, start = self.flat.start[p], n = self.flat.stop[p] - start
        cdef i32 i, q, twins = count_twins(self.flat, &self.targets[0], p, self.last)
        cdef Request request = self.flat.request(p, self.targets[p])
        cdef const i64* prices = &self.prices[0] if n else NULL
        self.player += twins
        if self.player < self.last:
            for i in range(self.flat.start[self.player], self.flat.stop[self.player]):
                prefetch(&self.prices[self.flat.item[i]])
        cdef bint reachable
        if self.has_worth:
            for i in range(n):
                self.knapsack.cost[i] = prices[request.items[i]] - self.worth[start + i]
            reachable = self.knapsack.solve(&request, self.effort)
        else:
            reachable = cheapest_bundle(self.knapsack, &request, prices, BY_ITEM, self.effort)
        for q in range(p - self.first, self.player - self.first):
            self.floor_of[q] = self.knapsack.floor if reachable else <i64>1 << 62
            self.cost_of[q] = self.knapsack.best_cost if reachable else <i64>1 << 62
            self.multipliers_of[q, 0] = self.knapsack.rate if reachable else 0
            self.multipliers_of[q, 1] = self.knapsack.shift if reachable else 0
            self.multipliers_of[q, 2] = self.knapsack.size_price if reachable else 0
            if self.keep_bundles:
                for i in range(n if reachable else 0):
                    if self.knapsack.chosen[i]:
                        self.bundled[self.n_bundled] = start + i
                        self.n_bundled += 1
                self.bundle_start[q + 1] = self.n_bundled
        for i in range(n if reachable else 0):
            if self.knapsack.chosen[i]:
                self.demand_for[self.flat.item[start + i]] += twins
        return self.knapsack.work + 4 * <i64>n + 4 * twins


def floors_at_rates(
    Flat flat, i32 first, i32 last, const i64[::1] prices, const i64[::1] targets,
    const double[::1] rates, i64[::1] floors, i64[:, ::1] multipliers, Budget budget,
):
    """Fill in these players' floors and multipliers from their rates. False if the budget ran out.

    It takes one pass and no knapsack. Values must be positive, and bundle sizes are ignored.
    """
    cdef i32 p, k
    cdef i64 target, rate, shift = 0, floor, reduced
    cdef bint stopped = False
    with nogil:
        for p in range(first, last):
            target = max(targets[p], 0)
            rate = whole_rate(rates[p], max(target, 1), &shift)
            floor = credit(target, rate, shift)
            for k in range(flat.start[p], flat.stop[p]):
                if k < flat.n_pairs - 48:
                    prefetch(&prices[flat.item[k + 48]])
                reduced = prices[flat.item[k]] - credit(min(flat.value[k], target), rate, shift)
                floor = max(floor + min(reduced, 0), 0)
            floors[p], multipliers[p, 0], multipliers[p, 1] = floor, rate * (floor > 0), shift
            stopped = budget.spend(20 + 3 * <i64>(flat.stop[p] - flat.start[p]))
            if stopped:
                break
    budget.raise_pending()
    return not stopped


def best_utilities(Flat flat):
    """What each player would get if she could choose first. Her row must allow `min_items`."""
    cdef Knapsack knapsack = Knapsack(flat.longest_row, 0)
    cdef i64[::1] best = np.zeros(flat.n_players, np.int64)
    cdef i32 p
    cdef Request request
    with nogil:
        for p in range(flat.n_players):
            request = flat.request(p, 0)
            if p and count_twins(flat, NULL, p - 1, p + 1) == 2:
                best[p] = best[p - 1]
            else:
                best[p] = knapsack.most_value(&request)
    return np.asarray(best)


def round_prices(Flat flat, const double[::1] prices):
    """Integer prices in the same proportions, as large as the price bound allows."""
    rounded = np.empty(flat.n_items, np.int64)
    cdef i64[::1] whole = rounded
    cdef i32 j
    cdef double largest = 1e-280, scale
    with nogil:
        for j in range(flat.n_items):
            largest = max(largest, fabs(prices[j]))
        scale = (PRICE_BOUND - 1) / largest
        for j in range(flat.n_items):
            whole[j] = <i64>(prices[j] * scale)
    return rounded
