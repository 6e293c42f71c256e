"""Identical players, items of one copy: even out two bundles at a time, by subset sum.

A few items of the two bundles are put in doubt, singly or as swaps. The subset of those changes
that best evens out the two levels is found by meeting in the middle (Horowitz and Sahni), in about
2**(changes / 2) steps. The lower of the two levels never falls, and sizes stay within their limits.

A bundle is a linked queue. Items in doubt leave at its head and return at its tail, so all get a
turn.
"""

import numpy as np

cimport cython

from santa_fast._core.budget cimport Budget
from santa_fast._core.flat cimport Flat
from santa_fast._core.random cimport random_below
from santa_fast._core.types cimport i32, i64, u64

cpdef enum:
    MOST_CHANGES = 28

cdef enum:
    NONE = -1

# The poorer player would give one pair and take another. Either may be NONE.
cdef struct Change:
    i32 given, taken
    i64 gain

cdef struct Subset:
    i64 gain, members

cdef struct Bundle:
    i32 head, tail, size


cdef i32 list_subsets(
    const Change* changes, i32 first, i32 last, Subset* subsets, Subset* scratch
) noexcept nogil:
    """The distinct gains of subsets of these changes, rising. Returns how many."""
    cdef i32 c, plain, changed, n_merged, n = 1
    cdef Subset next_
    subsets[0] = Subset(0, 0)
    for c in range(first, last):
        for plain in range(n):
            scratch[plain] = subsets[plain]
        plain = changed = n_merged = 0
        while plain < n or changed < n:
            next_ = scratch[min(changed, n - 1)]
            next_ = Subset(next_.gain + changes[c].gain, next_.members | (<i64>1 << c))
            if changed == n or (plain < n and scratch[plain].gain < next_.gain):
                next_, plain = scratch[plain], plain + 1
            else:
                changed += 1
            subsets[n_merged] = next_
            n_merged += n_merged == 0 or subsets[n_merged - 1].gain != next_.gain
        n = n_merged
    return n


@cython.final
cdef class Repartition:
    cdef Flat flat
    cdef Bundle[::1] bundles
    cdef i32[::1] after, owner  # by pair
    cdef i64[::1] utility
    cdef const double[::1] shares
    cdef Subset[:, ::1] lists
    cdef u64 random
    cdef readonly object utilities, owners

    def __init__(self, Flat flat, const i32[::1] players, const i32[::1] pairs, shares, u64 seed):
        """The holding's order is that in which its items are put in doubt."""
        cdef i32 i
        self.flat, self.shares, self.random = flat, shares, seed
        self.bundles = np.zeros(flat.n_players, "i4,i4,i4")
        self.after = np.empty(flat.n_pairs, np.int32)
        self.owner = self.owners = np.full(flat.n_pairs, NONE, np.int32)
        self.utility = self.utilities = np.zeros(flat.n_players, np.int64)
        self.lists = np.empty((3, (1 << MOST_CHANGES // 2) + 1), "i8,i8")
        with nogil:
            for i in range(pairs.shape[0]):
                self.give(players[i], pairs[i])

    def even_out(
        self, const i32[::1] poorer, const i32[::1] richer, i32 n_changes, Budget budget
    ):
        """Each poorer player with the richer one in the same place, while the budget lasts."""
        cdef i32 i
        with nogil:
            for i in range(poorer.shape[0]):
                if budget.spend(self.split(poorer[i], richer[i], min(n_changes, MOST_CHANGES))):
                    break
        budget.raise_pending()

    cdef inline void give(self, i32 p, i32 pair) noexcept nogil:
        cdef Bundle* bundle = &self.bundles[p]
        if pair == NONE:
            return
        if bundle.size:
            self.after[bundle.tail] = pair
        else:
            bundle.head = pair
        bundle.tail, bundle.size, self.owner[pair] = pair, bundle.size + 1, p
        self.utility[p] += self.flat.value[pair]

    cdef inline i32 take(self, i32 p) noexcept nogil:
        cdef Bundle* bundle = &self.bundles[p]
        cdef i32 pair = bundle.head
        bundle.head, bundle.size = self.after[pair], bundle.size - 1
        self.utility[p] -= self.flat.value[pair]
        return pair

    cdef inline i32 may_pass(self, i32 p, i32 q) noexcept nogil:
        """How many items the size limits let p hand to q."""
        cdef i32 spare = self.bundles[p].size - self.flat.min_items[p]
        return min(spare, self.flat.max_items[q] - self.bundles[q].size)

    cdef i32 draw_changes(self, i32 p, i32 q, i32 most, Change* changes) noexcept nogil:
        """Swaps suit items of like size, and single moves small bundles, so their mix is random."""
        cdef i32 n = 0, gifts = self.may_pass(p, q), receipts = self.may_pass(q, p)
        cdef i32 n_items = self.bundles[p].size + self.bundles[q].size
        cdef i32 swaps = random_below(&self.random, max(min(n_items - most, most), 0) + 1)
        cdef bint can_give, can_take
        while n < most:
            can_give, can_take = self.bundles[p].size > 0, self.bundles[q].size > 0
            changes[n] = Change(NONE, NONE, 0)
            if n >= swaps and can_give and gifts and (n & 1 or not (can_take and receipts)):
                changes[n].given, gifts = self.take(p), gifts - 1
            elif n >= swaps and can_take and receipts:
                changes[n].taken, receipts = self.take(q), receipts - 1
            elif can_give and can_take:
                changes[n].given, changes[n].taken = self.take(p), self.take(q)
            else:
                break
            if changes[n].given != NONE:
                changes[n].gain -= self.flat.value[changes[n].given]
            if changes[n].taken != NONE:
                changes[n].gain += self.flat.value[changes[n].taken]
            n += 1
        return n

    cdef i64 split(self, i32 p, i32 q, i32 most) noexcept nogil:
        """Returns the work done."""
        cdef Change[MOST_CHANGES] changes
        cdef Subset* left = &self.lists[0, 0]
        cdef Subset* right = &self.lists[1, 0]
        cdef i64 gain, members = 0, poor = self.utility[p], rich = self.utility[q]
        cdef double mine, hers, per_p = 1 / self.shares[p], per_q = 1 / self.shares[q]
        if per_p == per_q:  # so that floats lose nothing of a small difference
            poor, rich = 0, rich - poor
        cdef double best = min(poor * per_p, rich * per_q)
        cdef i32 c, i = 0, n = self.draw_changes(p, q, most, changes)
        cdef i32 n_left = list_subsets(changes, 0, n // 2, left, &self.lists[2, 0])
        cdef i32 k = list_subsets(changes, n // 2, n, right, &self.lists[2, 0]) - 1
        cdef i64 work = 100 + 30 * n + 12 * (n_left + k)
        while i < n_left and k >= 0:
            gain = left[i].gain + right[k].gain
            mine, hers = (poor + gain) * per_p, (rich - gain) * per_q
            if min(mine, hers) >= best:
                best, members = min(mine, hers), left[i].members | right[k].members
            i, k = i + (mine < hers), k - (mine >= hers)
        for c in range(n):
            self.give(q if members >> c & 1 else p, changes[c].given)
        k = random_below(&self.random, max(n, 1))  # so that the next swaps pair other items
        for i in range(n):
            c = (i + k) % n
            self.give(p if members >> c & 1 else q, changes[c].taken)
        return work
