"""Thin the support of a fractional assignment down to a forest, and cut that into clusters.

Both take a bipartite graph as arrays of edges. Vertices are numbered players first, then items.
The clustering is that of Bansal and Sviridenko, "The Santa Claus Problem", as retold by Bamas,
Garg and Rohwedder (Lemma 23), with the cuts all made in one pass from a fixed root.
"""

import numpy as np

cimport cython

from santa_fast._core.budget cimport Budget
from santa_fast._core.types cimport i32, i64, u8


@cython.final
cdef class Forest:
    """Rooted trees: `up[v]` is the edge to v's parent, or -1. Every tree edge has weight."""

    cdef i32[::1] up, parent, seen_by
    cdef i64[::1] weight
    cdef i32 n_players

    def __init__(self, i32 n_players, i32 n_items, weight):
        self.up, self.parent, self.seen_by = np.full((3, n_players + n_items), -1, np.int32)
        self.n_players, self.weight = n_players, weight

    cdef i64 insert(self, i32 edge, i32 player, i32 item) noexcept nogil:
        """Add an edge and cancel the cycle that it closes, if any. Returns the work done."""
        cdef i32 ends[2]
        cdef i32 heights[2]
        cdef i32 side, top = -1
        if self.seen_by[item] < 0 or self.seen_by[player] < 0:
            side = self.seen_by[item] < 0
            self.seen_by[item] = self.seen_by[player] = edge
            self.hang(item if side else player, player if side else item, edge)
            return 10
        # Climb from both ends in step, so that a short cycle is found without reaching the root.
        ends[0], ends[1], heights[0], heights[1] = player, item, 0, 0
        self.seen_by[item] = self.seen_by[player] = edge
        while top < 0 and (self.up[ends[0]] >= 0 or self.up[ends[1]] >= 0):
            for side in range(2):
                if top < 0 and self.up[ends[side]] >= 0:
                    ends[side] = self.parent[ends[side]]
                    heights[side] += 1
                    top = ends[side] if self.seen_by[ends[side]] == edge else -1
                    self.seen_by[ends[side]] = edge
        if top >= 0:
            self.cancel(edge, player, item, top)
        elif heights[0] < heights[1]:
            self.hang(player, item, edge)
        else:
            self.hang(item, player, edge)
        return 20 * <i64>(1 + heights[0] + heights[1])

    cdef void cancel(self, i32 edge, i32 player, i32 item, i32 top) noexcept nogil:
        """Lower the new edge and every second one round its cycle, and raise the others."""
        cdef i32 side, start, vertex, above, freed = -1
        cdef i64 amount = self.weight[edge]
        cdef bint lowered
        for side in range(2):
            vertex, lowered = item if side else player, False
            while vertex != top:
                if lowered:
                    amount = min(amount, self.weight[self.up[vertex]])
                vertex, lowered = self.parent[vertex], not lowered
        self.weight[edge] -= amount
        for side in range(2):
            vertex = start = item if side else player
            lowered = False
            while vertex != top:
                above = self.parent[vertex]
                self.weight[self.up[vertex]] += -amount if lowered else amount
                if self.weight[self.up[vertex]] == 0:
                    self.up[vertex], freed = -1, start
                vertex, lowered = above, not lowered
        if self.weight[edge] > 0:
            self.hang(freed, player if freed == item else item, edge)

    cdef void hang(self, i32 vertex, i32 parent, i32 edge) noexcept nogil:
        """Make a vertex the root of its tree, and hang that below a vertex of another."""
        cdef i32 old_edge, old_parent
        while edge >= 0:
            old_edge, old_parent = self.up[vertex], self.parent[vertex]
            self.up[vertex], self.parent[vertex] = edge, parent
            vertex, parent, edge = old_parent, vertex, old_edge


def cancel_cycles(
    i32 n_players, i32 n_items, const i32[::1] players, const i32[::1] items, i64[::1] weights,
    Budget budget,
):
    """Change the weights in place, keeping each vertex's sum, until the positive ones are a forest.

    An edge costs as much as the path that it closes. False if the budget ran out.
    """
    cdef Forest forest = Forest(n_players, n_items, weights)
    cdef i32 edge = 0
    cdef i64 work = 0
    with nogil:
        while edge < weights.shape[0] and not budget.spend(work):
            work = 1
            if weights[edge] > 0:
                work = forest.insert(edge, players[edge], n_players + items[edge])
            edge += 1
    budget.raise_pending()
    return edge == weights.shape[0]


@cython.final
cdef class Clustering:
    """The clusters of a forest, whose edges are sorted by player and listed again by item.

    By player: `cluster` is -1 if `item` is hers for good. Otherwise `item` links her to `parent`,
    the next player towards the root of her cluster; both are -1 at the root.
    """

    cdef const i32[::1] player_start, edge_item, item_start, item_edge, edge_player
    cdef const i64[::1] weight
    cdef i32[::1] cluster_of, item_of, parent_of, degree, stack
    cdef u8[::1] placed
    cdef readonly i32 n_clusters
    cdef readonly object cluster, item, parent

    def __init__(self, player_start, edge_item, item_start, item_edge, edge_player, weight):
        cdef i32 p, n_players = len(player_start) - 1
        self.player_start, self.edge_item, self.weight = player_start, edge_item, weight
        self.item_start, self.item_edge, self.edge_player = item_start, item_edge, edge_player
        self.cluster, self.item, self.parent = np.full((3, n_players), -1, np.int32)
        self.cluster_of, self.item_of, self.parent_of = self.cluster, self.item, self.parent
        self.degree = np.diff(item_start)
        self.stack = np.empty(n_players + len(item_start), np.int32)
        self.placed = np.zeros(n_players, np.uint8)
        with nogil:
            self.serve_lone_takers()
            for p in range(n_players):
                if not self.placed[p]:
                    self.split_tree(p)

    cdef void serve_lone_takers(self) noexcept nogil:
        """While an item has one taker left, she gets it and leaves."""
        cdef i32 j, k, p = 0, edge, n_waiting = 0
        for j in range(self.degree.shape[0]):
            self.stack[n_waiting] = j
            n_waiting += self.degree[j] == 1
        while n_waiting:
            n_waiting -= 1
            j = self.stack[n_waiting]
            if self.degree[j] == 0:
                continue
            for k in range(self.item_start[j], self.item_start[j + 1]):
                if not self.placed[self.edge_player[self.item_edge[k]]]:
                    p = self.edge_player[self.item_edge[k]]
            self.placed[p], self.item_of[p] = True, j
            for edge in range(self.player_start[p], self.player_start[p + 1]):
                self.degree[self.edge_item[edge]] -= 1
                self.stack[n_waiting] = self.edge_item[edge]
                n_waiting += self.degree[self.edge_item[edge]] == 1

    cdef void split_tree(self, i32 root) noexcept nogil:
        """Each item keeps its heaviest child. The others lose at most 1/2 and start clusters."""
        cdef i32 p, j, k, edge, child, heaviest, n_waiting = 1
        self.stack[0], self.placed[root] = root, True
        while n_waiting:
            n_waiting -= 1
            p = self.stack[n_waiting]
            if self.parent_of[p] < 0:
                self.cluster_of[p] = self.n_clusters
                self.n_clusters += 1
            else:
                self.cluster_of[p] = self.cluster_of[self.parent_of[p]]
            for edge in range(self.player_start[p], self.player_start[p + 1]):
                j, heaviest = self.edge_item[edge], -1
                if self.degree[j] == 0:
                    continue
                self.degree[j] = 0
                for k in range(self.item_start[j], self.item_start[j + 1]):
                    child = self.edge_player[self.item_edge[k]]
                    if not self.placed[child]:
                        self.placed[child], self.stack[n_waiting] = True, child
                        n_waiting += 1
                        if heaviest < 0 or self.weight[self.item_edge[k]] > self.weight[heaviest]:
                            heaviest = self.item_edge[k]
                child = self.edge_player[heaviest]
                self.item_of[child], self.parent_of[child] = j, p


def match_the_rest(const i32[::1] item, const i32[::1] parent, const i32[::1] left_out):
    """Each player's item if one of each cluster goes without: those above her shift down by one."""
    cdef i32[::1] matched = np.array(item)
    cdef i32 k, p
    with nogil:
        for k in range(left_out.shape[0]):
            p = left_out[k]
            matched[p] = -1
            while parent[p] >= 0:
                matched[parent[p]] = item[p]
                p = parent[p]
    return np.asarray(matched)
