# Which pair to branch on, and which pairs a symmetry rules out together with it.

from libc.math cimport fabs

from santa_fast._core.tree.node cimport OUT, Node
from santa_fast._core.tree.relaxation cimport Relaxation
from santa_fast._core.types cimport i32


cdef inline i32 contested_pair(Node node, Relaxation relaxation) noexcept nogil:
    """An open pair with a dear item that is chosen often, but not always."""
    cdef i32 i, k, best = -1
    cdef double score, usage, best_score = -1
    for i in range(node.n_open()):
        k = node.open_pair[i]
        usage = relaxation.usage[k]
        score = fabs(relaxation.price[node.flat.item[k]]) + relaxation.tuning.branch_price_offset
        score *= usage * usage * (1 - usage) + relaxation.tuning.branch_usage_share * usage
        if score > best_score:
            best, best_score = k, score
    return best


cdef inline bint same_player(Node node, i32 p, i32 q) noexcept nogil:
    cdef i32 i
    if node.player_kind[p] != node.player_kind[q]:
        return False
    for i in range(node.flat.stop[p] - node.flat.start[p]):
        if node.status[node.flat.start[p] + i] != node.status[node.flat.start[q] + i]:
            return False
    return True


cdef inline bint same_item(Node node, i32 j, i32 other) noexcept nogil:
    cdef i32 i, first = node.columns.start[j], second = node.columns.start[other]
    if node.item_kind[j] != node.item_kind[other]:
        return False
    for i in range(node.columns.start[j + 1] - first):
        if node.status[node.columns.pair[first + i]] != node.status[node.columns.pair[second + i]]:
            return False
    return True


cdef inline void exclude_orbit(Node node, i32 pair) noexcept nogil:
    """Fix out every pair that swapping twin players and twin items maps this one to."""
    cdef i32 j = node.flat.item[pair], p = 0, q, i, k, n_offsets = 0, n_players = 0
    for k in range(node.columns.start[j], node.columns.start[j + 1]):
        if node.columns.pair[k] == pair:
            p = node.columns.row[k]
    # `propagate` refills both of the arrays that are borrowed here.
    for k in range(node.flat.start[p], node.flat.stop[p]):
        if same_item(node, j, node.flat.item[k]):
            node.open_pair[n_offsets] = k - node.flat.start[p]
            n_offsets += 1
    for k in range(node.columns.start[j], node.columns.start[j + 1]):
        if same_player(node, p, node.columns.row[k]):
            node.size[n_players] = node.columns.row[k]
            n_players += 1
    for q in range(n_players):
        for i in range(n_offsets):
            node.fix(node.flat.start[node.size[q]] + node.open_pair[i], OUT)
