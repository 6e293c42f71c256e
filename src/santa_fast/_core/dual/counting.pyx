"""How many items each player needs at the least: her best ones, until they reach her target.

A row's values play a knock-out tournament, which yields them in order without a branch to predict.
Node i of the tree holds the larger of nodes 2i and 2i + 1, and the row is its second half.
"""

import numpy as np

from santa_fast._core.flat cimport Flat
from santa_fast._core.signals cimport heed_signals
from santa_fast._core.types cimport i32, i64


cdef inline i64 take_best(i64* tree, i64 n) noexcept nogil:
    cdef i64 best = tree[1], node = 1, winner = 0
    while node < n:
        node = 2 * node + (tree[2 * node] != best)
    tree[node] = 0
    while node > 1:
        winner = max(winner, tree[node ^ 1])
        node >>= 1
        tree[node] = winner
    return best


def short_totals(Flat flat, const i64[::1] targets, i32 first, i32 last):
    """The worth of each player's 0, 1, 2... best items, for as long as it is below her target.

    Returns how many such totals each of these players has, which is the number of items she needs,
    and all the totals by player. Only positive values count. Rows must be CSR.
    """
    cdef i32[::1] needs = np.zeros(last - first, np.int32)
    cdef i64[::1] tree = np.empty(2 * <i64>flat.longest_row + 2, np.int64)
    cdef i64 n_pairs = flat.stop[last - 1] - flat.start[first] if first < last else 0
    cdef i64[::1] totals = np.empty(n_pairs + last - first, np.int64)
    cdef i32 p, count
    cdef i64 i, n, start, total, n_totals = 0, next_check = 0
    with nogil:
        for p in range(first, last):
            heed_signals(flat.start[p], &next_check)
            start, n, total, count = flat.start[p], flat.stop[p] - flat.start[p], 0, 0
            tree[1] = 0
            for i in range(n):
                tree[n + i] = max(flat.value[start + i], 0)
            for i in range(n - 1, 0, -1):
                tree[i] = max(tree[2 * i], tree[2 * i + 1])
            while total < targets[p]:
                totals[n_totals + count] = total
                count += 1
                if tree[1] == 0:
                    break
                total += take_best(&tree[0], n)
            n_totals += count
            needs[p - first] = count
    return np.asarray(needs), np.asarray(totals[:n_totals])
