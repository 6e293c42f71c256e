"""Maximum bipartite matching: pendant vertices first, then push-relabel.

Matching a vertex of degree one to its neighbour is never a mistake (Karp and Sipser). After that,
a free row takes its column of lowest label, whose former row joins the queue, and the label rises
to one more than her second lowest. Exact labels are restored at intervals by a search from the free
columns. Both loops know their next vertices well ahead, and ask for their memory early.

Invariant: a column's label is at most the number of rows that must move to set it free.
O(VE) at worst, and a few passes over the edges in practice.
"""

import numpy as np

cimport cython

from santa_fast._core.budget cimport Budget
from santa_fast._core.flat cimport Columns
from santa_fast._core.types cimport i32, i64, prefetch, u8

cdef enum:
    FREE = -1
    DEAD = 2147483000
    WORK_PER_EDGE = 6
    AHEAD = 4

cdef struct Column:
    i32 label
    i32 row


@cython.final
cdef class Matcher:
    cdef const i32[::1] indptr, indices
    cdef Columns columns
    cdef i32 n_rows, n_columns
    cdef i32[::1] column_of  # scratch for `relabel_all`
    cdef i32[:, ::1] table
    cdef Column* column
    cdef i32[::1] degree, queue  # rows first, then columns
    cdef i32[::1] waiting  # a ring of free rows
    cdef i64 head, tail, ring_mask
    cdef u8[::1] reached

    def __init__(self, indptr, indices, Columns columns):
        self.indptr, self.indices, self.columns = indptr, indices, columns
        self.n_rows, self.n_columns = len(indptr) - 1, len(columns.start) - 1
        self.column_of = np.full(self.n_rows, FREE, np.int32)
        self.table = np.full((self.n_columns + 1, 2), FREE, np.int32)
        self.column = <Column*>&self.table[0, 0]
        self.degree = np.concatenate([np.diff(indptr), np.diff(columns.starts)])
        self.queue = np.empty(len(self.degree) + 1, np.int32)
        self.waiting = np.empty(1 << int(self.n_rows).bit_length(), np.int32)
        self.ring_mask = len(self.waiting) - 1
        self.reached = np.zeros(self.n_rows, np.uint8)

    cdef inline i32 leave(
        self, const i32* neighbours, i32 first, i32 last, i32 offset, i32 n_pendants
    ) noexcept nogil:
        cdef i32 k, vertex
        for k in range(first, last):
            vertex = offset + neighbours[k]
            self.degree[vertex] -= 1
            self.queue[n_pendants] = vertex
            n_pendants += self.degree[vertex] == 1
        return n_pendants

    cdef bint match_pendants(self, Budget budget) noexcept nogil:
        """Leaves a positive degree only to the vertices that are still to be matched."""
        cdef const i32* start = &self.columns.start[0]
        cdef const i32* rows = &self.columns.row[0]
        cdef i32 vertex, k, row, column, served = 0, n_pendants = 0
        for vertex in range(self.degree.shape[0]):
            self.queue[n_pendants] = vertex
            n_pendants += self.degree[vertex] == 1
        while served < n_pendants:
            vertex = self.queue[served]
            served += 1
            if served + 2 * AHEAD < n_pendants:
                k = self.queue[served + 2 * AHEAD]
                prefetch(&self.indptr[k] if k < self.n_rows else start + k - self.n_rows)
                k = self.queue[served + AHEAD]
                prefetch(&self.degree[k])
                if k < self.n_rows:
                    prefetch(&self.indices[self.indptr[k]])
                else:
                    prefetch(rows + start[k - self.n_rows])
            if self.degree[vertex] != 1:
                continue
            if vertex < self.n_rows:
                row, k = vertex, self.indptr[vertex]
                while self.degree[self.n_rows + self.indices[k]] <= 0:
                    k += 1
                column = self.indices[k]
            else:
                column, k = vertex - self.n_rows, start[vertex - self.n_rows]
                while self.degree[rows[k]] <= 0:
                    k += 1
                row = rows[k]
            self.column[column].row = row
            self.degree[row] = self.degree[self.n_rows + column] = 0
            # The pendant's other neighbours are gone already.
            if vertex == row:
                n_pendants = self.leave(rows, start[column], start[column + 1], 0, n_pendants)
            else:
                n_pendants = self.leave(
                    &self.indices[0], self.indptr[row], self.indptr[row + 1], self.n_rows,
                    n_pendants,
                )
            if budget.spend(8 * WORK_PER_EDGE):
                return False
        return True

    cdef bint relabel_all(self, Budget budget) noexcept nogil:
        """Exact labels by a search from the free columns, through the rows still in play."""
        cdef const i32* start = &self.columns.start[0]
        cdef const i32* rows = &self.columns.row[0]
        cdef i32* column_of = &self.column_of[0]
        cdef i32* queue = &self.queue[0]
        cdef i32 j, k, mate, head = 0, tail = 0, level_end, level = 0
        for k in range(self.n_rows):
            column_of[k] = FREE
        for j in range(self.n_columns):
            self.column[j].label = DEAD
            if self.degree[self.n_rows + j] > 0:
                if self.column[j].row == FREE:
                    queue[tail] = j
                    tail += 1
                else:
                    column_of[self.column[j].row] = j
        level_end = tail
        while head < tail:
            if head == level_end:
                level, level_end = level + 1, tail
            if head + 4 * AHEAD < tail:
                prefetch(start + queue[head + 4 * AHEAD])
                prefetch(rows + start[queue[head + 2 * AHEAD]])
                j = queue[head + AHEAD]
                prefetch(self.column + j)
                for k in range(start[j], start[j + 1]):
                    prefetch(column_of + rows[k])
            j = queue[head]
            head += 1
            self.column[j].label = level
            for k in range(start[j], start[j + 1]):
                queue[tail] = mate = column_of[rows[k]]
                tail += mate != FREE
                column_of[rows[k]] = FREE
            if budget.spend(WORK_PER_EDGE * (1 + start[j + 1] - start[j])):
                return False
        return True

    cdef inline i32 behind_head(self, i32 places) noexcept nogil:
        return self.waiting[(self.head + places) & self.ring_mask]

    cdef bint push_rows(self, i64 n_edges, Budget budget) noexcept nogil:
        """Serve the queue until it is empty or so many edges have been read."""
        cdef const i32* indptr = &self.indptr[0]
        cdef const i32* indices = &self.indices[0]
        cdef i32 row, k, label, best, lowest, second
        while self.head < self.tail and n_edges > 0:
            if self.tail - self.head > 4 * AHEAD:
                prefetch(indptr + self.behind_head(4 * AHEAD))
                prefetch(indices + indptr[self.behind_head(2 * AHEAD)])
                row = self.behind_head(AHEAD)
                for k in range(indptr[row], indptr[row + 1]):
                    prefetch(self.column + indices[k])
            row = self.behind_head(0)
            self.head += 1
            best, lowest, second = 0, DEAD, DEAD
            for k in range(indptr[row], indptr[row + 1]):
                label = self.column[indices[k]].label
                second = min(second, max(label, lowest))
                best = k if label < lowest else best
                lowest = min(lowest, label)
            if lowest < DEAD:
                best = indices[best]
                self.waiting[self.tail & self.ring_mask] = self.column[best].row
                self.tail += self.column[best].row != FREE
                self.column[best] = Column(second + 1 if second < self.n_rows else DEAD, row)
            n_edges -= 1 + indptr[row + 1] - indptr[row]
            if budget.spend(WORK_PER_EDGE * (1 + indptr[row + 1] - indptr[row])):
                return False
        return True

    cdef bint run(self, Budget budget) noexcept nogil:
        cdef i32 k
        cdef i64 size = 0
        if not self.match_pendants(budget):
            return False
        for k in range(self.n_columns):
            self.column[k].label = 0 if self.degree[self.n_rows + k] > 0 else DEAD
        for k in range(self.n_rows):
            if self.degree[k] > 0:
                self.waiting[self.tail] = k
                self.tail += 1
                size += 1 + self.indptr[k + 1] - self.indptr[k]
        size += (self.n_rows + <i64>self.n_columns) // 8
        if not self.push_rows(2 * size, budget):
            return False
        while self.head < self.tail:
            if not (self.relabel_all(budget) and self.push_rows(size // 2 + 1, budget)):
                return False
        return True

    cdef void mark_reached(self) noexcept nogil:
        """Follow alternating paths from the free rows of a maximum matching."""
        cdef i32 row, k, head = 0, tail = 0
        self.reached[:] = 1
        for k in range(self.n_columns):
            if self.column[k].row != FREE:
                self.reached[self.column[k].row] = 0
        for row in range(self.n_rows):
            self.queue[tail] = row
            tail += self.reached[row]
        while head < tail:
            row = self.queue[head]
            head += 1
            for k in range(self.indptr[row], self.indptr[row + 1]):
                self.queue[tail] = self.column[self.indices[k]].row
                if not self.reached[self.queue[tail]]:
                    self.reached[self.queue[tail]] = 1
                    tail += 1


def match_rows(indptr, indices, Columns columns, Budget budget, bint with_cut=True):
    """For each column its row or -1, and a mask of the rows that alternating paths reach.

    The paths start at free rows, so those rows break Hall's condition unless there are none.
    The mask is None if it was not asked for, or if the budget ran out; the matching is then valid
    but may not be maximum.
    """
    cdef Matcher matcher = Matcher(indptr, indices, columns)
    cdef bint finished = True
    with nogil:
        if matcher.indptr[matcher.n_rows]:
            finished = matcher.run(budget)
        if finished and with_cut:
            matcher.mark_reached()
    budget.raise_pending()
    rows = np.asarray(matcher.table)[:matcher.n_columns, 1].copy()
    return rows, np.asarray(matcher.reached).view(np.bool_) if finished and with_cut else None
