"""Checks, in integers, that no allowed bundle worth the target costs less than the claimed floor.

This file shares nothing with the solver. The certificate's multipliers are only hints: any choice
gives a valid argument, and a poor one merely makes the check run into its cap on work.

With credit(v) = ceil(v * rate / 2**shift) and margin = price - credit(value) - size_price, a
bundle worth the target costs at least

    credit(target) + size_price * (fewest or most items) + the sum of its margins.

The least sum takes just the negative margins, and each departure from that adds the margin's
magnitude. If the least sum does not settle it, the departures that could still undercut the floor
are enumerated, keeping for each size only the partial bundles that no other beats.
"""

import numpy as np

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.stdlib cimport llabs, qsort

cpdef enum Outcome:
    HOLDS = 0
    UNDERCUT = 1
    TOO_HARD = 2
    TOO_LARGE = 3

cdef enum:
    OPTIONAL = 0
    FORCED = 1
    MAX_PARTIALS = 1 << 18
    MAX_STEPS = 1 << 24

cdef int64_t LIMIT = <int64_t>1 << 60

cdef struct Change:
    int64_t size
    int64_t value
    int64_t price
    int64_t departure


cdef int by_departure(const void* one, const void* other) noexcept nogil:
    cdef int64_t left = (<const Change*>one).departure, right = (<const Change*>other).departure
    return (left > right) - (left < right)


cdef int by_falling_value(const void* one, const void* other) noexcept nogil:
    cdef int64_t left = (<const Change*>one).value, right = (<const Change*>other).value
    return (left < right) - (left > right)


cdef inline int64_t halve_up(int64_t number, int64_t times) noexcept nogil:
    if times > 62:
        return number > 0
    return (number >> times) + ((number & ((<int64_t>1 << times) - 1)) != 0)


cdef inline int64_t credit(int64_t value, int64_t rate, int64_t shift) noexcept nogil:
    """The credit of a value, or LIMIT if it would be too large."""
    cdef int64_t upper = (value >> 31) * rate, lower = (value & 0x7FFFFFFF) * rate
    if llabs(value) <= 0x7FFFFFFF:
        return min(halve_up(value * rate, shift), LIMIT)
    if shift >= 31:
        return halve_up(upper + halve_up(lower, 31), shift - 31)
    if llabs(upper) >= LIMIT >> (31 - shift):
        return LIMIT
    return min(upper * (<int64_t>1 << (31 - shift)) + halve_up(lower, shift), LIMIT)


cdef inline bint precedes(const Change* one, const Change* other) noexcept nogil:
    if one.size != other.size:
        return one.size < other.size
    if one.value != other.value:
        return one.value > other.value
    return one.price < other.price


@cython.final
cdef class Checker:
    cdef int64_t[:, ::1] memory
    cdef Change* offers
    cdef Change* partials
    cdef Change* extended
    cdef int64_t n_offers, target, floor, fewest, most

    def __init__(self, Py_ssize_t longest_row):
        self.memory = np.empty((longest_row + 1 + 4 * MAX_PARTIALS, 4), np.int64)
        self.offers = <Change*>&self.memory[0, 0]
        self.partials = self.offers + longest_row + 1
        self.extended = self.partials + 2 * MAX_PARTIALS

    cdef Outcome check(self, int64_t rate, int64_t shift, int64_t size_price) noexcept nogil:
        """The row is in `offers`, less the forced pairs, which the other fields account for."""
        cdef int64_t i, n = 0, losses = 0, gains = 0, spending = 0, reach
        cdef bint refunds = False
        cdef Change offer
        for i in range(self.n_offers):
            offer = self.offers[i]
            if self.fewest > 0 or offer.value > 0 or offer.price < 0:
                refunds |= offer.price < 0
                losses -= min(offer.value, 0)
                spending += llabs(offer.price)
                if losses > LIMIT or spending > LIMIT:
                    return TOO_LARGE
                self.offers[n] = offer
                n += 1
        self.n_offers = 0
        for i in range(n):
            offer = self.offers[i]
            offer.value = min(offer.value, max(self.target + losses, 0))
            if refunds or offer.price < self.floor:
                gains += max(offer.value, 0)
                if gains > 2 * LIMIT:
                    return TOO_LARGE
                self.offers[self.n_offers] = offer
                self.n_offers += 1
        n, self.n_offers = self.n_offers, 0
        for i in range(n):  # no bundle holds a loss that all the gains cannot make up for
            self.offers[self.n_offers] = self.offers[i]
            self.n_offers += min(self.offers[i].value, 0) + gains >= self.target
        self.fewest, self.most = max(self.fewest, 0), min(self.most, self.n_offers)
        if self.fewest > self.most or gains < self.target or (self.floor <= 0 and not refunds):
            return HOLDS
        if self.most == 0:
            return HOLDS if self.target > 0 or self.floor <= 0 else UNDERCUT
        if rate == 0 and (self.fewest > 0 or self.most < self.n_offers):
            qsort(self.offers, self.n_offers, sizeof(Change), by_falling_value)
            reach = 0
            for i in range(self.most):
                reach += self.offers[i].value if i < self.fewest else max(self.offers[i].value, 0)
            if reach < self.target:
                return HOLDS
        return self.check_margins(rate, shift, size_price)

    cdef Outcome check_margins(
        self, int64_t rate, int64_t shift, int64_t size_price
    ) noexcept nogil:
        cdef int64_t i, n = 0, given, least = credit(self.target, rate, shift), room
        cdef int64_t counted = self.fewest > 0 or self.most < self.n_offers
        cdef Change offer, base = Change(0, 0, 0, 0)
        if llabs(least) >= LIMIT or llabs(size_price) > LIMIT // self.most:
            return TOO_LARGE
        least += size_price * (self.fewest if size_price > 0 else self.most)
        for i in range(self.n_offers):
            offer = self.offers[i]
            given = credit(offer.value, rate, shift)
            if llabs(given) >= LIMIT or least < -2 * LIMIT:
                return TOO_LARGE
            offer.size, offer.departure = counted, offer.price - given - size_price
            if offer.departure < 0:
                least += offer.departure
                base = Change(
                    base.size + counted, base.value + offer.value, base.price + offer.price, 0
                )
                offer = Change(-counted, -offer.value, -offer.price, -offer.departure)
            self.offers[i] = offer
        if least < -2 * LIMIT:
            return TOO_LARGE
        room = self.floor - least
        if room <= 0:
            return HOLDS
        for i in range(self.n_offers):
            if self.offers[i].departure < room:
                self.offers[n] = self.offers[i]
                n += 1
        self.n_offers = n
        qsort(self.offers, n, sizeof(Change), by_departure)
        return self.enumerate_departures(base, room)

    cdef inline bint undercuts(self, const Change* bundle) noexcept nogil:
        return (
            bundle.price < self.floor and bundle.value >= self.target
            and self.fewest <= bundle.size <= self.most
        )

    cdef Outcome enumerate_departures(self, Change base, int64_t room) noexcept nogil:
        cdef int64_t i, plain, changed, n = 1, n_next, steps = 0, upcoming
        cdef int64_t gain = 0, saving = 0, growth = 0, shrinkage = 0
        cdef Change change, partial
        if self.undercuts(&base):
            return UNDERCUT
        for i in range(self.n_offers):
            change = self.offers[i]
            gain, saving = gain + max(change.value, 0), saving - min(change.price, 0)
            growth, shrinkage = growth + max(change.size, 0), shrinkage - min(change.size, 0)
        self.partials[0] = base
        for i in range(self.n_offers):
            change = self.offers[i]
            gain, saving = gain - max(change.value, 0), saving + min(change.price, 0)
            growth, shrinkage = growth - max(change.size, 0), shrinkage + min(change.size, 0)
            upcoming = self.offers[i + 1].departure if i + 1 < self.n_offers else room
            steps += n
            if n > MAX_PARTIALS or steps > MAX_STEPS:
                return TOO_HARD
            plain = changed = n_next = 0
            while plain < n or changed < n:
                if changed < n:
                    partial = self.partials[changed]
                    partial = Change(
                        partial.size + change.size, partial.value + change.value,
                        partial.price + change.price, partial.departure + change.departure,
                    )
                if changed == n or (plain < n and precedes(&self.partials[plain], &partial)):
                    partial = self.partials[plain]
                    plain += 1
                else:
                    changed += 1
                    if self.undercuts(&partial):
                        return UNDERCUT
                if (
                    partial.departure + upcoming >= room
                    or partial.value + gain < self.target
                    or partial.price - saving >= self.floor
                    or partial.size + growth < self.fewest
                    or partial.size - shrinkage > self.most
                ):
                    continue
                if (
                    n_next == 0 or partial.size != self.extended[n_next - 1].size
                    or partial.price < self.extended[n_next - 1].price
                ):
                    self.extended[n_next] = partial
                    n_next += 1
            self.partials, self.extended, n = self.extended, self.partials, n_next
            if n == 0:
                break
        return HOLDS


def check_floors(
    const int64_t[::1] players, const int32_t[::1] start, const int32_t[::1] stop,
    const int32_t[::1] item, const int64_t[::1] value, const uint8_t[::1] role,
    const int64_t[::1] prices, const int64_t[:, ::1] claims,
):
    """The first of `players` whose claim does not hold, and why; or (-1, HOLDS).

    A row of `claims` is a target, a floor, the fewest and most items, a rate, a shift and a size
    price. Targets, floors and size prices lie within 2**60, as does the sum of the forced pairs'
    prices. Prices lie within 2**62, values in [-2**61, 2**62], rates in [0, 2**31), and shifts
    are not negative. `role` is empty if all pairs are optional.
    """
    cdef Checker checker = Checker(np.subtract(stop, start).max(initial=0))
    cdef Outcome outcome = HOLDS
    cdef int64_t p, gains, losses
    cdef Py_ssize_t turn
    cdef int32_t k
    for turn in range(players.shape[0]):
        p = players[turn]
        checker.n_offers, checker.floor, gains, losses = 0, claims[p, 1], 0, 0
        checker.fewest, checker.most = claims[p, 2], claims[p, 3]
        for k in range(start[p], stop[p]):
            if role.shape[0] and role[k] == FORCED:
                gains = min(gains + min(max(value[k], 0), 3 * LIMIT), 3 * LIMIT)
                losses -= min(value[k], 0)
                checker.floor -= prices[item[k]]
                checker.fewest -= 1
                checker.most -= 1
                if losses > LIMIT:
                    return p, TOO_LARGE
            elif role.shape[0] == 0 or role[k] == OPTIONAL:
                checker.offers[checker.n_offers] = Change(1, value[k], prices[item[k]], 0)
                checker.n_offers += 1
        # Every bundle reaches a target of -LIMIT, so lower ones need not be told apart.
        checker.target = max(claims[p, 0] + losses - gains, -LIMIT)
        if claims[p, 0] == -LIMIT:  # she has no target, so her floor must hold for every bundle
            checker.target = -LIMIT
        with nogil:
            outcome = checker.check(claims[p, 4], claims[p, 5], claims[p, 6])
        if outcome != HOLDS:
            return p, outcome
        PyErr_CheckSignals()
    return -1, HOLDS
