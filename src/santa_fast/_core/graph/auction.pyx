"""Bertsekas's auction on the residual graph, with held pairs' reduced costs up to `epsilon`.

It only looks for good duals and a good first flow: no claim rests on it.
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
    has_room,
    pay,
    release,
    shortage,
    take,
    two_best,
)
from santa_fast._core.types cimport SUM_BOUND, i32, i64

cdef enum:
    WORK_PER_BID = 60
    WORK_PER_ARC = 2


@cython.final
cdef class Auction:
    """Bidders that are short bid in turn, until only `few` are left or `bids` have been made."""

    cdef Residual residual
    cdef Graph* graph
    cdef i32[::1] queue
    cdef i64 epsilon, bids_left
    cdef i32 head, n_queued, few

    def __init__(self, Residual residual, i64 epsilon, i64 bids, i32 few):
        cdef i32 v
        self.residual, self.graph = residual, &residual.graph
        self.epsilon, self.bids_left, self.few = epsilon, bids, few
        self.queue = np.empty(self.graph.n_bidders + 1, np.int32)
        for v in range(self.graph.first_bidder, self.graph.first_bidder + self.graph.n_bidders):
            if shortage(self.graph, v):
                self.enqueue(v)

    def run(self, Budget budget):
        """Whether the bids were enough, or None if the budget ran out."""
        cdef bint stopped = False
        cdef i32 bidder
        with nogil:
            while self.n_queued > self.few and self.bids_left > 0 and not stopped:
                bidder = self.queue[self.head]
                if not (self.bid(bidder) and shortage(self.graph, bidder)):
                    self.head = self.head + 1 if self.head < self.graph.n_bidders else 0
                    self.n_queued -= 1
                self.bids_left -= 1
                stopped = pay(self.graph, budget)
        return None if stopped else self.n_queued <= self.few

    cdef inline void enqueue(self, i32 bidder) noexcept nogil:
        cdef i64 place = <i64>self.head + self.n_queued, size = self.queue.shape[0]
        self.queue[place - size if place >= size else place] = bidder
        self.n_queued += 1

    cdef inline bint bid(self, i32 bidder) noexcept nogil:
        """Go for the best free pair, and offer as much as makes the next one equally good.

        False if there is no pair to bid for.
        """
        cdef Graph* graph = self.graph
        cdef Node* node = &graph.nodes[bidder]
        cdef i64 best, second
        cdef i32 place = two_best(graph, bidder, &best, &second)
        cdef i64 ceiling = 0 if node.degree >= node.fewest else SUM_BOUND
        graph.work += WORK_PER_BID
        if best > node.rest:
            self.residual.refill(bidder)
            place = two_best(graph, bidder, &best, &second)
        if best >= ceiling:
            graph.dual[bidder] = min(graph.dual[bidder], 0)
            return False
        second = min(second, node.rest)
        graph.dual[bidder] = -min(best + self.epsilon if second == FAR else second, ceiling)
        if has_room(graph, node.arcs[place].head):
            take(graph, bidder, node.arcs[place])
        else:
            self.outbid(bidder, node.arcs[place])
        return True

    cdef inline void outbid(self, i32 bidder, Arc arc) noexcept nogil:
        """The seller's dual rises until it has room, or somebody gives way."""
        cdef Graph* graph = self.graph
        cdef i64* dual = graph.dual
        cdef Node* seller = &graph.nodes[arc.head]
        cdef i64 key, worst = arc.cost + dual[bidder]
        cdef i32 i, loser, place = -1
        for i in range(seller.n_arcs):
            key = seller.arcs[i].cost + dual[seller.arcs[i].head]
            place = i if key >= worst else place
            worst = max(worst, key)
        graph.work += WORK_PER_ARC * <i64>seller.n_arcs
        dual[arc.head] = max(self.epsilon - worst, dual[arc.head])
        if dual[arc.head] >= 0 and seller.degree < seller.most:
            dual[arc.head] = 0
            take(graph, bidder, arc)
        elif place >= 0:
            loser = seller.arcs[place].head
            release(graph, arc.head, seller.arcs[place])
            take(graph, bidder, arc)
            if shortage(graph, loser) == 1:
                self.enqueue(loser)
