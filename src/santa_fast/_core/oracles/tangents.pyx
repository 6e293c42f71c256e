"""Additive majorants of built-in functions, by descent on the dual of their linear relaxation.

A tangent t replaces an element's curve, for one player, by an intercept and a share for each item:

    capped at c:  t c,               and (1 - t) amount
    largest:      t,                 and max(amount - t, 0)
    smooth:       h(t) - t h'(t),    and h'(t) amount, or h(amount) - intercept beyond t

With a weight for each player, the weighted intercepts and the highest weighted values of each item,
one for each copy, add up to a bound on the weighted mean level. Under `max_items` a player also
has a toll, which comes off each of her values and goes on her intercept for each place.

A sweep has two passes, each of which threads can share. `split` divides each item among its bidders
in proportion to a high power of their bids. `adjust` lowers the weight of a player who then has
more than the mean, and flattens the tangent of an element that she has too much of. Moves carry
momentum, since all players together can move much further than one alone. For coverage the limit is
the LP with a variable for each player and element. A sweep is linear in the wanted items' entries.
"""

import numpy as np

cimport cython

from santa_fast._core.budget cimport Budget
from santa_fast._core.heap cimport sift_down
from santa_fast._core.oracles.curves cimport CAPPED, LARGEST, height, slope
from santa_fast._core.oracles.wants cimport FORCED, OPEN, Wants
from santa_fast._core.types cimport i32, i64, prefetch, u8

from santa_fast._core.flat import Columns

cdef enum:
    # A function's kind is LARGEST or CAPPED if all its curves are, or else one of these.
    MIXED = 2
    COVERING = 3  # all are CAPPED, and every amount is 1
    AHEAD = 4  # rows that are fetched before they are needed
    FILLINGS = 6

cdef double STEEPEST = 1 - 1e-6  # a tangent stops short of flat, so that it can come back
cdef double BRAKE = 0.6  # the share of its momentum that a tangent loses once it has overshot
cdef double LEAST_OVERHANG = 0.02
cdef double LEAST_WEIGHT = 1e-9
cdef double LEAST_FRACTION = 1e-3


# One function's terms, with each entry's height alone and each element's largest amount.
cdef struct Form:
    const i32* start
    const i32* element
    const double* amount
    const double* alone
    const double* weight
    const double* shape
    const double* top
    const u8* curve
    i32 kind


cdef struct Line:
    double tangent
    double weight
    double slope  # with the weight in it
    double intercept
    double load
    double overhang  # of largest amounts: how far those in the load are above the tangent


# A player's tangent to one element.
cdef struct Slot:
    double tangent
    double weight
    float velocity
    i32 element


cdef const void* address(array):
    cdef const u8[::1] memory = array.view(np.uint8)
    return &memory[0] if memory.shape[0] else NULL


@cython.final
cdef class TangentDescent:
    """Player p has the slots from slot_start[p] to slot_start[p + 1] - 1."""

    cdef Wants wants
    cdef const i32[::1] choice, column_start, column_pair
    cdef object player_weights, kept
    cdef Form* forms
    cdef i32 n_elements
    cdef i64[::1] slot_start, work
    cdef Slot* slots
    cdef double[::1] importance, velocity, toll, offset, intercept, value, bid, price
    cdef float[::1] fraction
    cdef double estimate

    def __init__(self, list terms, const i32[::1] choice, player_weights, Wants wants):
        """Player p's function has terms[choice[p]], and her row of any table of weights."""
        cdef u8[::1] memory = np.empty(len(terms) * sizeof(Form), np.uint8)
        cdef i32 n = wants.n_players
        self.wants, self.choice, self.player_weights = wants, choice, player_weights
        self.forms, self.kept = <Form*>&memory[0], [memory]
        for number, each in enumerate(terms):
            top, curves = np.zeros(len(each.weight)), set(np.unique(each.curve).tolist())
            np.maximum.at(top, each.element, each.amount)
            kind = LARGEST if curves == {LARGEST} else CAPPED if curves == {CAPPED} else MIXED
            kind = COVERING if kind == CAPPED and (each.amount == 1).all() else kind
            alone = each.heights(each.element, each.amount) if kind == MIXED else each.amount
            self.kept += [each, top, alone]
            self.n_elements = max(self.n_elements, len(top))
            self.forms[number] = Form(
                <i32*>address(each.start), <i32*>address(each.element),
                <double*>address(each.amount), <double*>address(alone),
                <double*>address(each.weight), <double*>address(each.shape),
                <double*>address(top), <u8*>address(each.curve), kind,
            )
        columns = Columns(np.asarray(wants.indptr), np.asarray(wants.item), wants.n_items)
        self.column_start, self.column_pair = columns.starts, columns.pairs
        self.slot_start, self.work = np.zeros((2, n + 1), np.int64)
        self.velocity, self.toll, self.offset, self.intercept = np.zeros((4, n))
        self.importance, self.price = 1 / np.asarray(wants.entitlement), np.zeros(wants.n_items)
        self.value, self.bid = np.zeros((2, wants.item.shape[0]))
        self.fraction = np.zeros(wants.item.shape[0], np.float32)

    def open(self, i64 most_slots, Budget budget):
        """List the slots. False if there are too many, or the budget runs out."""
        if not self.list_slots(budget) or self.slot_start[self.wants.n_players] > most_slots:
            return False
        memory = np.zeros((self.slot_start[self.wants.n_players] + 1) * sizeof(Slot), np.uint8)
        self.kept.append(memory)
        self.slots = <Slot*>address(memory)
        return self.list_slots(budget)

    cdef list_slots(self, Budget budget):
        """Count them, and fill them in once there is memory for them."""
        cdef i32[::1] last_player = np.full(self.n_elements, -1, np.int32)
        cdef double[::1] hers = np.zeros(self.n_elements)
        cdef const i32[::1] row_start = None, row_element = None
        cdef const double[::1] row_weight = None
        cdef bint has_rows = self.player_weights is not None, stopped = False
        cdef const Form* form
        cdef i32 p, k, j, entry, e, first = 0, last = 0
        cdef i64 n = 0, n_entries
        if has_rows:
            table = self.player_weights
            row_start, row_element, row_weight = table.indptr, table.item, table.value
        with nogil:
            for p in range(self.wants.n_players):
                form, n_entries = &self.forms[self.choice[p]], 0
                if has_rows:
                    first, last = row_start[p], row_start[p + 1]
                for k in range(first, last):
                    hers[row_element[k]] = row_weight[k]
                for k in range(self.wants.indptr[p], self.wants.indptr[p + 1]):
                    j = self.wants.item[k]
                    n_entries += form.start[j + 1] - form.start[j]
                    for entry in range(form.start[j], form.start[j + 1]):
                        e = form.element[entry]
                        if self.slots != NULL and last_player[e] != p:
                            self.slots[n] = Slot(
                                form.top[e] if form.curve[e] > CAPPED else 0,
                                hers[e] if has_rows else form.weight[e], 0, e,
                            )
                        n += last_player[e] != p
                        last_player[e] = p
                for k in range(first, last):
                    hers[row_element[k]] = 0
                self.slot_start[p + 1] = n
                self.work[p] = 20 + 4 * (n - self.slot_start[p]) + n_entries
                self.work[p] += 6 * <i64>self.wants.length(p)
                stopped = budget.spend(self.work[p])
                if stopped:
                    break
        budget.raise_pending()
        return not stopped

    def set_tangents(self, const double[::1] by_element):
        """The same for all players, and at rest."""
        cdef i64 place
        with nogil:
            for place in range(self.slot_start[self.wants.n_players]):
                self.slots[place].tangent = by_element[self.slots[place].element]
                self.slots[place].velocity = 0

    def split(self, i32 first, i32 last, i32 sharpness, Budget budget):
        """Divide some items by bids to the power 2**sharpness. Returns their best bids' sum."""
        cdef i32 longest = np.diff(self.column_start).max(initial=0), j
        cdef double[::1] pulls = np.empty(longest + 1)
        cdef i32[::1] heap = np.empty(longest + 1, np.int32)
        cdef double total = 0
        with nogil:
            for j in range(first, last):
                total += self.divide(j, sharpness, &pulls[0], &heap[0])
                if budget.spend(10 + 8 * <i64>(self.column_start[j + 1] - self.column_start[j])):
                    break
        budget.raise_pending()
        return total

    def weigh(self, double best_bids):
        """Between the passes: the bound that the present tangents and weights give, or about."""
        importance = np.asarray(self.importance)
        scale = (importance * np.asarray(self.wants.entitlement)).sum()
        self.estimate = ((importance * np.asarray(self.intercept)).sum() + best_bids) / scale
        importance /= scale
        return self.estimate

    def adjust(self, i32 first, i32 last, double step, double momentum, Budget budget):
        """Move some players' tangents, weights and tolls; with a step of 0, only work out bids."""
        cdef double[:, ::1] memory = self.scratch()
        cdef Line* lines = <Line*>&memory[0, 0]
        cdef i32 p
        with nogil:
            for p in range(first, last):
                if step:
                    self.move(p, lines, step, momentum)
                self.appraise(p, lines, 0)
                self.make_bids(p)
                if budget.spend(2 * self.work[p]):
                    break
        budget.raise_pending()

    def majorants(self, double rounding, Budget budget):
        """The offsets by player and values by pair, with room for rounding; or else None."""
        cdef double[:, ::1] memory = self.scratch()
        cdef i32 p
        cdef bint stopped = False
        with nogil:
            for p in range(self.wants.n_players):
                self.appraise(p, <Line*>&memory[0, 0], rounding)
                stopped = budget.spend(self.work[p])
                if stopped:
                    break
        budget.raise_pending()
        return None if stopped else (np.array(self.offset), np.array(self.value))

    def tangents(self):
        """Data, indices and row starts of the players x elements array, without its zeros."""
        cdef i64 size = self.slot_start[self.wants.n_players], slot, n = 0
        cdef double[::1] data = np.empty(size + 1)
        cdef i32[::1] indices = np.empty(size + 1, np.int32)
        cdef i64[::1] starts = np.zeros(self.wants.n_players + 1, np.int64)
        cdef i32 p
        with nogil:
            for p in range(self.wants.n_players):
                for slot in range(self.slot_start[p], self.slot_start[p + 1]):
                    data[n], indices[n] = self.slots[slot].tangent, self.slots[slot].element
                    n += data[n] > 0 and self.slots[slot].weight > 0
                starts[p + 1] = n
        return np.asarray(data[:n]), np.asarray(indices[:n]), np.asarray(starts)

    def prices(self):
        """As of the last `split`: the lowest bid that wins a copy."""
        return np.array(self.price)

    cdef scratch(self):
        """A line for each element, for the player in hand."""
        return np.empty((self.n_elements + 1, sizeof(Line) // sizeof(double)))

    cdef double divide(self, i32 j, i32 sharpness, double* pulls, i32* heap) noexcept nogil:
        cdef i32 n = self.column_start[j + 1] - self.column_start[j], copies = self.wants.supply[j]
        cdef i32 i, _round, n_full
        cdef double best = 0, price = 0, total = 0, level, rest
        self.price[j] = 0
        if copies == 0:
            return 0
        cdef const i32* pairs = &self.column_pair[self.column_start[j]]
        for i in range(n):
            pulls[i] = self.bid[pairs[i]]
            price = max(price, pulls[i])
        best = price
        if copies > 1:
            best = keep_largest(pulls, n, heap, copies)
            price = pulls[heap[0]]
        self.price[j], rest = price, 1 / (price + 1e-300)
        for i in range(n):
            pulls[i] = min(pulls[i] * rest, n)
        for _round in range(sharpness):
            for i in range(n):
                pulls[i] = min(pulls[i] * pulls[i] + 1e-30, n)  # never subnormal, which is slow
        for i in range(n):
            total += pulls[i]
        # No bidder gets more than one copy: those at `level` or above get just that.
        level = total / copies
        for _round in range(FILLINGS * (copies > 1)):
            rest, n_full = 0, 0
            for i in range(n):
                n_full += pulls[i] > level
                rest += pulls[i] * <double><i32>(pulls[i] <= level)
            level = max(rest / max(copies - n_full, 1), 0.5)
        rest = 1 / max(level, 0.5)
        for i in range(n):
            self.fraction[pairs[i]] = min(pulls[i] * rest, 1)
        return best

    cdef double draw_lines(self, i32 p, Line* lines, double rounding) noexcept nogil:
        """Put the player's tangents in `lines`. Returns her offset."""
        cdef const Form* form = &self.forms[self.choice[p]]
        cdef double offset = 0, touched, steepness
        cdef i64 place
        cdef Slot slot
        cdef Line* line
        for place in range(self.slot_start[p], self.slot_start[p + 1]):
            slot = self.slots[place]
            line = &lines[slot.element]
            line.tangent, line.weight, line.load, line.overhang = slot.tangent, slot.weight, 0, 0
            if form.kind == LARGEST:
                offset += slot.weight * slot.tangent
            elif form.curve[slot.element] == CAPPED:
                line.slope, line.tangent = slot.weight * (1 - slot.tangent), form.top[slot.element]
                line.intercept = 0
                offset += slot.weight * slot.tangent * form.shape[slot.element]
            else:
                touched = height(form.curve[slot.element], form.shape[slot.element], slot.tangent)
                steepness = slope(form.curve[slot.element], form.shape[slot.element], slot.tangent)
                line.slope = slot.weight * steepness
                line.intercept = touched - slot.tangent * steepness
                offset += slot.weight * (line.intercept + rounding * touched)
        return offset * (1 + rounding)

    cdef inline void fetch_ahead(self, const Form* form, i32 k, i32 last) noexcept nogil:
        cdef i32 entry = form.start[self.wants.item[min(k + AHEAD, last)]]
        prefetch(form.start + self.wants.item[min(k + 2 * AHEAD, last)])
        prefetch(form.element + entry)
        prefetch(form.element + entry + 12)
        if form.kind != COVERING:
            prefetch(form.amount + entry)
            prefetch(form.amount + entry + 8)
        if form.kind == MIXED:
            prefetch(form.alone + entry)

    cdef void appraise(self, i32 p, Line* lines, double rounding) noexcept nogil:
        cdef Form form = self.forms[self.choice[p]]
        cdef i32 k, last = self.wants.item.shape[0] - 1
        self.offset[p] = self.draw_lines(p, lines, rounding)
        for k in range(self.wants.indptr[p], self.wants.indptr[p + 1]):
            self.fetch_ahead(&form, k, last)
            self.value[k] = worth(&form, self.wants.item[k], lines, rounding) * (1 + rounding)

    cdef void make_bids(self, i32 p) noexcept nogil:
        cdef double toll = self.toll[p], intercept = self.offset[p] + toll * self.wants.max_items[p]
        cdef i32 k
        for k in range(self.wants.indptr[p], self.wants.indptr[p + 1]):
            self.bid[k] = self.importance[p] * (max(self.value[k], toll) - toll)
            if self.wants.role[k] != OPEN:
                self.bid[k] = 0
                intercept += (self.value[k] - toll) * <double><i32>(self.wants.role[k] == FORCED)
        self.intercept[p] = intercept

    cdef void move(self, i32 p, Line* lines, double step, double momentum) noexcept nogil:
        cdef Form form = self.forms[self.choice[p]]
        cdef double utility = self.intercept[p], size = 0, largest = 0, fraction
        cdef double share = self.wants.entitlement[p], toll = self.toll[p]
        cdef i32 k, most = self.wants.max_items[p], last = self.wants.item.shape[0] - 1
        self.draw_lines(p, lines, 0)
        for k in range(self.wants.indptr[p], self.wants.indptr[p + 1]):
            self.fetch_ahead(&form, k, last)
            fraction = 1 if self.wants.role[k] == FORCED else self.fraction[k]
            if fraction < LEAST_FRACTION:
                continue
            size, largest = size + fraction, max(largest, self.value[k])
            if self.wants.role[k] == OPEN:
                utility += fraction * (self.value[k] - toll)
            add_load(&form, self.wants.item[k], lines, fraction)
        self.move_tangents(p, lines, step, momentum)
        if 0 < most < self.wants.length(p):
            self.toll[p] = max(toll + step * excess(size, most) * max(toll, largest / 4), 0)
        self.velocity[p] *= momentum
        self.velocity[p] -= step / 2 * excess(utility, share * self.estimate)
        self.importance[p] *= growth(self.velocity[p])
        self.importance[p] = max(self.importance[p], LEAST_WEIGHT / share)

    cdef void move_tangents(
        self, i32 p, const Line* lines, double step, double momentum
    ) noexcept nogil:
        cdef const Form* form = &self.forms[self.choice[p]]
        cdef double due, reach, push
        cdef i64 place
        cdef Slot* slot
        cdef const Line* line
        cdef u8 curve
        for place in range(self.slot_start[p], self.slot_start[p + 1]):
            slot = &self.slots[place]
            line, curve = &lines[slot.element], form.curve[slot.element]
            due = form.shape[slot.element] if curve == CAPPED else slot.tangent if curve else 1
            push = step * excess(line.load, due)
            slot.velocity *= momentum * (1 - BRAKE * <double><i32>(push * slot.velocity < 0))
            slot.velocity += push + 1e-20
            if curve == LARGEST:
                reach = max(line.overhang / (line.load + 0.1), LEAST_OVERHANG * slot.tangent)
                slot.tangent = max(slot.tangent + slot.velocity * reach, 0)
            elif curve == CAPPED:
                reach = 1 - slot.tangent
                slot.tangent = min(max(slot.tangent + slot.velocity * reach, 0), STEEPEST)
            else:
                # A smooth curve's tangent follows its load closely, and momentum would overshoot.
                slot.tangent = max(slot.tangent * growth(push), 1e-9 * form.top[slot.element])
            slot.velocity *= <float><i32>(slot.tangent > 0)


cdef inline double worth(
    const Form* form, i32 j, const Line* lines, double rounding
) noexcept nogil:
    """The sum of an item's weighted shares."""
    cdef double total = 0, amount
    cdef double[2] shares
    cdef i32 entry, first = form.start[j], last = form.start[j + 1]
    cdef const Line* line
    if form.kind == COVERING:
        for entry in range(first, last):
            total += lines[form.element[entry]].slope
    elif form.kind == LARGEST:
        for entry in range(first, last):
            line = &lines[form.element[entry]]
            total += line.weight * (max(form.amount[entry], line.tangent) - line.tangent)
    else:
        for entry in range(first, last):
            line, amount = &lines[form.element[entry]], form.amount[entry]
            shares[0] = line.slope * amount
            shares[1] = line.weight * (form.alone[entry] * (1 + rounding) - line.intercept)
            total += shares[<i32>(amount > line.tangent)]  # a branch here is hard to predict
    return total


cdef inline void add_load(const Form* form, i32 j, Line* lines, double fraction) noexcept nogil:
    cdef double over
    cdef i32 entry, first = form.start[j], last = form.start[j + 1]
    cdef Line* line
    if form.kind == COVERING:
        for entry in range(first, last):
            lines[form.element[entry]].load += fraction
    elif form.kind == LARGEST:
        for entry in range(first, last):
            line = &lines[form.element[entry]]
            over = max(form.amount[entry], line.tangent) - line.tangent
            line.load += min(over * 1e300, fraction)
            line.overhang += fraction * over
    else:
        for entry in range(first, last):
            line = &lines[form.element[entry]]
            line.load += fraction * min(form.amount[entry], line.tangent)


cdef inline double keep_largest(const double* key, i32 n, i32* heap, i32 count) noexcept nogil:
    """Leave the `count` largest of n keys on a heap, and return their sum."""
    cdef double total = 0
    cdef i32 i
    for i in range(count):
        heap[i] = i
    for i in range(count // 2 - 1, -1, -1):
        sift_down(heap, key, i, count)
    for i in range(count, n):
        if key[i] > key[heap[0]]:
            heap[0] = i
            sift_down(heap, key, 0, count)
    for i in range(count):
        total += key[heap[i]]
    return total


cdef inline double excess(double have, double due) noexcept nogil:
    """Close to log(have / due), but between -2 and 2."""
    return 2 * (have - due) / (have + due + 1e-300)


cdef inline double growth(double velocity) noexcept nogil:
    return 1 + min(max(velocity, -0.5), 0.6)
