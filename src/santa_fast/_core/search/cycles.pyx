"""Raise the sum of the players' welfare by cycles of exchanges, with nobody below her floor.

The nodes are the items and one more, the depot. An arc from item i to item j is a holder of i who
takes j in its place, and gains what her welfare does. An arc from the depot is a player who takes
one item more, or an item that loses a holder; an arc to it is a player who drops one, or an item
with a spare copy. A cycle through distinct players changes the allocation within all limits, and
gains exactly the sum of its arcs. Bellman and Ford's labels find such cycles.

Without floors and with linear welfare this solves the min-cost flow. Otherwise it is a local
search (Thompson and Psaraftis, "Cyclic Transfer Algorithm for Multivehicle Routing and Scheduling
Problems"): a path that meets a player twice is dropped. Welfare is in floats, floors in integers.

Invariant: the parents form a forest. Labels and parents may be stale, so a cycle is valued afresh
before it is carried out. Rows must be CSR.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY

from santa_fast._core.budget cimport Budget
from santa_fast._core.bundle.allowed cimport is_allowed
from santa_fast._core.bundle.groups cimport Tally
from santa_fast._core.flat cimport Flat
from santa_fast._core.search.holders cimport NOT_HELD, Holders, Slot
from santa_fast._core.search.queue cimport Queue
from santa_fast._core.types cimport i32, i64

cdef enum:
    NONE = -1
    # A path is cut after so many arcs, so that looking for a cycle on it stays cheap.
    LONGEST_PATH = 64

# A gain must exceed this share of the numbers that it comes from, or it may be rounding.
cdef double NOISE = 1e-12

cdef struct Arc:
    i32 parent
    i32 player  # NONE if only the item's number of holders changes
    i32 dropped, taken  # pairs, or NONE


@cython.final
cdef class CycleSearch:
    """Set `floors`, the welfare and perhaps `labels`, call `begin`, and `run` until it is done.

    Player p's welfare is weights[p] x her utility, less slopes[b] for each unit by which her level
    falls short of breaks[b]. Her level is (her utility + offsets[p]) / shares[p].
    """

    cdef Flat flat
    cdef Holders holders
    cdef Queue queue
    cdef Tally tally  # or None, without groups
    cdef i32 counted  # the player whose bundle is in the tally, or NONE
    cdef i32 depot, most_scans
    cdef Arc[::1] arcs  # into each node
    cdef i32[::1] scans
    cdef i64[::1] floor
    cdef double[::1] label, weight
    cdef const double[::1] offsets, shares, breaks, slopes
    cdef i64 work
    cdef readonly object floors, weights, labels
    cdef bint swaps_only
    cdef readonly i64 cycles
    cdef public bint keeps_order  # whether a cycle must also improve the sorted levels

    def __init__(self, Flat flat, Holders holders, offsets, shares):
        self.flat, self.holders, self.depot = flat, holders, flat.n_items
        self.offsets, self.shares = offsets, shares
        self.tally, self.counted = None if flat.groups is None else Tally(flat.groups), NONE
        self.queue = Queue(np.zeros(flat.n_items + 1, np.uint8))
        self.arcs = np.empty(flat.n_items + 1, "i4,i4,i4,i4")
        self.scans = np.empty(flat.n_items + 1, np.int32)
        self.floor = self.floors = np.array(holders.utility)
        self.weight = self.weights = np.ones(flat.n_players)
        self.label = self.labels = np.zeros(flat.n_items + 1)
        self.breaks = self.slopes = np.empty(0)

    def set_shortfalls(self, breaks, slopes):
        """`breaks` must fall, and `slopes` must not be negative."""
        self.breaks, self.slopes = breaks, slopes

    def begin(self, i32 most_scans, bint swaps_only=False):
        """Labels near the items' prices, less the depot's 0, make the search much shorter.

        A node is left alone after `most_scans` in a row without a cycle through it. Labels can
        hide a cycle, so with `swaps_only` they stay at 0 and every cycle of two items is tried.
        """
        cdef i32 node
        self.most_scans, self.swaps_only = most_scans, swaps_only
        if swaps_only:
            self.labels.fill(0)
        for node in range(self.depot + 1):
            self.arcs[node].parent, self.scans[node] = NONE, 0
            self.queue.push(node)

    def run(self, Budget budget):
        """True once no node has anything left to try."""
        with nogil:
            while self.queue.size():
                self.work = 10
                self.scan(self.queue.pop())
                if budget.spend(self.work):
                    break
        budget.raise_pending()
        return self.queue.size() == 0

    cdef inline double level(self, i32 p, i64 change) noexcept nogil:
        return (self.holders.utility[p] + change + self.offsets[p]) / self.shares[p]

    cdef inline double slope(self, i32 p) noexcept nogil:
        """Of her welfare, where she stands. By concavity no change gains more than this rate."""
        cdef double level = self.level(p, 0), total = 0
        cdef Py_ssize_t b = 0
        while b < self.breaks.shape[0] and self.breaks[b] > level:
            total, b = total + self.slopes[b], b + 1
        return self.weight[p] + total / self.shares[p]

    cdef inline double gain(self, i32 p, i64 change) noexcept nogil:
        cdef double level = self.level(p, 0), after = self.level(p, change)
        cdef double gain = self.weight[p] * change
        cdef Py_ssize_t b = 0
        while b < self.breaks.shape[0] and self.breaks[b] > min(level, after):
            gain += self.slopes[b] * (min(after, self.breaks[b]) - min(level, self.breaks[b]))
            b += 1
        return gain

    cdef void scan(self, i32 node) noexcept nogil:
        cdef i32 k, first
        cdef Slot slot
        self.scans[node] += 1
        if self.scans[node] > self.most_scans:
            return
        if node == self.depot:
            for k in range(self.flat.n_items):
                if self.holders.n_holders(k) > self.flat.min_copies[k]:
                    self.relax(k, Arc(node, NONE, NONE, NONE), 0)
            for k in range(self.flat.n_players):
                if is_allowed(self.flat.allowed(k), self.holders.size[k] + 1):
                    self.scan_row(node, k, NONE)
            self.work += 3 * (<i64>self.flat.n_items + self.flat.n_players)
            return
        if self.holders.stock[node].spare:
            self.relax(self.depot, Arc(node, NONE, NONE, NONE), 0)
        first, k = self.holders.first_slot[node], 0
        while k < self.holders.n_holders(node):
            slot, k = self.holders.slots[first + k], k + 1
            self.scan_row(node, slot.player, slot.pair)

    cdef void scan_row(self, i32 node, i32 p, i32 dropped) noexcept nogil:
        """The arcs from a node through player p. It ends early if one closes a cycle."""
        if self.flat.start[p] == self.flat.stop[p]:  # there may be no pairs to point at
            return
        cdef i64 lost = 0 if dropped == NONE else self.flat.value[dropped]
        cdef i64 least = self.floor[p] - self.holders.utility[p] + lost
        cdef double slope = self.slope(p), base = self.label[node] - slope * lost
        cdef const i64* value = &self.flat.value[0]
        cdef const i32* item = &self.flat.item[0]
        cdef const double* label = &self.label[0]
        cdef i32 k
        self.work += 20 + 2 * <i64>(self.flat.stop[p] - self.flat.start[p])
        if dropped != NONE and least <= 0 and self.holders.size[p] > self.flat.min_items[p]:
            if self.relax(self.depot, Arc(node, p, dropped, NONE), self.gain(p, -lost)):
                return
        for k in range(self.flat.start[p], self.flat.stop[p]):
            if (base + slope * value[k] > label[item[k]]) & (value[k] >= least):
                if self.holders.slot_of[k] == NOT_HELD and self.relax(
                    item[k], Arc(node, p, dropped, k), self.gain(p, value[k] - lost)
                ):
                    return

    cdef bint relax(self, i32 head, Arc arc, double gain) noexcept nogil:
        """Raise the head's label, or carry out the cycle that the arc closes. True for a cycle."""
        cdef double label = self.label[arc.parent] + gain
        cdef i32 node = arc.parent, _depth
        if label - self.label[head] <= NOISE * (abs(label) + abs(gain)):
            return False
        if not self.keeps_groups(arc):
            return False
        if self.swaps_only:
            return self.swap(head, arc)
        for _depth in range(LONGEST_PATH):
            self.work += 4
            if node == head:
                return self.carry_out(head, arc)
            if self.arcs[node].parent == NONE:
                self.label[head], self.arcs[head] = label, arc
                self.queue.push(head)
                return False
            if arc.player != NONE and self.arcs[node].player == arc.player:
                return False
            node = self.arcs[node].parent
        return self.cut(arc.parent, arc.parent)

    cdef inline bint cut(self, i32 node, i32 scanned) noexcept nogil:
        """Let a path start anew at a node, with its label, and scan its end again. False."""
        self.arcs[node].parent = NONE
        if not self.swaps_only:
            self.queue.push(scanned)
        return False

    cdef bint swap(self, i32 head, Arc arc) noexcept nogil:
        """Close an arc that gains: through the depot, or by a holder who takes what it drops."""
        cdef i32 k, low, high, middle, node = arc.parent
        cdef Slot slot
        self.arcs[head] = arc
        if node == self.depot or head == self.depot:
            if self.close(node, Arc(head, NONE, NONE, NONE)):
                return True
        elif self.holders.stock[head].spare:
            self.arcs[self.depot] = Arc(head, NONE, NONE, NONE)
            if self.close(node, Arc(self.depot, NONE, NONE, NONE)):
                return True
        for k in range(0 if head == self.depot else self.holders.n_holders(head)):
            slot = self.holders.slots[self.holders.first_slot[head] + k]
            low, high = self.flat.start[slot.player], self.flat.stop[slot.player]
            while node != self.depot and high - low > 1:
                middle = low + (high - low) // 2
                low, high = (middle, high) if self.flat.item[middle] <= node else (low, middle)
            self.work += 20
            if node == self.depot or self.flat.item[low] == node:
                low = NONE if node == self.depot else low
                self.arcs[head] = arc
                if self.close(node, Arc(head, slot.player, slot.pair, low)):
                    return True
        return False

    cdef inline bint close(self, i32 head, Arc closing) noexcept nogil:
        return self.is_open(head, closing) and self.carry_out(head, closing)

    cdef inline i64 change(self, Arc arc) noexcept nogil:
        cdef i64 change = 0 if arc.taken == NONE else self.flat.value[arc.taken]
        return change - (0 if arc.dropped == NONE else self.flat.value[arc.dropped])

    cdef bint is_open(self, i32 head, Arc arc) noexcept nogil:
        """Whether the arc still exists."""
        cdef i32 p = arc.player
        if p == NONE:
            if head == self.depot:
                return self.holders.stock[arc.parent].spare > 0
            return self.holders.n_holders(head) > self.flat.min_copies[head]
        return (
            (arc.dropped == NONE or self.holders.slot_of[arc.dropped] != NOT_HELD)
            and (arc.taken == NONE or self.holders.slot_of[arc.taken] == NOT_HELD)
            and self.holders.utility[p] + self.change(arc) >= self.floor[p]
            and is_allowed(
                self.flat.allowed(p),
                self.holders.size[p] + (arc.taken != NONE) - (arc.dropped != NONE),
            )
            and self.keeps_groups(arc)
        )

    cdef inline bint keeps_groups(self, Arc arc) noexcept nogil:
        if self.tally is None or arc.player == NONE:
            return True
        self.count(arc.player)
        if arc.dropped != NONE:
            self.tally.remove(self.flat.item[arc.dropped])
        cdef bint is_met = self.tally.is_met()
        if arc.taken != NONE:
            is_met = self.tally.is_met_with(self.flat.item[arc.taken])
        if arc.dropped != NONE:
            self.tally.add(self.flat.item[arc.dropped])
        self.work += 20
        return is_met

    cdef void count(self, i32 p) noexcept nogil:
        """Bring a player's bundle into the tally, or with NONE clear it."""
        if p != self.counted:
            if self.counted != NONE:
                self.holders.count_groups(self.tally, self.counted, False)
            if p != NONE:
                self.holders.count_groups(self.tally, p, True)
                self.work += 2 * (self.flat.stop[p] - self.flat.start[p])
            self.counted = p

    cdef bint carry_out(self, i32 head, Arc closing) noexcept nogil:
        """The cycle of the closing arc and the path from `head` to its parent, if it does gain."""
        cdef Arc[LONGEST_PATH + 1] cycle
        cdef i32 i, n = 0, node = head
        cdef double gain, total = 0, size = 0
        cdef Arc arc = closing
        cdef bint is_valid
        while True:
            is_valid = self.is_open(node, arc)
            for i in range(n if arc.player != NONE else 0):
                is_valid &= cycle[i].player != arc.player
            if not is_valid:
                return self.cut(node, closing.parent)
            gain = 0 if arc.player == NONE else self.gain(arc.player, self.change(arc))
            cycle[n], n, total, size = arc, n + 1, total + gain, size + abs(gain)
            node = arc.parent
            if node == head:
                break
            arc = self.arcs[node]
        self.work += 30 * n
        if total <= NOISE * size or (self.keeps_order and not self.improves_order(cycle, n)):
            return self.cut(closing.parent, closing.parent)
        if not self.move(cycle, n):
            return self.cut(closing.parent, closing.parent)
        for i in range(n):
            self.arcs[cycle[i].parent].parent = NONE
            self.revisit(cycle[i].parent)
            if cycle[i].player != NONE:
                self.revisit_bundle(cycle[i].player)
        self.cycles += 1
        return True

    cdef bint move(self, const Arc* cycle, i32 n) noexcept nogil:
        """Change the allocation, unless that would overfill one of the problem's pools."""
        cdef i32 i
        self.count(NONE)
        self.holders.begin()
        for i in range(n):
            if cycle[i].dropped != NONE:
                self.holders.release(cycle[i].player, cycle[i].dropped)
        for i in range(n):
            if cycle[i].taken != NONE:
                if not self.holders.pools_have_room(self.flat.item[cycle[i].taken]):
                    self.holders.roll_back()
                    return False
                self.holders.take(cycle[i].player, cycle[i].taken)
        self.holders.commit()
        return True

    cdef bint improves_order(self, const Arc* cycle, i32 n) noexcept nogil:
        """Whether the lowest level whose number of players changes loses one."""
        cdef double[2 * LONGEST_PATH + 2] levels  # before and after, for each player
        cdef double lowest = INFINITY
        cdef i32 i, k, p, leaving, count = 0
        cdef bint improves = False
        for i in range(n):
            if (p := cycle[i].player) != NONE:
                levels[count] = self.level(p, 0)
                levels[count + 1] = self.level(p, self.change(cycle[i]))
                count += 2
        for i in range(count):
            leaving = 0
            for k in range(count if levels[i] < lowest else 0):
                leaving += (levels[k] == levels[i]) * (1 - 2 * (k & 1))
            if leaving:
                lowest, improves = levels[i], leaving > 0
        return improves

    cdef inline void revisit(self, i32 node) noexcept nogil:
        self.scans[node] = 0
        self.queue.push(node)

    cdef void revisit_bundle(self, i32 p) noexcept nogil:
        """Her utility has changed, and with it all her arcs."""
        cdef i32 k
        self.work += self.flat.stop[p] - self.flat.start[p]
        for k in range(self.flat.start[p], self.flat.stop[p]):
            if self.holders.slot_of[k] != NOT_HELD:
                self.revisit(self.flat.item[k])
        if is_allowed(self.flat.allowed(p), self.holders.size[p] + 1):
            self.revisit(self.depot)
