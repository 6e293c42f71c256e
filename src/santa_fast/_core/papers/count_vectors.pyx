"""Find for each player a vector of counts, worth the target, such that one matching fills them all.

Lemma 12 of Chakrabarty, Chuzhoy and Khanna, "On Allocating Goods to Maximize Fairness". A *slot* is
one player's class of items, each of which counts as `worth[slot]`. Its count is 0 or a power of 2.
The paper tries all combinations, with a matching for each. This is a depth-first search over the
slots, on one flow that is kept up to date, and items that lie in the same slots are one *kind*.

Invariant: the flow fills the counts of the slots up to the current one, and gives the rest nothing.
A count is passed over only if it cannot be filled, if the player's later slots cannot make up her
need, if halving one of her counts would do as well, if it wastes more than all can spare, or if
identical players would stand out of lexicographic order. Exponential in the number of slots.
"""

import numpy as np

cimport cython

from santa_fast._core.budget cimport Budget
from santa_fast._core.flat cimport Columns
from santa_fast._core.types cimport SUM_BOUND, i32, i64

cdef struct Frame:
    i64 need  # what the player lacks before this slot
    i64 least_halving  # the least that she loses by halving an earlier count
    double spare  # the price of all items, less the targets and the waste so far
    i32 previous  # the slot before on the search path, or -1
    i32 option  # the next count to try; see `next_count`
    i32 most  # no higher count is left to try
    i32 tied  # whether her counts so far are those of the identical player before her

FRAME = np.dtype(
    [("need", "i8"), ("least_halving", "i8"), ("spare", "f8")]
    + [(name, "i4") for name in ("previous", "option", "most", "tied")]
)


cdef inline i32 power_below(i64 number) noexcept nogil:
    """The largest count, 0 or a power of 2, up to a number."""
    while number & (number - 1):
        number &= number - 1
    return <i32>number


def kinds_of(const i32[::1] slot, const i32[::1] item, i32 n_items):
    """A label for each item, the same for those in the same slots. The pairs come slot by slot."""
    cdef i32[::1] label = np.zeros(n_items, np.int32)
    cdef i32[::1] split_by = np.full(item.shape[0] + 1, -1, np.int32)
    cdef i32[::1] split_into = np.empty(item.shape[0] + 1, np.int32)
    cdef i32 k, old, n_labels = 1
    with nogil:
        for k in range(item.shape[0]):
            old = label[item[k]]
            if split_by[old] != slot[k]:
                split_by[old], split_into[old] = slot[k], n_labels
                n_labels += 1
            label[item[k]] = split_into[old]
    return np.asarray(label)


@cython.final
cdef class SlotFlow:
    """Items of each kind given to slots. The edges are CSR rows of kinds, one a slot."""

    cdef const i32[::1] start, kind
    cdef Columns columns
    cdef i32[::1] flow, count, idle, queue, gives_up, asked_by, asker
    cdef i64[::1] slot_seen, kind_seen
    cdef i64 search, work

    def __init__(self, start, kind, sizes):
        n_slots = len(start) - 1
        self.start, self.kind, self.idle = start, kind, sizes.copy()
        self.columns = Columns(start, kind, len(sizes))
        self.flow = np.zeros(len(kind), np.int32)
        self.count, self.queue, self.gives_up, self.asked_by, self.asker = np.zeros(
            (5, n_slots), np.int32
        )
        self.slot_seen, self.kind_seen = np.zeros(n_slots, np.int64), np.zeros(len(sizes), np.int64)

    @property
    def amounts(self):
        return np.asarray(self.flow)

    cdef bint set_count(self, i32 slot, i32 count, Budget budget) noexcept nogil:
        """False if the slot cannot have that many: it then has the most that it can."""
        cdef i32 edge = self.start[slot], amount
        while self.count[slot] != count and edge < self.start[slot + 1]:
            amount = min(count - self.count[slot], self.idle[self.kind[edge]])
            amount = max(amount, -self.flow[edge])
            self.flow[edge] += amount
            self.idle[self.kind[edge]] -= amount
            self.count[slot] += amount
            edge += 1
        budget.spend(20 + 3 * <i64>(edge - self.start[slot]))
        while self.count[slot] < count:
            self.work = 0
            amount = self.augment(slot, count - self.count[slot])
            if budget.spend(self.work) or amount == 0:
                return False
        return True

    cdef i32 augment(self, i32 root, i32 wanted) noexcept nogil:
        """Bring items to a slot along a shortest path from an idle kind. Returns how many."""
        cdef i32 n_done = 0, n_queued = 1, slot, edge, kind, k, holder
        self.search += 1
        self.queue[0], self.slot_seen[root] = root, self.search
        while n_done < n_queued:
            slot, n_done = self.queue[n_done], n_done + 1
            for edge in range(self.start[slot], self.start[slot + 1]):
                kind = self.kind[edge]
                self.work += 3
                if self.idle[kind]:
                    return self.push(root, slot, edge, min(wanted, self.idle[kind]))
                if self.kind_seen[kind] == self.search:
                    continue
                self.kind_seen[kind] = self.search
                for k in range(self.columns.start[kind], self.columns.start[kind + 1]):
                    holder = self.columns.row[k]
                    self.work += 2
                    if self.flow[self.columns.pair[k]] and self.slot_seen[holder] != self.search:
                        self.slot_seen[holder] = self.search
                        self.gives_up[holder] = self.columns.pair[k]
                        self.asker[holder], self.asked_by[holder] = slot, edge
                        self.queue[n_queued], n_queued = holder, n_queued + 1
        return 0

    cdef i32 push(self, i32 root, i32 last, i32 edge, i32 amount) noexcept nogil:
        cdef i32 slot = last
        while slot != root:
            amount = min(amount, self.flow[self.gives_up[slot]])
            slot = self.asker[slot]
        self.idle[self.kind[edge]] -= amount
        self.flow[edge] += amount
        slot = last
        while slot != root:
            self.flow[self.gives_up[slot]] -= amount
            self.flow[self.asked_by[slot]] += amount
            slot = self.asker[slot]
        self.count[root] += amount
        return amount


@cython.final
cdef class VectorSearch:
    """Slots come player by player, by falling worth; `stop[slot]` is where the next player's begin.

    `size` is the number of items in a slot, and `waste` the least by which the price of one of them
    exceeds its worth. With `identical`, all players have the same slots.
    """

    cdef SlotFlow flow
    cdef const i32[::1] stop, size
    cdef const i64[::1] worth
    cdef const double[::1] waste
    cdef i64[::1] worth_after
    cdef Frame[::1] frames
    cdef i64 target
    cdef i32 period
    cdef readonly i64 steps

    def __init__(self, SlotFlow flow, stop, size, worth, waste, i64 target, bint identical):
        cdef i32 slot
        self.flow, self.stop, self.size, self.worth, self.waste = flow, stop, size, worth, waste
        self.target, self.period = target, stop[0] if identical else 0
        self.frames = np.zeros(len(stop), FRAME)
        self.worth_after = np.zeros(len(stop), np.int64)
        for slot in range(len(stop) - 1, 0, -1):
            if self.stop[slot] == self.stop[slot - 1]:
                self.worth_after[slot - 1] = (
                    self.worth_after[slot] + power_below(self.size[slot]) * self.worth[slot]
                )

    def run(self, double spare, Budget budget):
        """True if the flow now serves everybody, False if none can, None if the budget ran out."""
        cdef i32 slot = 0, n_slots = self.stop.shape[0]
        with nogil:
            self.enter(0, Frame(self.target, SUM_BOUND, spare, -1, 0, 0, False))
            while 0 <= slot < n_slots and not budget.spend(20):
                slot = self.step(slot, budget)
                self.steps += 1
        budget.raise_pending()
        return True if slot == n_slots else None if budget.stopped else False

    cdef void enter(self, i32 slot, Frame frame) noexcept nogil:
        cdef i64 enough = (frame.need - 1) // self.worth[slot] + 1
        frame.most = power_below(min(<i64>self.size[slot], 2 * enough - 1))
        if frame.tied:
            frame.most = min(frame.most, self.flow.count[slot - self.period])
        frame.option = frame.most
        self.frames[slot] = frame

    cdef i32 next_count(self, i32 slot) noexcept nogil:
        """Counts fall, but one that overshoots the need comes after its half. -1 at the end."""
        cdef Frame* frame = &self.frames[slot]
        cdef i32 count = frame.option
        frame.option = count // 2 if count > 0 else -1
        if frame.most > 1 and frame.most * self.worth[slot] > frame.need:
            return frame.most // 2 if count == frame.most else (
                frame.most if count == frame.most // 2 else count
            )
        return count

    cdef i32 step(self, i32 slot, Budget budget) noexcept nogil:
        """Try the slot's next count. Returns the slot to go on with."""
        cdef i32 count = self.next_count(slot), following = slot + 1
        cdef Frame child = self.frames[slot]
        if count < 0:
            self.flow.set_count(slot, 0, budget)
            return child.previous
        child.previous = slot
        child.need -= count * self.worth[slot]
        child.spare -= count * self.waste[slot] + max(-child.need, 0)
        child.tied = child.tied and count == self.flow.count[slot - self.period]
        if count:
            child.least_halving = min(child.least_halving, (count - count // 2) * self.worth[slot])
        if (
            child.need > self.worth_after[slot]
            or -child.need >= child.least_halving
            or child.spare < 0
            or not self.flow.set_count(slot, count, budget)
        ):
            return slot
        if child.need <= 0:
            following = self.stop[slot]
            child.need, child.least_halving, child.tied = self.target, SUM_BOUND, self.period > 0
        if following < self.stop.shape[0]:
            self.enter(following, child)
        return following
