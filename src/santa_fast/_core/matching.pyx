"""Maximum bipartite matching: a Karp-Sipser start, then Hopcroft-Karp phases.

The start matches vertices of degree one first, which is never a mistake, and otherwise any edge.
Each phase labels the rows by their distance from the free rows, then follows the labels depth
first along disjoint augmenting paths. Unlike the textbook phase it does not stop at the shortest
length, but it does take every shortest path first, so O(sqrt(V)) phases of O(E) still suffice.
"""

import numpy as np

cimport cython

from santa_fast._core.budget cimport Budget
from santa_fast._core.flat cimport Columns
from santa_fast._core.types cimport i32

cdef enum:
    FREE = -1
    UNREACHED = -1
    WORK_PER_EDGE = 12


@cython.final
cdef class Matcher:
    cdef const i32[::1] indptr, indices
    cdef Columns columns
    cdef i32 n_rows, n_columns
    cdef i32[::1] column_of, row_of
    cdef i32[::1] degree, pendants  # rows first, then columns
    cdef i32 n_pendants
    cdef i32[::1] distance, queue, parent

    def __init__(self, indptr, indices, Columns columns):
        self.indptr, self.indices, self.columns = indptr, indices, columns
        self.n_rows, self.n_columns = len(indptr) - 1, len(columns.start) - 1
        self.column_of = np.full(self.n_rows, FREE, np.int32)
        self.row_of = np.full(self.n_columns, FREE, np.int32)
        self.degree = np.concatenate([np.diff(indptr), np.diff(columns.starts)])
        self.pendants = np.empty(len(self.degree), np.int32)
        self.distance, self.queue, self.parent = np.empty((3, self.n_rows), np.int32)

    cdef inline void lose_neighbour(self, i32 vertex) noexcept nogil:
        self.degree[vertex] -= 1
        if self.degree[vertex] == 1:
            self.pendants[self.n_pendants] = vertex
            self.n_pendants += 1

    cdef void match_greedily(self, i32 row, i32 column) noexcept nogil:
        cdef i32 k
        self.column_of[row] = column
        self.row_of[column] = row
        self.degree[row] = self.degree[self.n_rows + column] = 0
        for k in range(self.indptr[row], self.indptr[row + 1]):
            self.lose_neighbour(self.n_rows + self.indices[k])
        for k in range(self.columns.start[column], self.columns.start[column + 1]):
            self.lose_neighbour(self.columns.row[k])

    cdef void match_vertex(self, i32 vertex) noexcept nogil:
        """Match a vertex to a free neighbour: one whose degree is still positive."""
        cdef i32 k, column = vertex - self.n_rows
        if column < 0:
            for k in range(self.indptr[vertex], self.indptr[vertex + 1]):
                if self.degree[self.n_rows + self.indices[k]] > 0:
                    self.match_greedily(vertex, self.indices[k])
                    return
        else:
            for k in range(self.columns.start[column], self.columns.start[column + 1]):
                if self.degree[self.columns.row[k]] > 0:
                    self.match_greedily(self.columns.row[k], column)
                    return

    cdef bint karp_sipser(self, Budget budget) noexcept nogil:
        cdef i32 vertex, served = 0, next_row = 0
        for vertex in range(self.degree.shape[0]):
            if self.degree[vertex] == 1:
                self.pendants[self.n_pendants] = vertex
                self.n_pendants += 1
        while next_row < self.n_rows:
            if served < self.n_pendants:
                vertex = self.pendants[served]
                served += 1
            else:
                vertex = next_row
                next_row += 1
            if self.degree[vertex] > 0:
                self.match_vertex(vertex)
                if budget.spend(8 * WORK_PER_EDGE):
                    return False
        return True

    cdef i32 label(self, Budget budget) noexcept nogil:
        """Breadth-first search. Leaves the rows beside a free column in `queue`, nearest first."""
        cdef i32 row, k, mate, head = 0, tail = 0, n_ends = 0
        cdef bint beside_free
        for row in range(self.n_rows):
            self.distance[row] = UNREACHED
            if self.column_of[row] == FREE:
                self.distance[row] = 0
                self.queue[tail] = row
                tail += 1
        while head < tail:
            row = self.queue[head]
            head += 1
            beside_free = False
            for k in range(self.indptr[row], self.indptr[row + 1]):
                mate = self.row_of[self.indices[k]]
                if mate == FREE:
                    beside_free = True
                elif self.distance[mate] == UNREACHED:
                    self.distance[mate] = self.distance[row] + 1
                    self.queue[tail] = mate
                    tail += 1
            if beside_free:
                self.queue[n_ends] = row
                n_ends += 1
            if budget.spend(WORK_PER_EDGE * (1 + self.indptr[row + 1] - self.indptr[row])):
                return -1
        return n_ends

    cdef void augment_from(self, i32 end) noexcept nogil:
        """Walk the labels down from a row beside a free column to a free row, and flip the path."""
        cdef i32 k, other, row = end, column = FREE, wanted = self.distance[end] - 1
        if wanted < -1:
            return
        for k in range(self.indptr[end], self.indptr[end + 1]):
            if self.row_of[self.indices[k]] == FREE:
                column = self.indices[k]
                break
        if column == FREE:
            return
        self.distance[end] = UNREACHED
        self.parent[end] = -1
        k = self.first_entry(end)
        while wanted >= 0:
            if k == self.columns.start[self.column_of[row] + 1]:
                k = self.parent[row]
                if k < 0:
                    return
                row = self.row_of[self.indices[self.columns.pair[k]]]
                wanted += 1
            elif self.distance[self.columns.row[k]] == wanted:
                row = self.columns.row[k]
                self.distance[row] = UNREACHED
                self.parent[row] = k
                wanted -= 1
                k = self.first_entry(row)
                continue
            k += 1
        while True:
            k = self.parent[row]
            self.column_of[row] = column if k < 0 else self.indices[self.columns.pair[k]]
            other = self.row_of[self.column_of[row]]
            self.row_of[self.column_of[row]] = row
            if k < 0:
                return
            row = other

    cdef inline i32 first_entry(self, i32 row) noexcept nogil:
        return 0 if self.column_of[row] == FREE else self.columns.start[self.column_of[row]]

    cdef bint run(self, Budget budget) noexcept nogil:
        cdef i32 n_ends = 1, i
        if not self.karp_sipser(budget):
            return False
        while n_ends > 0:
            n_ends = self.label(budget)
            for i in range(n_ends):
                self.augment_from(self.queue[i])
        return n_ends == 0


def hopcroft_karp(indptr, indices, Columns columns, Budget budget):
    """For each column its row or -1, and a mask of the rows that alternating paths reach.

    The paths start at free rows, so those rows break Hall's condition unless there are none.
    The mask is None if the budget ran out; the matching is then valid but may not be maximum.
    """
    cdef Matcher matcher = Matcher(indptr, indices, columns)
    cdef bint finished
    with nogil:
        finished = matcher.run(budget)
    budget.raise_pending()
    return np.asarray(matcher.row_of), np.asarray(matcher.distance) >= 0 if finished else None
