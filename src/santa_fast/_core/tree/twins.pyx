"""Which rows of a sparse table are equal: by hashing, then comparing in full."""

import numpy as np

from santa_fast._core.random cimport scramble
from santa_fast._core.types cimport i32, i64, u64


def first_equal_rows(
    const i32[::1] start, const i32[::1] stop, const i32[::1] index, const i64[::1] value,
    const i64[:, ::1] traits,
):
    """For each row, the first row with the same indices, values and traits."""
    cdef i32 n_rows = len(start), row, other, k
    cdef u64 mask = (1 << (2 * <object>n_rows).bit_length()) - 1, place
    cdef i32[::1] table = np.full(mask + 1, -1, np.int32), first = np.empty(n_rows, np.int32)
    cdef bint equal
    with nogil:
        for row in range(n_rows):
            place = 0
            for k in range(traits.shape[1]):
                place = scramble(place + <u64>traits[row, k] + 1)
            for k in range(start[row], stop[row]):
                place += scramble(<u64>value[k] * 0x9E3779B97F4A7C15ULL + <u64>index[k])
            while True:
                place &= mask
                if table[place] < 0:
                    table[place] = row
                other = table[place]
                equal = stop[row] - start[row] == stop[other] - start[other]
                for k in range(traits.shape[1]):
                    equal &= traits[row, k] == traits[other, k]
                k = 0
                while equal and k < stop[row] - start[row] and row != other:
                    equal = index[start[row] + k] == index[start[other] + k]
                    equal &= value[start[row] + k] == value[start[other] + k]
                    k += 1
                if equal:
                    break
                place += 1
            first[row] = other
    return np.asarray(first)
