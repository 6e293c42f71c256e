"""Moser-Tardos resampling: choose one edge for each group so that no event's overlap is too large.

Bamas, Garg and Rohwedder, "The Submodular Santa Claus Problem in the Restricted Assignment Case",
Experiment 12 and Remark 15. Edges and events are sets of *slots*, a slot being an item at one
level. An event's overlap counts the slots that it shares with each chosen edge; it is bad from its
limit on. The first bad event is resampled: every group that could overlap it draws again.

Invariant: `overlap` is current, and every bad event is in the heap. A group that changes its edge
visits only the events on the slots of the two edges. A draw depends on nothing but the seed, the
group and the number of resamplings so far.
"""

import numpy as np

cimport cython

from santa_fast._core.budget cimport Budget
from santa_fast._core.flat cimport Columns
from santa_fast._core.heap cimport sift_down, sift_up
from santa_fast._core.random cimport scramble
from santa_fast._core.types cimport i32, i64, u8, u64

cdef enum:
    WORK_PER_STEP = 3


@cython.final
cdef class Resampler:
    """Group g has edges first_edge[g] to first_edge[g + 1] - 1, each as likely as its `copies`."""

    cdef const i32[::1] first_edge, group_of, edge_start, edge_slot, event_start, event_slot
    cdef const i64[::1] copies_before, limit
    cdef Columns edges_on, events_on
    cdef i32[::1] choice, heap
    cdef i64[::1] overlap, drawn_in
    cdef const double[::1] rank
    cdef u8[::1] queued
    cdef i32 n_queued
    cdef i64 steps
    cdef u64 seed
    cdef readonly i64 resamplings, redraws
    cdef readonly object chosen, overlaps

    def __init__(
        self, first_edge, copies, edge_start, edge_slot, event_start, event_slot, i32 n_slots,
        u64 seed,
    ):
        cdef i32 n_groups = len(first_edge) - 1, n_events = len(event_start) - 1
        self.first_edge, self.seed = first_edge, seed
        self.edge_start, self.edge_slot = edge_start, edge_slot
        self.event_start, self.event_slot = event_start, event_slot
        self.group_of = np.arange(n_groups, dtype=np.int32).repeat(np.diff(first_edge))
        self.copies_before = np.append(0, np.cumsum(copies, dtype=np.int64))
        self.edges_on = Columns(edge_start, edge_slot, n_slots)
        self.events_on = Columns(event_start, event_slot, n_slots)
        self.choice = self.chosen = np.empty(n_groups, np.int32)
        self.overlap = self.overlaps = np.zeros(n_events, np.int64)
        self.drawn_in = np.zeros(n_groups, np.int64)
        self.rank = np.arange(n_events + 1.0)
        self.heap, self.queued = np.empty(n_events + 1, np.int32), np.empty(n_events, np.uint8)
        self.tally_first_draw(np.zeros(n_slots, np.int32))

    cdef void tally_first_draw(self, i32[::1] load) noexcept nogil:
        cdef i32 group, event, edge, k
        for group in range(self.choice.shape[0]):
            edge = self.choice[group] = self.draw(group)
            for k in range(self.edge_start[edge], self.edge_start[edge + 1]):
                load[self.edge_slot[k]] += 1
        for event in range(self.overlap.shape[0]):
            for k in range(self.event_start[event], self.event_start[event + 1]):
                self.overlap[event] += load[self.event_slot[k]]

    cdef i32 draw(self, i32 group) noexcept nogil:
        cdef i32 middle, low = self.first_edge[group], high = self.first_edge[group + 1]
        cdef u64 word = scramble(scramble(self.seed + <u64>self.resamplings) + <u64>group)
        cdef i64 copy = self.copies_before[low]
        copy += <i64>(word % <u64>(self.copies_before[high] - copy))
        while high - low > 1:
            middle = low + (high - low) // 2
            if self.copies_before[middle] <= copy:
                low = middle
            else:
                high = middle
        return low

    cdef inline void queue_if_bad(self, i32 event) noexcept nogil:
        if self.overlap[event] >= self.limit[event] and not self.queued[event]:
            self.queued[event], self.heap[self.n_queued] = True, event
            sift_up(&self.heap[0], &self.rank[0], self.n_queued)
            self.n_queued += 1

    cdef void count(self, i32 edge, i32 change) noexcept nogil:
        cdef i32 k, place, slot, event
        for k in range(self.edge_start[edge], self.edge_start[edge + 1]):
            slot = self.edge_slot[k]
            for place in range(self.events_on.start[slot], self.events_on.start[slot + 1]):
                event = self.events_on.row[place]
                self.overlap[event] += change
                self.queue_if_bad(event)
            self.steps += 1 + self.events_on.start[slot + 1] - self.events_on.start[slot]

    cdef void resample(self, i32 event) noexcept nogil:
        cdef i32 k, place, slot, group, edge
        self.resamplings += 1
        for k in range(self.event_start[event], self.event_start[event + 1]):
            slot = self.event_slot[k]
            for place in range(self.edges_on.start[slot], self.edges_on.start[slot + 1]):
                group = self.group_of[self.edges_on.row[place]]
                self.steps += 1
                if self.drawn_in[group] == self.resamplings:
                    continue
                self.drawn_in[group], edge = self.resamplings, self.draw(group)
                self.redraws += 1
                if edge != self.choice[group]:
                    self.count(self.choice[group], -1)
                    self.count(edge, 1)
                    self.choice[group] = edge

    def run(self, const i64[::1] limit, i64 most_resamplings, i64 most_redraws, Budget budget):
        """Whether no event is bad, before a total reaches its cap. Limits must be positive."""
        cdef i32 event
        self.limit, self.n_queued = limit, 0
        self.queued[:] = False
        with nogil:
            for event in range(limit.shape[0]):
                self.queue_if_bad(event)
            while self.n_queued:
                event = self.heap[0]
                if self.overlap[event] < limit[event]:
                    self.n_queued -= 1
                    self.queued[event], self.heap[0] = False, self.heap[self.n_queued]
                    sift_down(&self.heap[0], &self.rank[0], 0, self.n_queued)
                    continue
                if self.resamplings >= most_resamplings or self.redraws >= most_redraws:
                    break
                self.steps = 0
                self.resample(event)
                if budget.spend(WORK_PER_STEP * self.steps):
                    break
        budget.raise_pending()
        return self.n_queued == 0
