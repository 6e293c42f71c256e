"""Give each edge of a multigraph to one end, its head. Each end has a weight of its own.

`orient` is Theorem 7 of Chakrabarty, Chuzhoy and Khanna, "On Allocating Goods to Maximize
Fairness": every vertex receives at least half of (its total weight - its largest weight). The paper
removes leaves, walks along heaviest edges until a cycle closes, removes that, and starts afresh.
Here the rest of the walk is kept, and a leaf is removed when the walk runs into it. In both cases
an edge goes to the vertex that the walk left by it, so it is settled as soon as it is walked.

Invariant: each vertex on the path left by its heaviest open edge. O(E) once the rows are sorted.

`force` is not in the paper. It applies the one knapsack-cover inequality that the paper checks,
without an LP: a vertex that cannot reach the target without its heaviest open edge must have it.
"""

import numpy as np

cimport cython
from libc.string cimport memcpy

from santa_fast._core.budget cimport Budget
from santa_fast._core.signals cimport heed_signals
from santa_fast._core.types cimport PRICE_BOUND, i32, i64, prefetch, u64

cdef enum:
    OPEN = -1
    SHORT_ROW = 16
    LOOK_AHEAD = 16

cdef struct Arc:
    i64 weight
    i32 edge
    i32 neighbour

cdef struct Visit:
    i32 cursor  # the arcs before it are settled
    i32 stop
    i32 place  # on the path, when the vertex was last there

ARC = np.dtype([("weight", "i8"), ("edge", "i4"), ("neighbour", "i4")])
VISIT = np.dtype([("cursor", "i4"), ("stop", "i4"), ("place", "i4")])


cdef inline void insertion_sort(Arc* row, i32 length) noexcept nogil:
    cdef i32 i, place
    cdef Arc arc
    for i in range(1, length):
        arc, place = row[i], i
        while place and row[place - 1].weight < arc.weight:
            row[place] = row[place - 1]
            place -= 1
        row[place] = arc


cdef bint merge_sort(Arc* row, Arc* spare, i32 length, Budget budget) noexcept nogil:
    """Heaviest first, and stable. `spare` holds half a row. False if the budget ran out."""
    cdef i32 half = length // 2, left = 0, right = half, from_right
    cdef Arc* fronts[2]
    if length <= SHORT_ROW:
        insertion_sort(row, length)
        return not budget.spend(20 * length + 2)
    if not (
        merge_sort(row, spare, half, budget)
        and merge_sort(row + half, spare, length - half, budget)
    ):
        return False
    memcpy(spare, row, half * sizeof(Arc))
    while left < half and right < length:
        from_right = spare[left].weight < row[right].weight
        fronts[0], fronts[1] = spare + left, row + right
        row[left + right - half] = fronts[from_right][0]
        left, right = left + 1 - from_right, right + from_right
    memcpy(row + left + right - half, spare + left, (half - left) * sizeof(Arc))
    return not budget.spend(4 * <i64>length)


@cython.final
cdef class Multigraph:
    """`ends` and `weights` are edges x 2. A loop is in no row: it can only go to its vertex."""

    cdef const i32[:, ::1] ends
    cdef const i64[:, ::1] weights
    cdef i32[::1] start
    cdef Arc[::1] arcs
    cdef Visit[::1] visits
    cdef u64[::1] settled  # a bit for each edge, which stays in the cache as heads would not
    cdef i32 n_vertices
    cdef bint is_sorted
    cdef object first_heads

    def __init__(self, i32 n_vertices, const i32[:, ::1] ends, const i64[:, ::1] weights):
        cdef i32[::1] start = np.zeros(n_vertices + 2, np.int32)
        cdef i32[::1] heads = np.empty(ends.shape[0], np.int32)
        cdef i32 edge, side, vertex
        cdef i64 counted = 0, placed = 0
        self.n_vertices, self.ends, self.weights = n_vertices, ends, weights
        self.arcs = np.empty(2 * ends.shape[0] + 1, ARC)
        self.visits = np.empty(n_vertices, VISIT)
        self.settled = np.empty(ends.shape[0] // 64 + 1, np.uint64)
        with nogil:
            for edge in range(ends.shape[0]):
                heed_signals(edge, &counted)
                heads[edge] = ends[edge, 0] if ends[edge, 0] == ends[edge, 1] else OPEN
                for side in range(2 * (heads[edge] == OPEN)):
                    start[ends[edge, side] + 2] += 1
            for vertex in range(n_vertices):
                start[vertex + 2] += start[vertex + 1]
            for edge in range(ends.shape[0]):
                heed_signals(edge, &placed)
                for side in range(2 * (edge + 2 * LOOK_AHEAD < ends.shape[0])):
                    prefetch(&start[ends[edge + 2 * LOOK_AHEAD, side] + 1])
                    prefetch(&self.arcs[start[ends[edge + LOOK_AHEAD, side] + 1]])
                for side in range(2 * (heads[edge] == OPEN)):
                    vertex = ends[edge, side]
                    self.arcs[start[vertex + 1]] = Arc(
                        weights[edge, side], edge, ends[edge, 1 - side]
                    )
                    start[vertex + 1] += 1
        self.start, self.first_heads = start, np.asarray(heads)

    def open_heads(self):
        """A head for each loop, and -1 for every other edge."""
        return self.first_heads.copy()

    def sort(self, Budget budget):
        """Put each vertex's edges in order, as `orient` and `force` need. True once done."""
        cdef Arc[::1] spare = np.empty(self.ends.shape[0] // 2 + 1, ARC)
        cdef i32 vertex = self.n_vertices if self.is_sorted else 0
        with nogil:
            while vertex < self.n_vertices and merge_sort(
                &self.arcs[self.start[vertex]],
                &spare[0],
                self.start[vertex + 1] - self.start[vertex],
                budget,
            ):
                vertex += 1
        budget.raise_pending()
        self.is_sorted = vertex == self.n_vertices
        return self.is_sorted

    def orient(self, i32[::1] heads, Budget budget):
        """Give a head to each edge that has -1. False if the budget ran out."""
        cdef i32[::1] path = np.empty(self.n_vertices, np.int32)
        cdef i32 root, vertex, top, place
        cdef Arc* arc
        cdef bint stopped = False
        self.rewind(heads)
        with nogil:
            for root in range(self.n_vertices):
                top, path[0], self.visits[root].place = 0, root, 0
                while top >= 0 and not stopped:
                    stopped = budget.spend(60)
                    vertex = path[top]
                    arc = self.heaviest_open(vertex)
                    if arc == NULL:
                        top -= 1  # a leaf, whose edge stays with the vertex before it
                        continue
                    heads[arc.edge] = vertex
                    self.settle(arc.edge)
                    vertex = arc.neighbour
                    prefetch(&self.arcs[self.visits[vertex].cursor])
                    place = self.visits[vertex].place
                    if place <= top and path[place] == vertex:
                        top = place  # a cycle
                    else:
                        top += 1
                        path[top], self.visits[vertex].place = vertex, top
        budget.raise_pending()
        return not stopped

    def force(self, i64 target, i64[::1] within_reach, i32[::1] heads):
        """Settle the open edges that `target` forces. `within_reach` follows the weight that each
        vertex has or can still get.

        Returns a vertex that falls short, or -1, and the forced edges in order.
        """
        cdef i32[::1] forced = np.empty(self.ends.shape[0], np.int32)
        cdef i32 n_forced = 0, n_followed = 0, vertex = 0, unseen = 0, edge, loser, needy = -1
        cdef i64 next_check = 0
        cdef Arc* arc
        self.rewind(heads)
        with nogil:
            # Breadth first, which keeps the chains of reasons short and so the prices low.
            while needy < 0 and (unseen < self.n_vertices or n_followed < n_forced):
                heed_signals(<i64>unseen + n_followed, &next_check)
                if unseen < self.n_vertices:
                    vertex, unseen = unseen, unseen + 1
                else:
                    edge, n_followed = forced[n_followed], n_followed + 1
                    vertex = self.ends[edge, self.ends[edge, 0] == heads[edge]]
                needy = vertex if within_reach[vertex] < target else -1
                while needy < 0:
                    arc = self.heaviest_open(vertex)
                    if arc == NULL or within_reach[vertex] - arc.weight >= target:
                        break
                    edge, loser = arc.edge, arc.neighbour
                    heads[edge], forced[n_forced] = vertex, edge
                    self.settle(edge)
                    n_forced += 1
                    within_reach[loser] -= self.weights[edge, self.ends[edge, 0] == vertex]
                    needy = loser if within_reach[loser] < target else -1
        return needy, np.asarray(forced)[:n_forced]

    def price(self, i32 needy, const i32[::1] forced, const i32[::1] heads):
        """Edge prices that refute the target of a failed `force`; None if they grow too large.

        A forced edge costs what its loser must spend after losing it. So no vertex does better
        than to buy the edges forced on it, and the one that fell short must spend 1 more.
        """
        cdef i64[::1] prices = np.zeros(self.ends.shape[0], np.int64)
        cdef i64[::1] spent_later = np.zeros(self.n_vertices, np.int64)
        cdef i32 k, edge
        spent_later[needy] = 1
        for k in range(forced.shape[0] - 1, -1, -1):
            edge = forced[k]
            prices[edge] = spent_later[self.ends[edge, self.ends[edge, 0] == heads[edge]]]
            if prices[edge] >= PRICE_BOUND:
                return None
            spent_later[heads[edge]] += prices[edge]
        return np.asarray(prices)

    cdef void rewind(self, const i32[::1] heads):
        cdef i32 vertex, edge
        assert self.is_sorted
        for vertex in range(self.n_vertices):
            self.visits[vertex] = Visit(self.start[vertex], self.start[vertex + 1], 0)
        self.settled[:] = 0
        for edge in range(heads.shape[0]):
            if heads[edge] != OPEN:
                self.settle(edge)

    cdef inline void settle(self, i32 edge) noexcept nogil:
        self.settled[edge >> 6] |= <u64>1 << (edge & 63)

    cdef inline Arc* heaviest_open(self, i32 vertex) noexcept nogil:
        cdef Visit* visit = &self.visits[vertex]
        cdef i32 edge
        while visit.cursor < visit.stop:
            edge = self.arcs[visit.cursor].edge
            if not (self.settled[edge >> 6] >> (edge & 63)) & 1:
                return &self.arcs[visit.cursor]
            visit.cursor += 1
        return NULL
