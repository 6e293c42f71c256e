"""Linear passes over an allocation, for which NumPy would take several, each with a temporary."""

import numpy as np

from santa_fast._core.types cimport i32, i64, prefetch, u8

cdef enum:
    LOOK_AHEAD = 32
    MOST_PARTS = 2100  # one for each bit position that a finite double can have


def add_values(
    const i64[::1] value, const i32[::1] players, const i32[::1] pairs, i64[::1] utilities
):
    """Add the value of each of the pairs to its player's utility."""
    cdef Py_ssize_t i, count = pairs.shape[0]
    with nogil:
        for i in range(count):
            if i + LOOK_AHEAD < count:
                prefetch(&value[pairs[i + LOOK_AHEAD]])
            utilities[players[i]] += value[pairs[i]]


def count_holders(const i32[::1] item, const i32[::1] pairs, i32 n_items):
    """How many of the pairs each item is in."""
    cdef i32[::1] loads = np.zeros(n_items, np.int32)
    cdef Py_ssize_t i, count = pairs.shape[0]
    with nogil:
        for i in range(count):
            if i + LOOK_AHEAD < count:
                prefetch(&loads[item[pairs[i + LOOK_AHEAD]]])
            loads[item[pairs[i]]] += 1
    return np.asarray(loads)


def find_pairs(
    const i32[::1] indptr, const i32[::1] item, const i32[::1] rows, const i32[::1] columns
):
    """The position of each (row, column) in CSR rows with rising items, or -1."""
    cdef i32[::1] found = np.empty(rows.shape[0], np.int32)
    cdef i32 low, half, width
    cdef Py_ssize_t i
    with nogil:
        for i in range(rows.shape[0]):
            low = indptr[rows[i]]
            width = indptr[rows[i] + 1] - low
            while width > 1:
                half = width >> 1
                low += half & -<i32>(item[low + half] <= columns[i])
                width -= half
            found[i] = low if width and item[low] == columns[i] else -1
    return np.asarray(found)


def list_held(const i32[::1] indptr, held):
    """The rows and the positions of the pairs in a boolean mask."""
    cdef const u8[::1] is_held = held.view(np.uint8)
    cdef i32[:, ::1] listed = np.empty((2, np.count_nonzero(held) + 1), np.int32)
    cdef i32* rows = &listed[0, 0]
    cdef i32* pairs = &listed[1, 0]
    cdef i32 row, k, count = 0
    with nogil:
        for row in range(indptr.shape[0] - 1):
            for k in range(indptr[row], indptr[row + 1]):
                rows[count], pairs[count] = row, k
                count += is_held[k] != 0
    return np.asarray(listed[0, :count]), np.asarray(listed[1, :count])


def sum_exactly(const double[::1] values, const i32[::1] starts):
    """The exact sum of each row, rounded once, however much of it cancels.

    The running sum is a list of floats whose bits do not overlap, smallest first (Shewchuk,
    "Adaptive Precision Floating-Point Arithmetic and Fast Robust Geometric Predicates").
    """
    cdef double[::1] sums = np.zeros(starts.shape[0] - 1)
    cdef double[MOST_PARTS] parts
    cdef double carried, total, lost, absorbed
    cdef i32 row, k, i, n_parts, n_kept
    with nogil:
        for row in range(starts.shape[0] - 1):
            n_parts = 0
            for k in range(starts[row], starts[row + 1]):
                carried, n_kept = values[k], 0
                for i in range(n_parts):
                    total = carried + parts[i]
                    absorbed = total - carried
                    lost = (carried - (total - absorbed)) + (parts[i] - absorbed)
                    parts[n_kept], carried = lost, total
                    n_kept += lost != 0
                parts[n_kept], n_parts = carried, n_kept + 1
            sums[row] = rounded_sum(parts, n_parts)
    return np.asarray(sums)


cdef inline double rounded_sum(const double* parts, i32 n_left) noexcept nogil:
    cdef double total = 0, before, lost = 0
    while n_left and lost == 0:
        n_left -= 1
        before, total = total, total + parts[n_left]
        lost = parts[n_left] - (total - before)
    # If that was a tie, the parts below it decide which way it goes.
    if n_left and (lost > 0) == (parts[n_left - 1] > 0) and (total + 2 * lost) - total == 2 * lost:
        return total + 2 * lost
    return total
