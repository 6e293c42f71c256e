"""Checks a floor that holds only because of a player's groups, by a search over her bundles.

This file shares nothing with the solver. With margins as in `_floors.pyx`, a bundle worth the
target costs at least a constant plus the sum of its margins. Offers are taken or passed over from
the least margin up. A branch is dropped only if no allowed bundle in it can undercut the floor.
"""

import numpy as np

cimport cython
from libc.stdint cimport int32_t, int64_t

cdef enum:
    MAX_STEPS = 1 << 24

cdef struct Limits:
    int64_t least, most, whole, count


@cython.final
cdef class GroupChecker:
    """One player's offers, sorted by margin, and the groups that they are in.

    Offer i is in groups[first[i]:first[i + 1]], and later[k] offers after it are in groups[k].
    The arrays named `left` hold a sum or a maximum over offer i and those after it.
    """

    cdef const int64_t[::1] values, prices, margins, first, groups, later
    cdef const int64_t[::1] gains_left, best_left, refunds_left, margins_left
    cdef Limits[::1] limits
    cdef int64_t n, n_negative, most_helped, fewest, most
    # The partial bundle: the value that it lacks; how far its price and its margins are below
    # the floor; and the items that its groups lack, towards a least or a whole.
    cdef int64_t size, need, price_room, margin_room, missing, unfinished

    def __init__(self, values, prices, margins, first, groups, later, limits):
        """`limits` has a row for each group: least, most, whole, and the count of forced items."""
        def left(numbers, ufunc=np.add):
            return ufunc.accumulate(np.append(numbers, 0)[::-1])[::-1].copy()

        self.values, self.prices, self.margins, self.n = values, prices, margins, len(values)
        self.first, self.groups, self.later = first, groups, later
        self.gains_left, self.best_left = left(np.maximum(values, 0)), left(values, np.maximum)
        self.refunds_left, self.margins_left = left(-np.minimum(prices, 0)), left(margins)
        self.n_negative = np.count_nonzero(margins < 0)
        self.limits = limits.view("i8,i8,i8,i8")[:, 0]
        least, _, whole, count = limits.T
        helps = np.append(0, np.cumsum(least[groups] > 0))[first]
        self.most_helped = np.diff(helps).max(initial=1)
        self.missing = np.maximum(least - count, 0).sum()
        self.unfinished = ((whole - count) * (whole * count > 0)).sum()

    def holds(self, target, floor, constant, fewest, most):
        """True if no allowed bundle undercuts the floor, False if one does; None if too hard."""
        cdef int32_t[::1] path = np.empty(self.n + 1, np.int32)
        cdef int32_t i = 0, _step
        cdef bint goes_on
        self.need, self.price_room, self.margin_room = target, floor, floor - constant
        self.fewest, self.most = fewest, most
        for _step in range(MAX_STEPS):
            if self.need <= 0 < self.price_room and self.size >= self.fewest:
                if self.missing == 0 and self.unfinished == 0:
                    return False
            goes_on = self.can_undercut(i)
            if goes_on and self.may_take(i):
                path[self.size] = i
                self.shift(i, 1)
            elif not goes_on or self.must_take(i):
                goes_on = False
                while self.size and not goes_on:
                    i = path[self.size - 1]
                    self.shift(i, -1)
                    goes_on = not self.must_take(i)
                if not goes_on:
                    return True
            i += 1
        return None

    cdef bint can_undercut(self, int32_t i) noexcept:
        """With one or more of the offers from i on."""
        cdef int64_t room = min(self.most - self.size, self.n - i)
        cdef int64_t more = max(self.fewest - self.size, self.unfinished, 1)
        if self.gains_left[i] < self.need or self.price_room + self.refunds_left[i] <= 0:
            return False
        more = max(more, (self.missing + self.most_helped - 1) // self.most_helped)
        if self.need > 0:
            more = max(more, (self.need - 1) // self.best_left[i] + 1)
        if more > room:
            return False
        more = min(max(more, self.n_negative - i), room)
        return self.margins_left[i] - self.margins_left[i + more] < self.margin_room

    cdef bint may_take(self, int32_t i) noexcept:
        cdef int64_t k, gains = self.gains_left[i + 1] if self.size + 1 < self.most else 0
        cdef Limits group
        for k in range(self.first[i], self.first[i + 1]):
            group = self.limits[self.groups[k]]
            if group.count >= group.most or group.count + 1 + self.later[k] < group.whole:
                return False
        if self.values[i] + gains < self.need:
            return False
        return self.prices[i] - self.refunds_left[i + 1] < self.price_room

    cdef bint must_take(self, int32_t i) noexcept:
        cdef int64_t k
        cdef Limits group
        for k in range(self.first[i], self.first[i + 1]):
            group = self.limits[self.groups[k]]
            if group.count + self.later[k] < max(group.least, group.whole if group.count else 0):
                return True
        return False

    cdef void shift(self, int32_t i, int64_t sign) noexcept:
        """Take offer i into the bundle, or with a sign of -1 out of it."""
        cdef int64_t k, without
        cdef Limits* group
        self.size, self.need = self.size + sign, self.need - sign * self.values[i]
        self.price_room -= sign * self.prices[i]
        self.margin_room -= sign * self.margins[i]
        for k in range(self.first[i], self.first[i + 1]):
            group = &self.limits[self.groups[k]]
            without, group.count = group.count - (sign < 0), group.count + sign
            self.missing -= sign * (without < group.least)
            if group.whole:
                self.unfinished += sign * (group.whole - 1 if without == 0 else -1)
