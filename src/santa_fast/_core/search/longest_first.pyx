"""Identical players: deal the items, largest first, each to whoever is worst off.

A chore goes to whoever is best off with it. This is Graham's longest-processing-time rule, with a
heap of the players: O(copies log players).
"""

import numpy as np

from santa_fast._core.flat cimport Flat
from santa_fast._core.heap cimport sift_down, sift_up
from santa_fast._core.types cimport i32, i64

# With entitlements, who is best off with a chore depends on its size. The heap is ordered for one
# size, and built anew once the chores have shrunk to this share of it.
cdef double REORDER_AT = 0.9


cdef inline double rank(i64 utility, i64 value, double entitlement) noexcept nogil:
    return utility / entitlement if value > 0 else -(utility + value) / entitlement


def deal(
    Flat flat, const i32[::1] order, const i32[::1] spare, const i32[::1] holder_start,
    const i32[::1] holder, i32[::1] room, i64[::1] utility, const double[::1] entitlement,
    i64 most_dealt,
):
    """Deal spare[k] more copies of each pair k in `order`. Returns their players and pairs.

    They must be all goods or all chores, the largest first.
    Pair k's present holders are holder[holder_start[k]:holder_start[k + 1]].
    """
    cdef i32[::1] players = np.empty(most_dealt, np.int32), pairs = np.empty(most_dealt, np.int32)
    cdef i32[::1] heap = np.empty(flat.n_players, np.int32)
    cdef i32[::1] served = np.empty(flat.n_players, np.int32)
    cdef i32[::1] holds = np.full(flat.n_players, -1, np.int32)
    cdef double[::1] level = np.empty(flat.n_players)
    cdef i32 i, k, p, left, n_served, size = 0
    cdef i64 n_dealt = 0, ordered_for = 0
    cdef bint are_unequal = np.ptp(entitlement) > 0
    with nogil:
        for i in range(order.shape[0]):
            k, n_served = order[i], 0
            if i == 0 or (are_unequal and REORDER_AT * ordered_for < flat.value[k] <= 0):
                size, ordered_for = 0, flat.value[k]
                for p in range(flat.n_players):
                    level[p], heap[size] = rank(utility[p], ordered_for, entitlement[p]), p
                    if room[p] > 0:
                        sift_up(&heap[0], &level[0], size)
                        size += 1
            left = spare[k]
            for p in range(holder_start[k], holder_start[k + 1]):
                holds[holder[p]] = k
            while left and size:
                p = heap[0]
                size -= 1
                heap[0] = heap[size]
                sift_down(&heap[0], &level[0], 0, size)
                if holds[p] != k:
                    players[n_dealt], pairs[n_dealt] = p, k
                    n_dealt += 1
                    left -= 1
                    room[p] -= 1
                    utility[p] += flat.value[k]
                    level[p] = rank(utility[p], ordered_for, entitlement[p])
                served[n_served] = p
                n_served += room[p] > 0
            for p in range(n_served):
                heap[size] = served[p]
                sift_up(&heap[0], &level[0], size)
                size += 1
    return np.asarray(players[:n_dealt]), np.asarray(pairs[:n_dealt])
