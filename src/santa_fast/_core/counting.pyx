"""How many items each player needs at the least: her best ones, until they reach her target."""

import numpy as np

from santa_fast._core.flat cimport Flat
from santa_fast._core.heap cimport sift_down
from santa_fast._core.signals cimport heed_signals
from santa_fast._core.types cimport i32, i64


def short_totals(Flat flat, const i64[::1] targets, i32 first, i32 last):
    """The worth of each player's 0, 1, 2... best items, for as long as it is below her target.

    Returns how many such totals each of these players has, which is the number of items she needs,
    and all the totals by player. Only positive values count. Rows must be CSR.
    Beyond 2**53 values are ordered only approximately.
    """
    cdef i32[::1] needs = np.zeros(last - first, np.int32)
    cdef i32[::1] heap = np.empty(flat.longest_row + 1, np.int32)
    cdef double[::1] key = np.empty(flat.longest_row + 1)
    cdef i64 n_pairs = flat.stop[last - 1] - flat.start[first] if first < last else 0
    cdef i64[::1] totals = np.empty(n_pairs + last - first, np.int64)
    cdef i32 p, i, start, size, count
    cdef i64 total, n_totals = 0, next_check = 0
    with nogil:
        for p in range(first, last):
            heed_signals(flat.start[p], &next_check)
            start, size, total, count = flat.start[p], 0, 0, 0
            for i in range(flat.stop[p] - start):
                key[i], heap[size] = -<double>flat.value[start + i], i
                size += key[i] < 0
            for i in range(size // 2 - 1, -1, -1):
                sift_down(&heap[0], &key[0], i, size)
            while total < targets[p]:
                totals[n_totals + count] = total
                count += 1
                if size == 0:
                    break
                total += flat.value[start + heap[0]]
                size -= 1
                heap[0] = heap[size]
                sift_down(&heap[0], &key[0], 0, size)
            n_totals += count
            needs[p - first] = count
    return np.asarray(needs), np.asarray(totals[:n_totals])
