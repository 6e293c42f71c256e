"""Successive shortest paths: Dijkstra from each node whose degree is wrong, a pair at a time.

The source is a bidder that is short or a seller that is over. A path takes and releases pairs in
turn, and may end at any node that can bear the change once its dual has moved to 0. The rest of a
bidder's row is read only when the search has come as far as the bound on it.
"""

import numpy as np

cimport cython

from santa_fast._core.budget cimport Budget
from santa_fast._core.graph.residual cimport (
    FAR,
    Arc,
    Graph,
    Node,
    Residual,
    is_bidder,
    pay,
    release,
    shortage,
    surplus,
    take,
)
from santa_fast._core.types cimport i32, i64, prefetch

cdef enum:
    WORK_PER_NODE = 40
    WORK_PER_ARC = 4
    # The running means of work and length look back over about this many paths.
    MEMORY = 32


cpdef enum Routing:
    PAUSED, ROUTED, BLOCKED, SLOW


cdef struct Label:
    Arc arc  # the way here: its head is the node before
    i32 place  # in the heap, or -1
    i32 is_scanned


cdef struct Entry:
    i64 distance
    i32 node


cdef inline i32 imbalance(const Graph* graph, i32 v) noexcept nogil:
    return shortage(graph, v) if is_bidder(graph, v) else surplus(graph, v)


@cython.final
cdef class PathSearch:
    cdef Residual residual
    cdef Graph* graph
    cdef object memory
    cdef i64* distance
    cdef Label* labels
    cdef Entry* heap
    cdef i32* level  # a queue of the nodes at the present distance
    cdef i32* unread  # a queue of the bidders whose other pairs may lie at that distance
    cdef i32* reached
    cdef i32 n_heap, n_reached, source, end
    cdef i32 level_head, level_tail, unread_head, unread_tail
    cdef i64 now, length
    cdef i64 work, work_at_last_row  # of the search in hand
    cdef i32 cursor
    cdef i64 paths_left
    cdef double patience, spent, mean_work
    cdef readonly double mean_length

    def __init__(self, Residual residual):
        cdef Py_ssize_t n_nodes = residual.n_nodes
        cdef i64[::1] distance = np.full(n_nodes + 1, FAR)
        cdef i64[::1] labels = np.empty((n_nodes + 1) * sizeof(Label) // 8, np.int64)
        cdef i64[::1] heap = np.empty((n_nodes + 1) * sizeof(Entry) // 8, np.int64)
        cdef i32[::1] queues = np.empty(3 * n_nodes + 1, np.int32)
        self.memory = distance, labels, heap, queues
        self.distance, self.labels, self.heap = &distance[0], <Label*>&labels[0], <Entry*>&heap[0]
        self.reached, self.level, self.unread = &queues[0], &queues[n_nodes], &queues[2 * n_nodes]
        self.residual, self.graph = residual, &residual.graph

    def start(self, double patience):
        """Aim at all sources. Give up as SLOW once they seem to need more work than `patience`."""
        cdef i32 v
        self.clear()
        self.patience, self.cursor, self.paths_left = patience, 0, 0
        self.spent = self.mean_work = self.mean_length = 0
        for v in range(self.residual.n_nodes):
            self.paths_left += imbalance(self.graph, v)

    def run(self, Budget budget):
        """How it ended, or None if the budget ran out."""
        cdef Routing outcome
        with nogil:
            outcome = self.route(budget)
        return None if outcome == Routing.PAUSED else outcome

    def blocked(self):
        """After BLOCKED, a mask of nodes whose limits clash."""
        return np.asarray(self.memory[0])[:self.residual.n_nodes] != FAR

    cdef Routing route(self, Budget budget) noexcept nogil:
        cdef i32 before
        cdef double ahead
        while self.cursor < self.residual.n_nodes:
            before = imbalance(self.graph, self.cursor)
            if before == 0:
                self.cursor += 1
                continue
            if self.n_reached == 0:
                self.begin(self.cursor)
            if not self.advance(budget):
                return Routing.PAUSED
            if self.end < 0:
                return Routing.BLOCKED
            self.augment()
            self.paths_left -= before - imbalance(self.graph, self.cursor)
            self.spent += self.work
            self.mean_work += (self.work - self.mean_work) / MEMORY
            self.mean_length += (self.length - self.mean_length) / MEMORY
            # Paths grow longer towards the end, so the work behind counts too, up to a point.
            ahead = self.mean_work * self.paths_left
            if min(self.spent, self.patience / 2) + ahead > self.patience:
                return Routing.SLOW
        return Routing.ROUTED

    cdef void begin(self, i32 source) noexcept nogil:
        cdef const Node* node = &self.graph.nodes[source]
        self.source, self.end, self.now, self.length = source, -1, 0, FAR
        self.distance[source] = 0
        self.labels[source].place, self.labels[source].is_scanned = -1, False
        self.reached[0] = self.level[0] = source
        self.n_reached = self.level_tail = 1
        self.work = self.work_at_last_row = 0
        # It may be enough to bring the source's own dual to 0.
        if node.degree >= node.fewest:
            self.end, self.length = source, max(self.graph.dual[source], -self.graph.dual[source])

    cdef bint advance(self, Budget budget) noexcept nogil:
        """False if the budget ran out. Otherwise `end` is the path's last node, or -1 for none."""
        cdef i32 v
        while self.now < self.length:
            v = self.next_node()
            if v < 0:
                break
            self.graph.work += WORK_PER_NODE
            if not is_bidder(self.graph, v):
                self.scan_seller(v)
            elif self.labels[v].is_scanned:
                self.scan_rest(v)
            else:
                self.scan_shortlist(v)
            self.work += self.graph.work
            if pay(self.graph, budget):
                return False
        return True

    cdef inline i32 next_node(self) noexcept nogil:
        """Among ties, whole rows and short lists get equal work: either may hold the way out."""
        cdef i32 v, row
        if self.unread_head < self.unread_tail:
            v = self.unread[self.unread_head]
            row = v - self.graph.first_bidder
            if self.level_head == self.level_tail or self.work - self.work_at_last_row > (
                WORK_PER_ARC * <i64>(self.graph.start[row + 1] - self.graph.start[row])
            ):
                self.unread_head += 1
                return v
        if self.level_head < self.level_tail:
            self.level_head += 1
            return self.level[self.level_head - 1]
        if self.n_heap == 0 or self.heap[0].distance >= self.length:
            return -1
        self.now = self.heap[0].distance
        return self.pop()

    cdef void augment(self) noexcept nogil:
        """Move the duals so that the path costs nothing, and flip its pairs."""
        cdef Graph* graph = self.graph
        cdef i32 i, v
        cdef i64 step
        cdef Arc arc
        for i in range(self.n_reached):
            v = self.reached[i]
            step = max(self.length - self.distance[v], 0)
            graph.dual[v] += -step if is_bidder(graph, v) else step
        v = self.end
        while v != self.source:
            arc = self.labels[v].arc
            if is_bidder(graph, v):
                release(graph, arc.head, Arc(arc.cost, v, arc.pair))
            else:
                take(graph, arc.head, Arc(arc.cost, v, arc.pair))
            v = arc.head
        self.clear()

    cdef void clear(self) noexcept nogil:
        cdef i32 i
        for i in range(self.n_reached):
            self.distance[self.reached[i]] = FAR
        self.n_reached = self.n_heap = 0
        self.level_head = self.level_tail = self.unread_head = self.unread_tail = 0

    cdef inline void reach(self, i32 v, i64 distance, Arc arc, bint bids) noexcept nogil:
        cdef const Node* node = &self.graph.nodes[v]
        cdef i64 length, dual = self.graph.dual[v]
        if self.distance[v] == FAR:
            self.reached[self.n_reached] = v
            self.n_reached += 1
            self.labels[v].place, self.labels[v].is_scanned = -1, False
        self.distance[v], self.labels[v].arc = distance, arc
        if node.degree > node.fewest if bids else node.degree < node.most:
            length = distance + max(dual if bids else -dual, 0)
            if length < self.length:
                self.length, self.end = length, v
        if distance >= self.length:
            return
        prefetch(node.arcs)
        if distance == self.now and self.labels[v].place < 0:
            self.level[self.level_tail] = v
            self.level_tail += 1
        else:
            self.push(v, distance)

    cdef inline void push(self, i32 v, i64 distance) noexcept nogil:
        cdef i32 parent, place = self.labels[v].place
        if place < 0:
            place = self.n_heap
            self.n_heap += 1
        while place > 0:
            parent = (place - 1) >> 1
            if self.heap[parent].distance <= distance:
                break
            self.heap[place] = self.heap[parent]
            self.labels[self.heap[place].node].place = place
            place = parent
        self.heap[place] = Entry(distance, v)
        self.labels[v].place = place

    cdef inline i32 pop(self) noexcept nogil:
        cdef i32 child, place = 0, top = self.heap[0].node, size = self.n_heap - 1
        cdef Entry last = self.heap[size]
        self.n_heap = size
        while place < size >> 1:
            child = 2 * place + 1
            child += self.heap[child + 1].distance < self.heap[child].distance
            if self.heap[child].distance >= last.distance:
                break
            self.heap[place] = self.heap[child]
            self.labels[self.heap[place].node].place = place
            place = child
        self.heap[place] = last
        self.labels[last.node].place = place
        self.labels[top].place = -1
        return top

    cdef inline void scan_seller(self, i32 v) noexcept nogil:
        cdef const Node* node = &self.graph.nodes[v]
        cdef const i64* dual = self.graph.dual
        cdef i64 distance, base = self.now - dual[v]
        cdef i32 i
        cdef Arc arc
        for i in range(node.n_arcs):
            arc = node.arcs[i]
            distance = base - arc.cost - dual[arc.head]
            if distance < min(self.length, self.distance[arc.head]):
                self.reach(arc.head, distance, Arc(arc.cost, v, arc.pair), True)
                if self.length == self.now:
                    break
            self.graph.work += WORK_PER_ARC

    cdef inline void scan_shortlist(self, i32 v) noexcept nogil:
        cdef const Node* node = &self.graph.nodes[v]
        cdef const i64* dual = self.graph.dual
        cdef i64 distance, base = self.distance[v] + dual[v]
        cdef i32 i
        cdef Arc arc
        for i in range(node.n_arcs):
            arc = node.arcs[i]
            distance = base + arc.cost + dual[arc.head]
            if distance < min(self.length, self.distance[arc.head]):
                self.reach(arc.head, distance, Arc(arc.cost, v, arc.pair), False)
        self.graph.work += WORK_PER_ARC * node.n_arcs
        if self.labels[v].is_scanned or node.rest == FAR:
            return
        self.labels[v].is_scanned = True
        if node.rest == -FAR or base + node.rest <= self.now:
            self.unread[self.unread_tail] = v
            self.unread_tail += 1
        elif base + node.rest < self.length:
            self.push(v, base + node.rest)

    cdef void scan_rest(self, i32 v) noexcept nogil:
        """A fresh shortlist often puts the rest out of reach. If not, the whole row is followed."""
        cdef Graph* graph = self.graph
        cdef i64 key, base = self.distance[v] + graph.dual[v]
        cdef i32 k, pair, seller, first = graph.start[v - graph.first_bidder]
        cdef i32 last = graph.start[v - graph.first_bidder + 1]
        self.residual.refill(v)
        self.scan_shortlist(v)
        if graph.nodes[v].rest != FAR and base + graph.nodes[v].rest < self.length:
            for k in range(first, last):
                key, seller = graph.keys[k - first], graph.first_seller + graph.other[k]
                if key != FAR and base + key < min(self.length, self.distance[seller]):
                    pair = k if graph.pair == NULL else graph.pair[k]
                    self.reach(seller, base + key, Arc(key - graph.dual[seller], v, pair), False)
            graph.work += WORK_PER_ARC * <i64>(last - first)
        self.work_at_last_row = self.work + graph.work
