"""The cheapest bundle that keeps to a player's groups, by depth-first search.

The knapsack ignores groups, and calls this when its own answer breaks one. With the knapsack's
multipliers, a bundle costs at least a constant plus its offers' reduced costs. Offers are tried
from the least reduced cost up, and a branch ends when that sum cannot beat the best bundle so far,
or when the offers left cannot reach the target or a group's least.

The checker searches in the same order with the same cuts, so it can confirm whatever this
completes.
"""

import numpy as np

cimport cython
from libc.math cimport ldexp
from libc.stdlib cimport free, llabs, malloc, qsort
from libc.string cimport memset

from santa_fast._core.bundle.allowed cimport is_allowed
from santa_fast._core.bundle.credit cimport credit
from santa_fast._core.bundle.groups cimport Count, GroupTable
from santa_fast._core.types cimport SUM_BOUND


cdef int by_reduced_cost(const void* one, const void* other) noexcept nogil:
    cdef const Offer* a = <const Offer*>one
    cdef const Offer* b = <const Offer*>other
    if a.reduced_cost != b.reduced_cost:
        return 1 if a.reduced_cost > b.reduced_cost else -1
    return a.place - b.place if a.value == b.value else 1 if a.value < b.value else -1


@cython.final
cdef class GroupSearch:
    """Call `begin` for a request, then `allows` and `search`, and `end`."""

    def __cinit__(self, GroupTable table, i32 max_offers):
        self.tally, self.path = Tally(table), np.empty(max_offers + 1, np.int32)
        # By entry of the table: how many offers after that item's are in the same group.
        self.later = np.empty(len(table.item_groups), np.int32)
        self.seen = np.zeros(len(table.least), np.int32)
        self.offers = <Offer*>malloc((max_offers + <size_t>1) * sizeof(Offer))
        if not self.offers:
            raise MemoryError()

    def __dealloc__(self):
        free(self.offers)

    cdef void begin(self, const Request* request) noexcept nogil:
        cdef i32 i
        self.tally.begin(request.player)
        self.work = 0
        for i in range(request.n_fixed):
            self.tally.add(request.fixed[i])

    cdef void end(self, const Request* request) noexcept nogil:
        cdef i32 i
        for i in range(request.n_fixed):
            self.tally.remove(request.fixed[i])

    cdef bint allows(self, const Request* request, const u8* chosen) noexcept nogil:
        cdef i32 i
        for i in range(request.n):
            if chosen[i]:
                self.tally.add(request.items[i])
        cdef bint is_met = self.tally.is_met()
        for i in range(request.n):
            if chosen[i]:
                self.tally.remove(request.items[i])
        self.work += 50 + 2 * <i64>request.n
        return is_met

    cdef void search(
        self, const Request* request, const i64* costs, Multipliers given, i64 steps, u8* chosen
    ) noexcept nogil:
        """Without `costs`, any bundle will do. `chosen` changes only if one is found."""
        cdef Partial partial = Partial(request.target, 0, 0, 0)
        cdef i32 k, i = 0, n_taken = 0
        cdef i64 steps_left = steps
        cdef bint is_new = True, goes_on
        self.best_cost, self.has_found, self.is_complete = 4 * SUM_BOUND, False, True
        partial.floor = self.list_offers(request, costs, given)
        if self.tally.excess or self.allowed.fewest > self.allowed.most or not self.count_later():
            return
        while steps_left > 0:
            if is_new and partial.need <= 0 and partial.cost < self.best_cost:
                if is_allowed(self.allowed, partial.size) and self.tally.is_met():
                    self.best_cost, self.has_found = partial.cost, True
                    memset(chosen, 0, request.n)
                    for k in range(partial.size):
                        chosen[self.offers[self.path[k]].place] = 1
            steps_left -= 1
            goes_on = self.is_promising(&partial, i)
            is_new = goes_on and self.may_take(&partial, i)
            if is_new:
                self.path[partial.size] = i
                self.shift(&partial, i, 1)
                n_taken += 1
            elif not goes_on or self.must_take(i):
                goes_on = False
                while partial.size and not goes_on:
                    i = self.path[partial.size - 1]
                    self.shift(&partial, i, -1)
                    goes_on = not self.must_take(i)
                if not goes_on:
                    break
            i += 1
        self.is_complete &= steps_left > 0
        self.work += 12 * (steps - steps_left) + 30 * <i64>n_taken
        while partial.size:
            self.shift(&partial, self.path[partial.size - 1], -1)

    cdef i64 list_offers(
        self, const Request* request, const i64* costs, Multipliers given
    ) noexcept nogil:
        """Sort the offers that a cheapest bundle may hold. Returns the bound's constant."""
        cdef Offer* offer
        cdef i32 i, n = 0
        cdef i64 losses = 0
        cdef double magnitude = llabs(request.target)
        for i in range(request.n):
            offer = &self.offers[n]
            offer.value, offer.cost = request.values[i], costs[i] if costs else 0
            offer.item, offer.place = request.items[i], i
            if request.allowed.fewest > 0 or offer.value > 0 or offer.cost < 0 or (
                self.tally.table.is_sought[offer.item]
            ):
                losses, n = losses - min(offer.value, 0), n + 1
        for i in range(n):
            self.offers[i].value = min(self.offers[i].value, max(request.target + losses, 0))
            magnitude += llabs(self.offers[i].value)
        if ldexp(given.rate, -<int>given.shift) * magnitude > 2.0 ** 58:
            given, self.is_complete = Multipliers(0, 0, 0), False  # the checker could not follow
        self.n_offers, self.n_negative, self.work = n, 0, self.work + 200 + 80 * <i64>n
        self.allowed = Allowed(max(request.allowed.fewest, 0), min(request.allowed.most, n))
        for i in range(n):
            offer = &self.offers[i]
            offer.reduced_cost = offer.cost - given.size_price
            offer.reduced_cost -= credit(offer.value, given.rate, given.shift)
            self.n_negative += offer.reduced_cost < 0
        qsort(self.offers, n, sizeof(Offer), by_reduced_cost)
        memset(&self.offers[n], 0, sizeof(Offer))
        for i in range(n - 1, -1, -1):
            offer = &self.offers[i]
            offer.gains_left = offer[1].gains_left + max(offer.value, 0)
            offer.best_left = max(offer[1].best_left, offer.value)
            offer.refunds_left = offer[1].refunds_left - min(offer.cost, 0)
            offer.reduced_left = offer[1].reduced_left + offer.reduced_cost
        i = self.allowed.fewest if given.size_price > 0 else self.allowed.most
        return credit(request.target, given.rate, given.shift) + given.size_price * i

    cdef bint count_later(self) noexcept nogil:
        """Fill `later`. False if even all the offers together leave a group short of its least."""
        cdef i32 i, j, k, group
        cdef i64 missing = self.tally.missing
        for i in range(self.n_offers - 1, -1, -1):
            j = self.offers[i].item
            for k in range(self.tally.table.item_start[j], self.tally.table.item_start[j + 1]):
                group = self.tally.table.item_groups[k]
                self.later[k] = self.seen[group]
                self.seen[group] += 1
                missing -= self.seen[group] <= (
                    self.tally.counts[group].least - self.tally.counts[group].count
                )
        for i in range(self.n_offers):
            j = self.offers[i].item
            for k in range(self.tally.table.item_start[j], self.tally.table.item_start[j + 1]):
                self.seen[self.tally.table.item_groups[k]] = 0
        return missing == 0

    cdef inline bint is_promising(self, const Partial* partial, i32 i) noexcept nogil:
        """Whether some of the offers from i on could make the bundle the best so far."""
        cdef const Offer* offer = &self.offers[i]
        cdef i64 room = min(self.allowed.most - partial.size, self.n_offers - i)
        cdef i64 more = max(self.allowed.fewest - partial.size, self.tally.unfinished, 1)
        if offer.gains_left < partial.need or partial.cost - offer.refunds_left >= self.best_cost:
            return False
        if self.tally.missing > more:
            more = max(more, (self.tally.missing - 1) // self.tally.table.most_helped + 1)
        if partial.need > offer.best_left:
            more = max(more, (partial.need - 1) // offer.best_left + 1)
        if more > room:
            return False
        more = min(max(more, self.n_negative - i), room)
        return partial.floor + offer.reduced_left - offer[more].reduced_left < self.best_cost

    cdef inline bint may_take(self, const Partial* partial, i32 i) noexcept nogil:
        cdef const Offer* offer = &self.offers[i]
        cdef const Count* c
        cdef i32 k, j = offer.item
        cdef i64 gains = offer[1].gains_left * (partial.size + 1 < self.allowed.most)
        if offer.value + gains < partial.need:
            return False
        if partial.cost + offer.cost - offer[1].refunds_left >= self.best_cost:
            return False
        for k in range(self.tally.table.item_start[j], self.tally.table.item_start[j + 1]):
            c = &self.tally.counts[self.tally.table.item_groups[k]]
            if c.count >= c.most or c.count + 1 + self.later[k] < c.whole:
                return False
        return True

    cdef inline bint must_take(self, i32 i) noexcept nogil:
        """Whether the offers after i are too few for one of its groups."""
        cdef const Count* c
        cdef i32 k, j = self.offers[i].item
        for k in range(self.tally.table.item_start[j], self.tally.table.item_start[j + 1]):
            c = &self.tally.counts[self.tally.table.item_groups[k]]
            if c.count + self.later[k] < max(c.least, c.whole * (c.count > 0)):
                return True
        return False

    cdef inline void shift(self, Partial* partial, i32 i, i32 sign) noexcept nogil:
        cdef const Offer* offer = &self.offers[i]
        partial.need -= sign * offer.value
        partial.cost += sign * offer.cost
        partial.floor += sign * offer.reduced_cost
        partial.size += sign
        self.tally.shift(offer.item, sign > 0)
