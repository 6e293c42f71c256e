"""Settle a node of the branch and bound outright, by listing bundles and packing them.

At any prices, an allocation that meets the targets has

    slack >= sum of (bundle's cost - its player's floor) + sum of the positive prices of idle copies

So if the slack is small, few bundles can take part. They are listed, and a depth-first search picks
one for each player. It branches on the player, or the item that needs a taker or is too dear to lie
idle, that has the fewest bundles left. Twins are one kind with one list, so their order is never
tried. While no item needs a taker, only minimal bundles are listed.

The caller caps the work.
"""

import numpy as np

cimport cython
from libc.stdlib cimport free, llabs, malloc, qsort

from santa_fast._core.bundle.allowed cimport is_allowed

# Caps on memory. A node that reaches one is left to the branching.
cdef enum:
    MOST_BUNDLES = 1 << 17
    MOST_ENTRIES = 1 << 20
    LIST_ROOM = 1 << 20
    MOST_DEPTH = 500  # of either recursion, which keeps the C stack small
    DEAD_END = -1


cdef int by_falling_value(const void* one, const void* other) noexcept nogil:
    """The gains, and then the losses, each from the largest."""
    cdef const Offer* a = <const Offer*>one
    cdef const Offer* b = <const Offer*>other
    if a.value == b.value:
        return a.place - b.place
    return 1 if (a.value < b.value) != (a.value < 0 and b.value < 0) else -1


cdef inline double rounded_up(i64 value) noexcept nogil:
    """By far more than the error of the floats."""
    return value + 1e-6 * llabs(value)


cdef int by_rising_excess(const void* one, const void* other) noexcept nogil:
    cdef const Bundle* a = <const Bundle*>one
    cdef const Bundle* b = <const Bundle*>other
    return a.first - b.first if a.excess == b.excess else 1 if a.excess > b.excess else -1


@cython.final
cdef class Packer:
    """Call `begin`; for each kind `add_kind` and `list_bundles`; then `pack`."""

    def __cinit__(self, i32 n_players, i32 n_goods, i32 longest_row):
        self.n_goods = n_goods
        by_player = np.empty((5, n_players), np.int32)
        self.taken, self.waiting, self.choices, self.kind_head, self.next_twin = by_player
        self.left, self.needed, self.cover = np.empty((3, n_goods), np.int32)
        self.path, self.least = np.empty(MOST_DEPTH, np.int32), np.empty(n_players, np.int64)
        self.offers = <Offer*>malloc((longest_row + 1) * sizeof(Offer))
        self.bundles = <Bundle*>malloc(MOST_BUNDLES * sizeof(Bundle))
        self.entries = <Entry*>malloc(MOST_ENTRIES * sizeof(Entry))
        self.lists = <i32*>malloc(LIST_ROOM * sizeof(i32))
        if not (self.offers and self.bundles and self.entries and self.lists):
            raise MemoryError()

    def __dealloc__(self):
        free(self.offers)
        free(self.bundles)
        free(self.entries)
        free(self.lists)

    cdef void begin(
        self, const i64* prices, const i32* fewest, const i32* most, i64 slack, i64 limit
    ) noexcept nogil:
        cdef i32 j
        self.prices, self.slack, self.work_limit, self.work = prices, slack, limit, self.n_goods
        self.n_kinds = self.n_bundles = self.n_entries = self.n_taken = 0
        self.keeps_minimal = True
        for j in range(self.n_goods):
            self.needed[j], self.left[j] = fewest[j], most[j]
            self.keeps_minimal &= fewest[j] == 0

    cdef void add_kind(self, i32 p) noexcept nogil:
        self.waiting[self.n_kinds], self.kind_head[self.n_kinds] = 0, -1
        self.join_kind(self.n_kinds, p)
        self.n_kinds += 1

    cdef void join_kind(self, i32 kind, i32 p) noexcept nogil:
        self.next_twin[p], self.kind_head[kind] = self.kind_head[kind], p
        self.waiting[kind] += 1

    cdef bint list_bundles(
        self, const Request* request, i64 floor, double rate, i32 first_quota
    ) noexcept nogil:
        """Add the last kind's bundles that the slack allows. False if there are too many.

        Each also takes up the goods from `first_quota` on.
        `rate` is any cost per unit of value: a good one prunes the listing.
        """
        cdef i32 i, j, n_offers = request.n
        cdef i64 quota_cost = 0, losses = 0
        cdef Offer* offers = self.offers
        self.n_offers, self.allowed = n_offers, request.allowed
        self.floor, self.rate, self.first_quota = floor, rate, first_quota
        for i in range(n_offers):
            losses -= min(request.values[i], 0)
        for i in range(n_offers):
            j = request.items[i]
            offers[i] = Offer(request.values[i], self.prices[j], j, i, 0, 0, 0)
            offers[i].value = min(offers[i].value, max(request.target + losses, 0))
        qsort(offers, n_offers, sizeof(Offer), by_falling_value)
        offers[n_offers] = Offer(0, 0, 0, 0, 0, 0, 0)
        for i in range(n_offers - 1, -1, -1):
            offers[i].value_left = offers[i + 1].value_left + max(offers[i].value, 0)
            offers[i].refund_left = offers[i + 1].refund_left - min(offers[i].cost, 0)
            offers[i].saving_left = offers[i + 1].saving_left + max(
                rate * rounded_up(offers[i].value) - offers[i].cost, 0.0
            )
        for i in range(first_quota, self.n_goods):
            quota_cost += self.prices[i]
        self.work += 60 * <i64>n_offers
        return self.extend(0, 0, request.target, quota_cost)

    cdef bint extend(self, i32 start, i32 size, i64 need, i64 cost) noexcept nogil:
        """Try each later offer as the next of the bundle in `path`. Gains fall along a path."""
        cdef i64 affordable = self.floor + self.slack - cost
        cdef double shortfall = -self.rate * rounded_up(-need) - affordable
        cdef const Offer* offer
        cdef i32 i
        if need <= 0 and is_allowed(self.allowed, size):
            if affordable >= 0 and not self.record(size, cost):
                return False
            if self.keeps_minimal:
                return True
        if size >= self.allowed.most:
            return True
        if size == MOST_DEPTH or self.work > self.work_limit:
            return False
        self.work += 8
        for i in range(start, self.n_offers):
            offer = &self.offers[i]
            self.work += 3
            if offer.value_left < need or offer.refund_left + affordable < 0:
                break
            if offer.saving_left + 1 < shortfall:
                break
            if need > 0 and rounded_up(offer.value) * (self.allowed.most - size) < need:
                break
            if offer.cost <= affordable + offer[1].refund_left and (
                offer.value + offer[1].value_left >= need
            ):
                self.path[size] = i
                if not self.extend(i + 1, size + 1, need - offer.value, cost + offer.cost):
                    return False
        return True

    cdef bint record(self, i32 size, i64 cost) noexcept nogil:
        cdef i32 i, n_quotas = self.n_goods - self.first_quota
        cdef Entry* entries = self.entries + self.n_entries
        if self.n_bundles == MOST_BUNDLES or n_quotas > MOST_ENTRIES - self.n_entries - size:
            return False
        for i in range(size):
            entries[i] = Entry(self.offers[self.path[i]].good, self.offers[self.path[i]].place)
        for i in range(n_quotas):
            entries[size + i] = Entry(self.first_quota + i, -1)
        self.bundles[self.n_bundles] = Bundle(
            cost - self.floor, self.n_kinds - 1, self.n_entries, size + n_quotas
        )
        self.n_bundles += 1
        self.n_entries += size + n_quotas
        self.work += 150 + 4 * (size + n_quotas)  # sorting included
        return True

    cdef Outcome pack(self) noexcept nogil:
        cdef i32 k
        qsort(self.bundles, self.n_bundles, sizeof(Bundle), by_rising_excess)
        for k in range(self.n_bundles):
            self.lists[k] = k
        k = self.keep_fitting(self.lists, self.n_bundles, self.slack, self.lists)
        return self.search(self.lists, k, self.slack)

    cdef Outcome search(self, i32* live, i32 n_live, i64 slack) noexcept nogil:
        """`live` lists the bundles that still fit, cheapest first. Deeper lists follow it."""
        cdef i64 spare = slack
        cdef i32 k, n_kept, want = self.scarcest(live, n_live, &spare)
        cdef const Bundle* bundle
        cdef Outcome outcome
        if want == DEAD_END:
            return IMPOSSIBLE
        if want == self.n_goods + self.n_kinds:
            return PACKED
        n_live = self.keep_cheap(live, n_live, spare)
        if self.n_taken == MOST_DEPTH or live + 2 * n_live > self.lists + LIST_ROOM:
            return TOO_HARD
        for k in range(n_live):
            bundle = &self.bundles[live[k]]
            if not self.holds(bundle, want):
                continue
            if self.work > self.work_limit:
                return TOO_HARD
            self.taken[self.n_taken] = live[k]
            self.take(bundle, 1)
            n_kept = self.keep_fitting(live, n_live, slack - bundle.excess, live + n_live)
            outcome = self.search(live + n_live, n_kept, slack - bundle.excess)
            if outcome != IMPOSSIBLE:
                return outcome
            self.take(bundle, -1)
            live[k] = -1  # no packing from here has it
        return IMPOSSIBLE

    cdef i32 scarcest(self, const i32* live, i32 n_live, i64* slack) noexcept nogil:
        """The good, or n_goods + the kind, that must be served and has the fewest bundles.

        One past the last kind if nobody is waiting. Takes what is sure to be lost off the slack.
        """
        cdef i32 k, i, fewest = n_live + 1, want = self.n_goods + self.n_kinds
        cdef const Bundle* bundle
        for k in range(self.n_kinds):
            self.choices[k] = 0
        for k in range(self.n_goods):
            self.cover[k] = 0
        for k in range(n_live - 1, -1, -1):
            bundle = &self.bundles[live[k]]
            self.choices[bundle.kind] += 1
            self.least[bundle.kind] = bundle.excess
            for i in range(bundle.first, bundle.first + bundle.size):
                self.cover[self.entries[i].good] += 1
            self.work += 4 + bundle.size
        self.work += 30 + 3 * <i64>(self.n_goods + self.n_kinds)
        for k in range(self.n_kinds):
            if self.waiting[k]:
                if self.choices[k] == 0 or self.least[k] > slack[0] // self.waiting[k]:
                    return DEAD_END
                slack[0] -= self.least[k] * self.waiting[k]
                if self.choices[k] < fewest:
                    want, fewest = self.n_goods + k, self.choices[k]
        for k in range(0 if self.keeps_minimal else self.n_goods):
            if self.needed[k] > 0 and self.cover[k] == 0:
                return DEAD_END
        if fewest > n_live:
            return want
        for k in range(self.n_goods):
            if self.cover[k] == 0:
                slack[0] -= max(self.prices[k], 0) * self.left[k]
        if slack[0] < 0:
            return DEAD_END
        for k in range(self.n_goods):
            if 0 < self.cover[k] < fewest and (
                self.needed[k] > 0 or self.prices[k] * self.left[k] > slack[0]
            ):
                want, fewest = k, self.cover[k]
        return want

    cdef i32 keep_cheap(self, i32* live, i32 n_live, i64 spare) noexcept nogil:
        """Drop the bundles that cost over `spare` more than their kind's cheapest."""
        cdef i32 k, n_kept = 0
        cdef const Bundle* bundle
        for k in range(n_live):
            bundle = &self.bundles[live[k]]
            live[n_kept] = live[k]
            n_kept += bundle.excess - self.least[bundle.kind] <= spare
        self.work += 6 * <i64>n_live
        return n_kept

    cdef i32 keep_fitting(self, const i32* live, i32 n_live, i64 slack, i32* kept) noexcept nogil:
        """Copy the bundles for which a player, the goods and the slack are left."""
        cdef i32 k, i, n_kept = 0
        cdef const Bundle* bundle
        cdef bint fits
        for k in range(n_live):
            if live[k] < 0:
                continue
            bundle = &self.bundles[live[k]]
            if bundle.excess > slack:
                break
            fits, i = self.waiting[bundle.kind] > 0, bundle.first
            while fits and i < bundle.first + bundle.size:
                fits, i = self.left[self.entries[i].good] > 0, i + 1
            kept[n_kept] = live[k]
            n_kept += fits
            self.work += 10
        return n_kept

    cdef bint holds(self, const Bundle* bundle, i32 want) noexcept nogil:
        cdef i32 i
        if want >= self.n_goods:
            return bundle.kind == want - self.n_goods
        for i in range(bundle.first, bundle.first + bundle.size):
            if self.entries[i].good == want:
                return True
        return False

    cdef void take(self, const Bundle* bundle, i32 count) noexcept nogil:
        cdef i32 i
        self.n_taken += count
        self.waiting[bundle.kind] -= count
        for i in range(bundle.first, bundle.first + bundle.size):
            self.left[self.entries[i].good] -= count
            self.needed[self.entries[i].good] -= count
