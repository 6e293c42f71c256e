# The residual graph of a min-cost flow between players and items.
#
# Nodes are the players, then the items, and the two sides obey the same rules. Each node has a
# dual, and a pair's reduced cost is its cost plus the duals of its ends. A flow is optimal when
#   - held pairs have reduced costs of at most 0, and the others of at least 0, and
#   - each degree is within its limits: at the upper one if the dual is positive, and at the lower
#     one if it is negative.
# No degree is ever above its upper limit.
#
# At any time one side are the bidders, who take pairs, and the other the sellers, who release them.
# Bidders' duals only fall and sellers' only rise. A seller lists the pairs that it holds. A bidder
# lists a few of its best free pairs, with a lower bound on the rest that therefore stays true.

cimport cython

from santa_fast._core.budget cimport Budget
from santa_fast._core.flat cimport Columns
from santa_fast._core.types cimport i32, i64, u8

cdef extern from *:
    """
    #define SANTA_FAR (INT64_C(3) << 61)
    """
    # Beyond every distance, and still far from overflow.
    const i64 FAR "SANTA_FAR"


cdef struct Arc:
    i64 cost
    i32 head, pair


cdef struct Node:
    Arc* arcs
    i64 rest  # no free pair off the shortlist has a lower cost + seller's dual
    i32 n_arcs, degree, fewest, most
    i32 width  # the most pairs on its shortlist


cdef struct Graph:
    Node* nodes
    i64* dual
    u8* held
    const i64* cost
    i32 shift  # arcs and duals count in units of 2**-shift
    i32 first_bidder, n_bidders, first_seller, n_sellers
    # The bidders' rows. Entry k leads to seller other[k] by pair[k], or by k if `pair` is NULL.
    const i32* start
    const i32* other
    const i32* pair
    i64* keys  # cost + seller's dual along the row last read, or FAR for a held pair
    i64 work  # not yet charged to a budget


@cython.final
cdef class Residual:
    cdef Graph graph
    cdef readonly i32 n_players, n_nodes
    cdef readonly i64 n_units
    cdef readonly object lengths, duals, mask, costs, fewest, most
    cdef const i32[::1] indptr, item
    cdef Columns columns
    cdef object node_memory, arc_memory, key_memory
    cdef i32 cursor

    cdef void refill(self, i32 bidder) noexcept nogil
    cdef void list_held(self, i32 player) noexcept nogil
    cdef void drop_violated(self, i32 seller, i64 epsilon) noexcept nogil


cdef inline bint pay(Graph* graph, Budget budget) noexcept nogil:
    """Charge the work done. True means stop now."""
    cdef i64 work = graph.work
    graph.work = 0
    return budget.spend(work)


cdef inline bint is_bidder(const Graph* graph, i32 v) noexcept nogil:
    return graph.first_bidder <= v < graph.first_bidder + graph.n_bidders


cdef inline i32 shortage(const Graph* graph, i32 v) noexcept nogil:
    cdef const Node* node = &graph.nodes[v]
    return max((node.most if graph.dual[v] > 0 else node.fewest) - node.degree, 0)


cdef inline i32 surplus(const Graph* graph, i32 v) noexcept nogil:
    return max(graph.nodes[v].degree - graph.nodes[v].fewest, 0) if graph.dual[v] < 0 else 0


cdef inline bint has_room(const Graph* graph, i32 v) noexcept nogil:
    cdef const Node* node = &graph.nodes[v]
    return node.degree < (node.fewest if graph.dual[v] < 0 else node.most)


cdef inline void unlist(Node* node, i32 pair) noexcept nogil:
    cdef i32 i
    for i in range(node.n_arcs):
        if node.arcs[i].pair == pair:
            node.n_arcs -= 1
            node.arcs[i] = node.arcs[node.n_arcs]
            return


cdef inline void take(Graph* graph, i32 bidder, Arc arc) noexcept nogil:
    cdef Node* seller = &graph.nodes[arc.head]
    unlist(&graph.nodes[bidder], arc.pair)
    seller.arcs[seller.n_arcs] = Arc(arc.cost, bidder, arc.pair)
    seller.n_arcs += 1
    seller.degree += 1
    graph.nodes[bidder].degree += 1
    graph.held[arc.pair] = True


cdef inline void release(Graph* graph, i32 seller, Arc arc) noexcept nogil:
    """The pair goes on the bidder's shortlist, which may push another off it."""
    cdef Node* bidder = &graph.nodes[arc.head]
    cdef i32 i, place = bidder.n_arcs
    cdef i64 key, worst = -FAR
    unlist(&graph.nodes[seller], arc.pair)
    graph.nodes[seller].degree -= 1
    bidder.degree -= 1
    graph.held[arc.pair] = False
    if place == bidder.width:
        for i in range(bidder.width):
            key = bidder.arcs[i].cost + graph.dual[bidder.arcs[i].head]
            if key > worst:
                worst, place = key, i
        bidder.rest = min(bidder.rest, worst)
    else:
        bidder.n_arcs += 1
    bidder.arcs[place] = Arc(arc.cost, seller, arc.pair)


cdef inline i32 two_best(const Graph* graph, i32 bidder, i64* best, i64* second) noexcept nogil:
    """The place of the best pair on the shortlist, with the two lowest of cost + seller's dual."""
    cdef const Node* node = &graph.nodes[bidder]
    cdef i32 i, place = -1
    cdef i64 key, lowest = FAR, next_lowest = FAR
    for i in range(node.n_arcs):
        key = node.arcs[i].cost + graph.dual[node.arcs[i].head]
        next_lowest = min(next_lowest, max(key, lowest))
        place = i if key < lowest else place
        lowest = min(lowest, key)
    best[0], second[0] = lowest, next_lowest
    return place
