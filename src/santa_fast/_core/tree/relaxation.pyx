"""The Lagrangian relaxation of a node: prices on the goods, and each player's cheapest bundle.

A negative slack refutes the node, in integers, as a certificate does. Quotas and pools are
priced like items.

Where a total is asked for too, a pair costs its price less its worth, and the slack is the bound on
the total less what is asked. The prices then have a scale of their own, and are not normalised.
"""

import numpy as np

cimport cython
from libc.math cimport fabs
from libc.stdlib cimport llabs

from santa_fast._core.bundle.allowed cimport Request
from santa_fast._core.bundle.knapsack cimport BY_ITEM, cheapest_bundle
from santa_fast._core.dual.polyak cimport polyak_step
from santa_fast._core.tree.node cimport IN, OPEN, OUT
from santa_fast._core.types cimport PRICE_BOUND, SUM_BOUND


@cython.final
cdef class Relaxation:
    def __init__(self, Node node, prices, parameters):
        n_pairs, room = node.flat.n_pairs, node.n_goods + 1
        self.node, self.tuning = node, vars(parameters)
        self.knapsack = Knapsack(
            node.flat.longest_row, self.tuning.knapsack_effort, node.flat.groups
        )
        self.price = np.concatenate([prices, np.zeros(room - len(prices))])
        self.direction, self.usage = np.zeros(room), np.zeros(n_pairs)
        self.whole_price, self.regret = np.empty(room, np.int64), np.zeros(n_pairs, np.int64)
        self.demand, self.excess = np.zeros((2, room), np.int32)
        self.chosen, self.floor = np.zeros(n_pairs, "u1"), np.empty(node.flat.n_players, np.int64)
        self.rate = np.zeros((node.flat.n_players, node.n_tiers))
        self.unit = PRICE_BOUND

    cdef void round_prices(self) noexcept nogil:
        cdef i32 j
        cdef double largest = 0, share = 1  # an item's price with its pools' stays within the bound
        if self.node.flat.pools is not None:
            share = 1 / (1.0 + self.node.flat.pools.most_per_item)
        cdef double highest = share * self.highest_price
        for j in range(self.node.n_goods):
            if self.price[j] < 0 and self.node.fewest[j] == 0:
                self.price[j] = 0
            largest = max(largest, fabs(self.price[j]))
        for j in range(self.node.n_goods):
            if self.counts_total:
                self.price[j] = min(max(self.price[j], -highest), highest)
                self.whole_price[j] = <i64>(self.price[j] * self.unit)
            else:
                self.price[j] = share * self.price[j] / largest if largest > 1e-200 else 0
                self.whole_price[j] = <i64>(self.price[j] * (PRICE_BOUND - 1))

    cdef bint price_bundles(self, i64* work, Budget budget, Budget root) noexcept nogil:
        """Find every cheapest bundle, the demand and the slack. False if that cuts the node."""
        cdef i32 p, j
        cdef i64 floor
        self.round_prices()
        self.keeps_groups = True
        self.slack = self.worth_of(False) - self.total if self.counts_total else 0
        for j in range(self.node.n_goods):
            self.demand[j] = 0
            self.slack += self.whole_price[j] * (
                self.node.most[j] if self.whole_price[j] > 0 else self.node.fewest[j]
            )
        self.add_pool_prices()
        for p in range(self.node.flat.n_players):
            if p % 64 == 63 and budget.poll() and root.cancelled:
                return False
            floor = self.floor[p] = self.price_player(p, work)
            if floor == SUM_BOUND:
                return False
            self.slack -= floor
        for j in range(0 if self.node.flat.pools is None else self.node.flat.n_items):
            self.node.flat.pools.count(&self.demand[self.node.first_pool], j, self.demand[j])
        return self.slack >= 0

    cdef void add_pool_prices(self) noexcept nogil:
        """From here on, an item's whole price is what a player pays for it."""
        cdef i32 pool, k
        for pool in range(self.node.n_goods - self.node.first_pool):
            for k in range(self.node.flat.pools.start[pool], self.node.flat.pools.start[pool + 1]):
                self.whole_price[self.node.flat.pools.items[k]] += (
                    self.whole_price[self.node.first_pool + pool]
                )

    cdef i64 price_player(self, i32 p, i64* work) noexcept nogil:
        cdef i32 first = self.node.open_start[p], n = self.node.open_start[p + 1] - first
        cdef i32 i, k, tier, best_tier = -1
        cdef i64 floor = SUM_BOUND, best_cost = SUM_BOUND, quota_cost = 0
        cdef Request request
        for tier in range(self.node.n_tiers - 1, -1, -1):
            if tier < self.node.n_tiers - 1:
                quota_cost += self.whole_price[self.node.flat.n_items + tier]
            request = self.node.request(p, tier)
            if self.choose_bundle(&request, first):
                self.keeps_groups &= self.knapsack.keeps_groups
                self.rate[p, tier] = self.knapsack.marginal_cost()
                floor = min(floor, self.knapsack.floor + quota_cost)
                if self.knapsack.best_cost + quota_cost < best_cost:
                    best_cost, best_tier = self.knapsack.best_cost + quota_cost, tier
                    self.note_bundle(first, n)
            work[0] += self.knapsack.work + 10 * <i64>n
        if best_tier >= 0:
            for tier in range(best_tier, self.node.n_tiers - 1):
                self.demand[self.node.flat.n_items + tier] += 1
            for i in range(first, first + n):
                k = self.node.open_pair[i]
                self.demand[self.node.flat.item[k]] += self.chosen[k]
                self.usage[k] += self.tuning.usage_weight * (self.chosen[k] - self.usage[k])
        return floor

    cdef bint choose_bundle(self, const Request* request, i32 first) noexcept nogil:
        cdef i64 effort = self.tuning.knapsack_effort
        cdef i32 i
        if not self.counts_total:
            return cheapest_bundle(self.knapsack, request, &self.whole_price[0], BY_ITEM, effort)
        for i in range(request.n):
            self.knapsack.cost[i] = (
                self.whole_price[request.items[i]] - self.worth[self.node.open_pair[first + i]]
            )
        return self.knapsack.solve(request, effort)

    cdef i64 worth_of(self, bint with_chosen) noexcept nogil:
        """Of the pairs fixed in, and perhaps of the players' bundles too."""
        cdef i32 k
        cdef i64 total = 0
        for k in range(self.node.flat.n_pairs):
            if self.node.status[k] == IN or (
                with_chosen and self.node.status[k] == OPEN and self.chosen[k]
            ):
                total += self.worth[k]
        return total

    cdef void note_bundle(self, i32 first, i32 n) noexcept nogil:
        """Keep the bundle, and each pair's regret: the least that deciding against it adds."""
        cdef i32 i, k
        cdef i64 left_out = SUM_BOUND, flipped
        for i in range(n):
            if self.knapsack.cost[i] > self.knapsack.dearest:
                left_out = min(left_out, self.knapsack.cost[i])
        for i in range(n):
            k = self.node.open_pair[first + i]
            self.chosen[k] = self.knapsack.chosen[i]
            flipped = self.knapsack.relaxed_floor + llabs(self.knapsack.reduced_cost[i])
            flipped = min(flipped, left_out)
            if self.knapsack.cost[i] > self.knapsack.dearest:
                flipped = self.knapsack.cost[i]
            self.regret[k] = flipped - self.knapsack.floor
            if self.chosen[k] != (self.knapsack.reduced_cost[i] < 0):
                self.regret[k] = 0

    cdef bint bundles_fit(self) noexcept nogil:
        cdef i32 j
        for j in range(self.node.n_goods):
            if not self.node.fewest[j] <= self.demand[j] <= self.node.most[j]:
                return False
        if not self.keeps_groups:
            return False
        return not self.counts_total or self.worth_of(True) >= self.total

    cdef void fix_by_regret(self) noexcept nogil:
        cdef i32 i, k
        for i in range(self.node.n_open()):
            k = self.node.open_pair[i]
            if self.regret[k] > self.slack:
                self.node.fix(k, IN if self.chosen[k] else OUT)

    cdef void step_prices(self) noexcept nogil:
        """A step towards a slightly negative slack."""
        cdef i32 j, over, under, n_live = 0
        cdef double total = 0
        for j in range(self.node.n_goods):
            n_live += self.node.most[j] > 0
            total += fabs(self.price[j]) * (self.node.most[j] > 0)
            over, under = self.demand[j] - self.node.most[j], self.demand[j] - self.node.fewest[j]
            self.excess[j] = over if self.price[j] > 0 else under
            if self.price[j] == 0:
                self.excess[j] = max(over, min(under, 0))
        polyak_step(
            &self.price[0], &self.direction[0], &self.excess[0], self.node.n_goods,
            self.slack / self.unit + self.tuning.margin * max(total, 1.0),
            self.tuning.price_offset * total / n_live if total > 0 else 1.0,
            self.tuning.memory, self.tuning.largest_step,
        )
