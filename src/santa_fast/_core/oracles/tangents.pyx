"""Additive majorants of a built-in function, by descent on the dual of its linear relaxation.

A tangent t replaces an element's curve, for one player, by an intercept and a share for each item:

    capped at c:  t c,               and (1 - t) amount
    largest:      t,                 and max(amount - t, 0)
    smooth:       h(t) - t h'(t),    and h'(t) amount, or h(amount) - intercept beyond t

With a weight for each player, the weighted intercepts and each item's highest weighted value add
up to a bound on the weighted mean utility. A pass splits each item among its bidders in proportion
to a high power of their bids. It lowers the weight of a player who then has more than the mean,
and flattens the tangent of an element that she has too much of. For coverage the limit is the LP
with a variable for each player and element. A pass is linear in the entries of all wanted items.
"""

import numpy as np

cimport cython

from santa_fast._core.budget cimport Budget
from santa_fast._core.oracles.curves cimport CAPPED, LARGEST, height, slope
from santa_fast._core.types cimport i32, i64, u8

cdef double STEEPEST = 1 - 1e-6  # a tangent stops short of flat, so that it can come back
cdef double LEAST_OVERHANG = 0.02
cdef double LEAST_WEIGHT = 1e-9


cdef struct Line:
    double tangent
    double slope
    double intercept
    double load
    double overhang  # of largest amounts: how far those in the load are above the tangent


@cython.final
cdef class TangentDescent:
    """Player p has a tangent for each of the elements slot_start[p] to slot_start[p + 1] - 1."""

    cdef const i32[::1] indptr, item, start, element
    cdef const double[::1] amount, weight, shape
    cdef const u8[::1] curve
    cdef double[::1] top  # by element: the largest amount
    cdef i64[::1] slot_start
    cdef i32[::1] slot_element
    cdef double[::1] tangent, importance, offset, value, highest_bid, total_pull
    cdef double[:, ::1] memory
    cdef Line* lines  # by element, for the player in hand
    cdef i32 n_players
    cdef readonly double estimate

    def __init__(self, terms, const i32[::1] indptr, const i32[::1] item, i64 most_slots):
        """`most_slots` is at least the number of (player, element) pairs that an item joins."""
        self.indptr, self.item, self.n_players = indptr, item, len(indptr) - 1
        self.start, self.element, self.amount, self.weight, self.curve, self.shape = terms
        self.top = np.zeros(len(terms.weight))
        self.slot_start = np.zeros(self.n_players + 1, np.int64)
        self.slot_element, self.tangent = np.empty(most_slots, np.int32), np.empty(most_slots)
        self.importance, self.offset = np.ones(self.n_players), np.zeros(self.n_players)
        self.value = np.zeros(len(item))
        self.highest_bid, self.total_pull = np.zeros((2, len(terms.start) - 1))
        self.memory = np.zeros((len(terms.weight) + 1, sizeof(Line) // sizeof(double)))
        self.lines = <Line*>&self.memory[0, 0]

    def open(self, Budget budget):
        """List the slots. False if the budget runs out."""
        cdef i32[::1] last_player = np.full(self.top.shape[0], -1, np.int32)
        cdef i32 p, k, entry, e
        cdef i64 n = 0
        cdef bint stopped = False
        with nogil:
            for entry in range(self.element.shape[0]):
                e = self.element[entry]
                self.top[e] = max(self.top[e], self.amount[entry])
            for p in range(self.n_players):
                for k in range(self.indptr[p], self.indptr[p + 1]):
                    for entry in range(self.start[self.item[k]], self.start[self.item[k] + 1]):
                        e = self.element[entry]
                        if last_player[e] != p:
                            last_player[e], self.slot_element[n] = p, e
                            self.tangent[n] = self.top[e] if self.curve[e] > CAPPED else 0
                            n += 1
                self.slot_start[p + 1] = n
                stopped = budget.spend(self.work(p))
                if stopped:
                    break
        budget.raise_pending()
        return not stopped

    def sweep(self, i32 sharpness, Budget budget):
        """One pass with bids raised to the power 2**sharpness. False if the budget runs out."""
        cdef double step = 1.0 / (1 << sharpness)
        cdef i32 p
        cdef bint stopped = False
        with nogil:
            self.tally(sharpness)
            for p in range(self.n_players):
                self.adjust(p, sharpness, step)
                stopped = budget.spend(2 * self.work(p))
                if stopped:
                    break
        budget.raise_pending()
        return not stopped

    def majorants(self, double rounding, Budget budget):
        """The offsets by player and values by pair, with room for rounding; or else None."""
        cdef i32 p
        cdef bint stopped = False
        with nogil:
            for p in range(self.n_players):
                self.appraise(p, rounding)
                stopped = budget.spend(self.work(p))
                if stopped:
                    break
        budget.raise_pending()
        return None if stopped else (np.array(self.offset), np.array(self.value))

    def tangents(self):
        """Data, indices and row starts of the players x elements array."""
        cdef i64 n = self.slot_start[self.n_players]
        return tuple(map(np.array, (self.tangent[:n], self.slot_element[:n], self.slot_start)))

    def prices(self):
        self.tally(0)
        return np.array(self.highest_bid)

    cdef inline i64 work(self, i32 p) noexcept nogil:
        cdef i64 total = 20 + 4 * (self.slot_start[p + 1] - self.slot_start[p])
        cdef i32 k
        for k in range(self.indptr[p], self.indptr[p + 1]):
            total += 10 + 2 * <i64>(self.start[self.item[k] + 1] - self.start[self.item[k]])
        return total

    cdef double draw_lines(self, i32 p, double rounding) noexcept nogil:
        """Put the player's tangents in `lines`. Returns her offset."""
        cdef double offset = 0, tangent, touched
        cdef i64 slot
        cdef i32 e
        cdef Line* line
        for slot in range(self.slot_start[p], self.slot_start[p + 1]):
            e, tangent = self.slot_element[slot], self.tangent[slot]
            line = &self.lines[e]
            line.tangent, line.load, line.overhang = tangent, 0, 0
            if self.curve[e] > CAPPED:
                touched = height(self.curve[e], self.shape[e], tangent)
                line.slope = slope(self.curve[e], self.shape[e], tangent)
                line.intercept = touched - tangent * line.slope
                offset += self.weight[e] * (line.intercept + rounding * touched)
            else:
                offset += self.weight[e] * tangent * (self.shape[e] if self.curve[e] else 1)
        return offset * (1 + rounding)

    cdef void appraise(self, i32 p, double rounding) noexcept nogil:
        cdef double total, amount, share
        cdef i32 k, entry, e
        cdef Line* line
        self.offset[p] = self.draw_lines(p, rounding)
        for k in range(self.indptr[p], self.indptr[p + 1]):
            total = 0
            for entry in range(self.start[self.item[k]], self.start[self.item[k] + 1]):
                e, amount = self.element[entry], self.amount[entry]
                line = &self.lines[e]
                if self.curve[e] == CAPPED:
                    share = (1 - line.tangent) * amount
                elif self.curve[e] == LARGEST:
                    share = max(amount, line.tangent) - line.tangent
                elif amount <= line.tangent:
                    share = line.slope * amount
                else:
                    share = height(self.curve[e], self.shape[e], amount) * (1 + rounding)
                    share -= line.intercept
                total += self.weight[e] * share
            self.value[k] = total * (1 + rounding)

    cdef inline double pull(self, i32 p, i32 k, i32 sharpness) noexcept nogil:
        cdef double pull = self.importance[p] * self.value[k] / self.highest_bid[self.item[k]]
        cdef i32 _squaring
        for _squaring in range(sharpness):
            pull = pull * pull + 1e-100  # never subnormal, which would be slow
        return pull

    cdef void tally(self, i32 sharpness) noexcept nogil:
        cdef double total = 0, importance = 0
        cdef i32 p, k, j
        for j in range(self.highest_bid.shape[0]):
            self.highest_bid[j], self.total_pull[j] = 1e-300, 1e-100
        for p in range(self.n_players):
            importance += self.importance[p]
        for p in range(self.n_players):
            self.importance[p] = max(self.importance[p] / importance, LEAST_WEIGHT)
            total += self.importance[p] * self.offset[p]
            for k in range(self.indptr[p], self.indptr[p + 1]):
                j = self.item[k]
                self.highest_bid[j] = max(self.highest_bid[j], self.importance[p] * self.value[k])
        for p in range(self.n_players):
            for k in range(self.indptr[p], self.indptr[p + 1]):
                self.total_pull[self.item[k]] += self.pull(p, k, sharpness)
        for j in range(self.highest_bid.shape[0]):
            total += self.highest_bid[j]
        self.estimate = total

    cdef void adjust(self, i32 p, i32 sharpness, double step) noexcept nogil:
        cdef double utility = self.draw_lines(p, 0), fraction, amount, move
        cdef i32 k, entry, e
        cdef i64 slot
        cdef Line* line
        for k in range(self.indptr[p], self.indptr[p + 1]):
            fraction = self.pull(p, k, sharpness) / self.total_pull[self.item[k]]
            if fraction < 1e-4:
                continue
            utility += fraction * self.value[k]
            for entry in range(self.start[self.item[k]], self.start[self.item[k] + 1]):
                e, amount = self.element[entry], self.amount[entry]
                line = &self.lines[e]
                if self.curve[e] == LARGEST:
                    line.load += fraction * <double><i32>(amount > line.tangent)
                    line.overhang += fraction * (max(amount, line.tangent) - line.tangent)
                else:
                    line.load += fraction * (
                        amount if self.curve[e] == CAPPED else min(amount, line.tangent)
                    )
        for slot in range(self.slot_start[p], self.slot_start[p + 1]):
            e = self.slot_element[slot]
            line = &self.lines[e]
            if self.curve[e] > CAPPED:
                move = min(2 * step, 0.3) * excess(line.load, line.tangent)
                self.tangent[slot] = max(line.tangent * (1 + move), 1e-9 * self.top[e])
            elif self.curve[e] == CAPPED:
                move = step * excess(line.load, self.shape[e]) * (1 - line.tangent)
                self.tangent[slot] = min(max(line.tangent + move, 0), STEEPEST)
            else:
                move = max(line.overhang / (line.load + 0.1), LEAST_OVERHANG * line.tangent)
                self.tangent[slot] = max(line.tangent + step * excess(line.load, 1) * move, 0)
        self.importance[p] *= 1 - step * excess(utility, self.estimate)
        self.appraise(p, 0)


cdef inline double excess(double have, double due) noexcept nogil:
    """Close to log(have / due), but between -2 and 2."""
    return 2 * (have - due) / (have + due + 1e-300)
