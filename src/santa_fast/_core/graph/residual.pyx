"""The state of a min-cost flow, and the passes that make it valid again. See residual.pxd."""

import numpy as np

cimport cython
from libc.string cimport memchr

from santa_fast._core.budget cimport Budget
from santa_fast._core.flat cimport Columns
from santa_fast._core.simd cimport vectorised
from santa_fast._core.types cimport SUM_BOUND, i32, i64, u8, u64

from santa_fast._core.flat import column_sizes

cdef enum:
    # A shortlist is widened for a bidder that takes many pairs, since each one leaves it.
    NARROWEST = 8
    WIDEST = 64
    # The lowest keys of this many parts of a row give a limit that few others are below.
    GROUPS = 16
    WORK_PER_NODE = 40


cdef void* address(array):
    cdef const u8[::1] raw = array.view(np.uint8)
    return <void*>&raw[0] if raw.shape[0] else NULL


cdef vectorised read_row(Graph* graph, i32 first, i32 length, i64* lowest) noexcept nogil:
    """Fill `keys`, and find the lowest key in each of GROUPS interleaved parts of the row."""
    cdef const i64* dual = graph.dual + graph.first_seller
    cdef const i64* cost = graph.cost
    cdef const i32* other = graph.other + first
    cdef const i32* pairs = graph.pair
    cdef const u8* held = graph.held
    cdef i64* keys = graph.keys
    cdef i64[GROUPS] least
    cdef i64 key
    cdef i32 k, i, pair, shift = graph.shift
    for k in range(length):
        pair = first + k if pairs == NULL else pairs[first + k]
        key = <i64>(<u64>cost[pair] << shift) + dual[other[k]]
        keys[k] = FAR if held[pair] else key
    for i in range(GROUPS):
        least[i] = FAR
    for k in range(length // GROUPS):
        for i in range(GROUPS):
            least[i] = min(least[i], keys[k * GROUPS + i])
    for i in range(GROUPS):
        lowest[i] = least[i]


cdef vectorised lower_to_rank(const i64* lowest, i32 rank, i64* limit) noexcept nogil:
    """Lower `limit` to the least of the GROUPS numbers that is at or above `rank` others."""
    cdef i32 i, k
    cdef i64 count, found = limit[0]
    for i in range(GROUPS):
        count = 0
        for k in range(GROUPS):
            count += lowest[k] <= lowest[i]
        found = min(found, lowest[i] if count > rank else FAR)
    limit[0] = found


@cython.final
cdef class Residual:
    """`mask` and `duals` are all that outlasts `reset`, and may be set to anything before it."""

    def __init__(self, indptr, item, n_items):
        self.indptr, self.item = indptr, item
        self.n_players = len(indptr) - 1
        self.n_nodes = self.n_players + n_items
        self.lengths = np.concatenate([np.diff(indptr), column_sizes(item, n_items)])
        self.duals, self.mask = np.zeros(self.n_nodes, np.int64), np.zeros(len(item), bool)
        self.node_memory = np.empty(self.n_nodes * sizeof(Node) // 8, np.int64)
        self.key_memory = np.empty(self.lengths.max(initial=0), np.int64)
        self.graph.dual, self.graph.held = <i64*>address(self.duals), <u8*>address(self.mask)
        self.graph.nodes = <Node*>address(self.node_memory)
        self.graph.keys = <i64*>address(self.key_memory)

    @property
    def shift(self):
        return self.graph.shift

    @shift.setter
    def shift(self, i32 shift):
        self.graph.shift = shift

    def load(self, const i64[::1] costs, const i32[::1] fewest, const i32[::1] most):
        """Take the pairs' costs, which are not copied, and the nodes' limits."""
        cdef i64 place = 0
        cdef i32 v
        # A limit beyond the row's length stays beyond it, so that it earns no positive dual.
        self.fewest, self.most = np.asarray(fewest), np.minimum(most, self.lengths + 1)
        self.costs = np.asarray(costs)
        self.graph.cost = <i64*>address(self.costs)
        most = self.most
        cdef const i32[::1] widths = np.clip(self.most // 4, NARROWEST, WIDEST)
        cdef const i32[::1] sizes = np.minimum(np.maximum(self.most, widths), self.lengths)
        self.arc_memory = np.empty(np.sum(sizes, dtype=np.int64) * sizeof(Arc) // 8, np.int64)
        cdef Arc* arcs = <Arc*>address(self.arc_memory)
        for v in range(self.n_nodes):
            self.graph.nodes[v] = Node(arcs + place, -FAR, 0, 0, fewest[v], most[v], widths[v])
            place += sizes[v]
        # The most pairs that can be held.
        self.n_units = min([side.sum() for side in np.split(self.most, [self.n_players])])

    def reset(self, bint players_bid, i32 shift=0):
        """Empty all lists, and change the unit. `gather` must follow, and then `repair`."""
        cdef i32 v
        cdef i64 dual, bound = (SUM_BOUND // 2) >> shift, half = (<i64>1 << self.graph.shift) >> 1
        for v in range(self.n_nodes):
            self.graph.nodes[v].n_arcs = self.graph.nodes[v].degree = 0
            self.graph.nodes[v].rest = -FAR
            dual = min((self.graph.dual[v] + half) >> self.graph.shift, bound)
            dual = max(dual, -bound if self.graph.nodes[v].fewest else 0)
            self.graph.dual[v] = dual * (<i64>1 << shift)
        self.graph.shift, self.cursor = shift, 0
        self._face(players_bid)

    def turn(self):
        """Let the sellers bid, and the bidders sell."""
        cdef Graph* graph = &self.graph
        cdef Node* node
        cdef Arc arc
        cdef i32 v, i
        self._face(graph.first_bidder != 0)
        with nogil:
            for v in range(graph.first_seller, graph.first_seller + graph.n_sellers):
                graph.nodes[v].n_arcs = 0
            for v in range(graph.first_bidder, graph.first_bidder + graph.n_bidders):
                for i in range(graph.nodes[v].n_arcs):
                    arc = graph.nodes[v].arcs[i]
                    node = &graph.nodes[arc.head]
                    node.arcs[node.n_arcs] = Arc(arc.cost, v, arc.pair)
                    node.n_arcs += 1
                graph.work += 10 + 10 * <i64>graph.nodes[v].n_arcs
                graph.nodes[v].n_arcs, graph.nodes[v].rest = 0, -FAR

    def _face(self, bint players_bid):
        cdef Graph* graph = &self.graph
        cdef i32 n_items = self.n_nodes - self.n_players
        if players_bid:
            graph.start, graph.other, graph.pair = &self.indptr[0], &self.item[0], NULL
            graph.first_bidder, graph.n_bidders = 0, self.n_players
            graph.first_seller, graph.n_sellers = self.n_players, n_items
            return
        if self.columns is None:
            self.columns = Columns(self.indptr, self.item, n_items)
            graph.work += 8 * <i64>self.item.shape[0]
        graph.start, graph.other = &self.columns.start[0], &self.columns.row[0]
        graph.pair = &self.columns.pair[0]
        graph.first_bidder, graph.n_bidders = self.n_players, n_items
        graph.first_seller, graph.n_sellers = 0, self.n_players

    def discount(self, i64 amount):
        """Bring the sellers' positive duals this much closer to 0. `repair` must follow."""
        cdef Graph* graph = &self.graph
        cdef i32 v
        for v in range(graph.first_seller, graph.first_seller + graph.n_sellers):
            graph.dual[v] -= min(max(graph.dual[v], 0), amount)
        for v in range(graph.first_bidder, graph.first_bidder + graph.n_bidders):
            if -FAR < graph.nodes[v].rest < FAR:
                graph.nodes[v].rest -= amount

    def needs_turn(self):
        """Whether some node can be put right only by paths from the other side."""
        cdef Graph* graph = &self.graph
        cdef i32 v
        for v in range(self.n_nodes):
            if surplus(graph, v) if is_bidder(graph, v) else shortage(graph, v):
                return True
        return False

    def gather(self, Budget budget):
        """List the pairs of the mask, as far as upper limits allow. None if the budget ran out."""
        cdef bint stopped = False
        with nogil:
            while self.cursor < self.n_players and not stopped:
                self.list_held(self.cursor)
                self.cursor += 1
                stopped = pay(&self.graph, budget)
        if stopped:
            return None
        self.cursor = 0
        return True

    def repair(self, i64 epsilon, Budget budget):
        """Fit the bidders' duals to the sellers', and release the pairs that then cost too much.

        A bidder's dual is made as low as it can be, which keeps searches away from it longest.
        None if the budget ran out.
        """
        cdef Graph* graph = &self.graph
        cdef const Node* node
        cdef bint stopped = False
        cdef i64 best, second
        cdef i32 v
        with nogil:
            while self.cursor < self.n_nodes and not stopped:
                if self.cursor < graph.n_bidders:
                    v = graph.first_bidder + self.cursor
                    node = &graph.nodes[v]
                    two_best(graph, v, &best, &second)
                    if best > node.rest:
                        self.refill(v)
                        two_best(graph, v, &best, &second)
                    if best == FAR or node.degree > node.fewest or node.fewest == 0:
                        best = min(best, 0)
                    graph.dual[v] = -min(best, SUM_BOUND)
                else:
                    self.drop_violated(graph.first_seller + self.cursor - graph.n_bidders, epsilon)
                self.cursor += 1
                graph.work += WORK_PER_NODE
                stopped = pay(graph, budget)
        if stopped:
            return None
        self.cursor = 0
        return True

    cdef void list_held(self, i32 player) noexcept nogil:
        cdef Graph* graph = &self.graph
        cdef i32 item, k = self.indptr[player], last = self.indptr[player + 1]
        cdef const u8* found
        cdef i64 cost
        graph.work += 10 + (last - k) // 16
        while k < last:
            found = <const u8*>memchr(graph.held + k, True, last - k)
            if found == NULL:
                return
            k = found - graph.held
            item, cost = self.n_players + self.item[k], graph.cost[k] * (<i64>1 << graph.shift)
            if (
                graph.nodes[player].degree == graph.nodes[player].most
                or graph.nodes[item].degree == graph.nodes[item].most
            ):
                graph.held[k] = False
            elif graph.pair == NULL:
                take(graph, player, Arc(cost, item, k))
            else:
                take(graph, item, Arc(cost, player, k))
            graph.work += WORK_PER_NODE
            k += 1

    cdef void drop_violated(self, i32 seller, i64 epsilon) noexcept nogil:
        cdef Graph* graph = &self.graph
        cdef const Node* node = &graph.nodes[seller]
        cdef i32 i
        graph.work += 3 * <i64>node.n_arcs
        for i in range(node.n_arcs - 1, -1, -1):
            if node.arcs[i].cost + graph.dual[seller] + graph.dual[node.arcs[i].head] > epsilon:
                release(graph, seller, node.arcs[i])

    cdef void refill(self, i32 bidder) noexcept nogil:
        """Make the shortlist anew. Among equal keys, sellers with room come first."""
        cdef Graph* graph = &self.graph
        cdef Node* node = &graph.nodes[bidder]
        cdef const i64* keys = graph.keys
        cdef i32 first = graph.start[bidder - graph.first_bidder]
        cdef i32 length = graph.start[bidder - graph.first_bidder + 1] - first
        cdef i64[GROUPS] lowest
        cdef i64[WIDEST + 1] ranks  # twice the key, and one more for a seller without room
        cdef i32[WIDEST + 1] entries
        cdef i32 k, i, seller, _lap, count = 0, width = node.width, end = length
        cdef i64 rank, limit = FAR - 1
        # Each row starts at a place of its own, so that ties do not send all to the same sellers.
        cdef i32 begin = <i32>(((<i64>bidder * 40503 & 0xFFFF) * length) >> 16)
        read_row(graph, first, length, lowest)
        if length >= GROUPS > width:
            lower_to_rank(lowest, width, &limit)
        for _lap in range(2):
            for k in range(begin, end):
                if keys[k] > limit:
                    continue
                seller = graph.first_seller + graph.other[first + k]
                rank = 2 * keys[k] + (not has_room(graph, seller))
                if count > width and rank >= ranks[width]:
                    continue
                i = min(count, width)
                count = i + 1
                while i > 0 and ranks[i - 1] > rank:
                    ranks[i], entries[i] = ranks[i - 1], entries[i - 1]
                    i -= 1
                ranks[i], entries[i] = rank, k
                if count > width:
                    limit = (ranks[width] - 1) >> 1
            begin, end = 0, begin
        node.n_arcs = min(count, width)
        node.rest = ranks[width] >> 1 if count > width else FAR
        for i in range(node.n_arcs):
            k = first + entries[i]
            seller = graph.first_seller + graph.other[k]
            node.arcs[i] = Arc(
                keys[entries[i]] - graph.dual[seller],
                seller,
                k if graph.pair == NULL else graph.pair[k],
            )
        graph.work += 25 * count + (2 if graph.pair == NULL else 5) * <i64>length
