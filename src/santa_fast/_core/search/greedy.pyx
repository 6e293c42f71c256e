"""Greedy allocations in linear time: a first item each, or all spare copies to the worst-off.

No pair is taken away and none of negative or zero value is added, so nobody loses.
"""

import numpy as np

from santa_fast._core.flat cimport Columns, Flat
from santa_fast._core.heap cimport sift_down
from santa_fast._core.signals cimport heed_signals
from santa_fast._core.types cimport i32, i64, prefetch, u8


def hand_out(
    Flat flat, Columns columns, u8[::1] held, i32[::1] spare, i32[::1] room, i64[::1] utility,
    const double[::1] entitlement, bint by_value,
):
    """Item by item, add to the mask `held`. `spare` copies, `room` and `utility` are kept current.

    With `by_value` a taker's level is divided by her value for the item: better when most items
    are still to come, since the poorest can wait for one that she likes.
    """
    cdef double[::1] level = np.empty(flat.n_players + 1)
    cdef i32[::1] heap = np.empty(flat.n_players + 1, np.int32)
    cdef i32 j, k, p, first, size
    cdef i64 next_check = 0
    with nogil:
        for j in range(flat.n_items):
            heed_signals(columns.start[j], &next_check)
            if j + 8 < flat.n_items and spare[j + 8] > 0:
                for k in range(columns.start[j + 8], columns.start[j + 9]):
                    prefetch(&flat.value[columns.pair[k]])
                    prefetch(&held[columns.pair[k]])
            if spare[j] <= 0:
                continue
            first, size = columns.start[j], 0
            for k in range(first, columns.start[j + 1]):
                p = columns.row[k]
                if room[p] > 0 and not held[columns.pair[k]] and flat.value[columns.pair[k]] > 0:
                    level[k - first] = (utility[p] + 0.5 * by_value) / entitlement[p]
                    if by_value and utility[p] >= 0:
                        level[k - first] /= flat.value[columns.pair[k]]
                    heap[size] = k - first
                    size += 1
            for k in range(size // 2 - 1, -1, -1):
                sift_down(&heap[0], &level[0], k, size)
            while size and spare[j]:
                k = first + heap[0]
                held[columns.pair[k]] = 1
                utility[columns.row[k]] += flat.value[columns.pair[k]]
                room[columns.row[k]] -= 1
                spare[j] -= 1
                size -= 1
                heap[0] = heap[size]
                sift_down(&heap[0], &level[0], 0, size)


def first_picks(Flat flat):
    """Each player in turn takes the best item that is left. Returns the players and pairs."""
    cdef i32[::1] spare = np.array(flat.copies)
    cdef i32[:, ::1] picks = np.empty((2, flat.n_players), np.int32)
    cdef i32 p, k, pick, count = 0
    cdef i64 best, next_check = 0
    with nogil:
        for p in range(flat.n_players):
            heed_signals(flat.start[p], &next_check)
            best = pick = 0
            for k in range(flat.start[p], flat.stop[p]):
                if flat.value[k] > best and spare[flat.item[k]] > 0:
                    best, pick = flat.value[k], k
            if best > 0:
                spare[flat.item[pick]] -= 1
                picks[0, count], picks[1, count] = p, pick
                count += 1
    return np.asarray(picks[0, :count]), np.asarray(picks[1, :count])
