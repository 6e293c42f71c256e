"""Bipartite maximum flow in int64 by push-relabel: first in first out, with global relabelling.

Rows have a supply, columns a capacity, and edges lead from rows to columns. Every vertex has an
`excess`: positive if it must pass flow on, negative if it has room. A row that already sends more
than its supply has room too. So any flow is a valid start, which is what makes warm starts and
lower limits work: a row that sends too much gives way to one that sends too little. If not all
supplies can be met, any row may end with less than it sent before.

Invariant: a label is at most the residual distance to a vertex with room. O(V^3) at worst.
The supplies must sum to less than 2**62.
"""

import numpy as np

cimport cython

from santa_fast._core.budget cimport Budget
from santa_fast._core.flat cimport Columns
from santa_fast._core.types cimport i32, i64, prefetch

cdef enum:
    WORK_PER_EDGE = 7
    DEAD = 2147483000
    AHEAD = 3


@cython.final
cdef class PushRelabel:
    # Vertices are numbered rows first, then columns.
    cdef const i32[::1] indptr, indices
    cdef Columns columns
    cdef const i64[::1] edge_capacity
    cdef i32 capacity_stride, n_rows, n_vertices
    cdef bint unlimited  # no edge can fill up, so its flow need not be read to know that
    cdef i64[::1] flow, excess
    cdef i32[::1] label, cursor, queue
    cdef i32 head, n_active
    cdef i64 scanned

    def __init__(self, indptr, indices, Columns columns, supply, capacity, edge_capacity, flow):
        self.indptr, self.indices, self.columns = indptr, indices, columns
        self.edge_capacity, self.flow = edge_capacity, flow
        self.capacity_stride = len(edge_capacity) > 1
        self.unlimited = len(edge_capacity) == 1 and edge_capacity[0] > supply.sum() + flow.sum()
        self.n_rows, self.n_vertices = len(supply), len(supply) + len(capacity)
        self.excess = np.concatenate([supply, -capacity])
        self.label, self.cursor, self.queue = np.empty((3, self.n_vertices + 1), np.int32)

    cdef inline i64 room_on(self, i32 edge) noexcept nogil:
        return self.edge_capacity[edge * self.capacity_stride] - self.flow[edge]

    cdef inline void send(self, i32 row, i32 edge, i64 amount) noexcept nogil:
        self.flow[edge] += amount
        self.excess[row] -= amount
        self.excess[self.n_rows + self.indices[edge]] += amount

    cdef void start_greedily(self) noexcept nogil:
        cdef i32 row, k
        cdef i64 amount
        for row in range(self.n_rows):
            for k in range(self.indptr[row], self.indptr[row + 1]):
                if self.flow[k]:
                    self.excess[row] -= self.flow[k]
                    self.excess[self.n_rows + self.indices[k]] += self.flow[k]
        for row in range(self.n_rows):
            for k in range(self.indptr[row], self.indptr[row + 1]):
                if self.excess[row] <= 0:
                    break
                amount = min(self.excess[row], -self.excess[self.n_rows + self.indices[k]])
                if amount > 0:
                    self.send(row, k, min(amount, self.room_on(k)))

    cdef bint relabel_all(self, Budget budget) noexcept nogil:
        """Exact labels by a search backwards from the vertices with room."""
        cdef i32 vertex, other, k, first, last, head = 0, tail = 0
        for vertex in range(self.n_vertices):
            self.cursor[vertex] = 0
            self.label[vertex] = DEAD
            if self.excess[vertex] < 0:
                self.label[vertex] = 0
                self.queue[tail] = vertex
                tail += 1
        while head < tail and tail < self.n_vertices:
            vertex = self.queue[head]
            head += 1
            if head + 4 * AHEAD < tail:
                self.prefetch_vertices(&self.queue[head], False)
            if vertex < self.n_rows:
                first, last = self.indptr[vertex], self.indptr[vertex + 1]
                for k in range(first, last):
                    other = self.n_rows + self.indices[k]
                    if self.flow[k] > 0:
                        tail += self.reach(other, self.label[vertex] + 1, tail)
            else:
                first = self.columns.start[vertex - self.n_rows]
                last = self.columns.start[vertex - self.n_rows + 1]
                for k in range(first, last):
                    other = self.columns.row[k]
                    if self.unlimited or (
                        self.label[other] == DEAD and self.room_on(self.columns.pair[k]) > 0
                    ):
                        tail += self.reach(other, self.label[vertex] + 1, tail)
            if budget.spend(WORK_PER_EDGE * (1 + last - first)):
                return False
        self.head = self.n_active = self.scanned = 0
        for vertex in range(self.n_vertices):
            self.queue[self.n_active] = vertex
            self.n_active += (self.excess[vertex] > 0) & (self.label[vertex] != DEAD)
        return True

    cdef inline bint reach(self, i32 vertex, i32 label, i32 tail) noexcept nogil:
        """Label a vertex and queue it, if it is new. A branch here would be a coin toss."""
        cdef i32 before = self.label[vertex]
        self.label[vertex], self.queue[tail] = min(before, label), vertex
        return before == DEAD

    cdef inline void prefetch_vertices(self, const i32* coming, bint to_push) noexcept nogil:
        """Ask for a later vertex's range, a sooner one's edges, and the neighbours of the next."""
        cdef const i32* start = &self.columns.start[0] - self.n_rows
        cdef i32 k, first, vertex = coming[4 * AHEAD]
        prefetch(&self.indptr[vertex] if vertex < self.n_rows else start + vertex)
        prefetch(&self.label[vertex])
        if to_push:
            prefetch(&self.excess[vertex])
            prefetch(&self.cursor[vertex])
        vertex = coming[2 * AHEAD]
        if vertex < self.n_rows:
            prefetch(&self.indices[0] + self.indptr[vertex])
            prefetch(&self.flow[0] + self.indptr[vertex])
            prefetch(&self.flow[0] + self.indptr[vertex + 1] - 1)
        else:
            prefetch(&self.columns.row[0] + start[vertex])
            if to_push or not self.unlimited:
                prefetch(&self.columns.pair[0] + start[vertex])
        vertex = coming[AHEAD]
        if vertex < self.n_rows:
            first = self.indptr[vertex]
            for k in range(first, first + min(self.indptr[vertex + 1] - first, 16)):
                prefetch(&self.label[self.n_rows + self.indices[k]])
        else:
            first = start[vertex]
            for k in range(first, first + min(start[vertex + 1] - first, 16)):
                prefetch(&self.label[self.columns.row[k]])
                if to_push:
                    prefetch(&self.flow[self.columns.pair[k]])

    cdef inline void push(self, i32 vertex, i32 other, i64 amount) noexcept nogil:
        cdef i64 place = <i64>self.head + self.n_active
        self.queue[place - self.n_vertices if place >= self.n_vertices else place] = other
        self.n_active += (self.excess[other] <= 0) & (self.excess[other] + amount > 0)
        self.excess[other] += amount
        self.excess[vertex] -= amount

    cdef i64 discharge(self, i32 vertex) noexcept nogil:
        """Push and relabel until the vertex has no excess or no way out. Returns edges scanned."""
        cdef bint is_row = vertex < self.n_rows
        cdef i32 first, last, k, edge, other, lowest, resume
        cdef i64 room, scanned = 0
        if is_row:
            first, last = self.indptr[vertex], self.indptr[vertex + 1]
        else:
            first = self.columns.start[vertex - self.n_rows]
            last = self.columns.start[vertex - self.n_rows + 1]
        while self.label[vertex] != DEAD:
            lowest = DEAD
            resume = first + self.cursor[vertex]
            for k in range(resume, last):
                edge = k if is_row else self.columns.pair[k]
                other = self.n_rows + self.indices[k] if is_row else self.columns.row[k]
                if self.label[other] >= lowest:
                    continue
                room = self.room_on(edge) if is_row else self.flow[edge]
                if room == 0:
                    continue
                if self.label[other] >= self.label[vertex]:
                    lowest = self.label[other]
                    continue
                room = min(room, self.excess[vertex])
                self.flow[edge] += room if is_row else -room
                self.push(vertex, other, room)
                if self.excess[vertex] == 0:
                    self.cursor[vertex] = k - first
                    return scanned + k - resume + 1
            scanned += last - resume + 1
            self.cursor[vertex] = 0
            if resume == first:
                self.label[vertex] = DEAD if lowest >= self.n_vertices else lowest + 1
        return scanned

    cdef bint run(self, Budget budget) noexcept nogil:
        cdef i32 vertex
        cdef i64 scanned
        self.start_greedily()
        while self.relabel_all(budget):
            if self.n_active == 0:
                return True
            while self.n_active and self.scanned < self.indices.shape[0] + <i64>self.n_vertices:
                vertex = self.queue[self.head]
                self.head = self.head + 1 if self.head + 1 < self.n_vertices else 0
                self.n_active -= 1
                if min(self.n_active, self.n_vertices - self.head) > 4 * AHEAD:
                    self.prefetch_vertices(&self.queue[self.head], True)
                scanned = self.discharge(vertex)
                self.scanned += scanned
                if budget.spend(WORK_PER_EDGE * (2 + scanned)):
                    return False
        return False

    cdef void return_stranded(self) noexcept nogil:
        """Turn the preflow into a flow: an overfull column hands its excess back."""
        cdef i32 column, k, edge
        for column in range(self.n_vertices - self.n_rows):
            for k in range(self.columns.start[column], self.columns.start[column + 1]):
                if self.excess[self.n_rows + column] <= 0:
                    break
                edge = self.columns.pair[k]
                self.send(
                    self.columns.row[k], edge,
                    -min(self.flow[edge], self.excess[self.n_rows + column]),
                )

    cdef void mark_blocked(self) noexcept nogil:
        """Label 1 the vertices that rows with supply left can reach, and 0 all others."""
        cdef i32 vertex, other, k, head = 0, tail = 0
        for vertex in range(self.n_vertices):
            self.label[vertex] = self.excess[vertex] > 0
            if self.label[vertex]:
                self.queue[tail] = vertex
                tail += 1
        while head < tail:
            vertex = self.queue[head]
            head += 1
            if vertex < self.n_rows:
                for k in range(self.indptr[vertex], self.indptr[vertex + 1]):
                    other = self.n_rows + self.indices[k]
                    if not self.label[other] and self.room_on(k) > 0:
                        self.label[other] = 1
                        self.queue[tail] = other
                        tail += 1
            else:
                vertex -= self.n_rows
                for k in range(self.columns.start[vertex], self.columns.start[vertex + 1]):
                    other = self.columns.row[k]
                    if not self.label[other] and self.flow[self.columns.pair[k]] > 0:
                        self.label[other] = 1
                        self.queue[tail] = other
                        tail += 1


def push_relabel(
    indptr, indices, Columns columns, supply, capacity, edge_capacity, flow, Budget budget
):
    """Raise `flow`, in place, to a maximum. `edge_capacity` has one entry an edge, or just one.

    Returns masks of the rows and the columns on the supply side of the smallest minimum cut, or
    None if the budget ran out. Either way the flow respects all capacities.
    """
    cdef PushRelabel solver = PushRelabel(
        indptr, indices, columns, supply, capacity, edge_capacity, flow
    )
    cdef bint finished = True
    with nogil:
        if solver.indices.shape[0]:
            finished = solver.run(budget)
            solver.return_stranded()
        if finished:
            solver.mark_blocked()
    budget.raise_pending()
    if not finished:
        return None
    blocked = np.asarray(solver.label)[:solver.n_vertices] == 1
    return blocked[:solver.n_rows], blocked[solver.n_rows:]
