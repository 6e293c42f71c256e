# Checks on raw arrays from outside, against the bounds of types.pxd. None of them needs the GIL.

from santa_fast._core.types cimport SUM_BOUND, i32, i64


cdef inline bint is_count(i64 count) noexcept nogil:
    return 0 <= count <= 0x7FFFFFFF - 63


cdef inline bint is_aligned(const void* array, size_t width) noexcept nogil:
    return <size_t>array % width == 0


cdef inline bint is_array(const void* array, i64 length, size_t width) noexcept nogil:
    return length == 0 or (array != NULL and is_aligned(array, width))


cdef inline bint is_canonical(
    i64 n_rows, i64 n_columns, i64 n_edges, const i32* indptr, const i32* indices
) noexcept nogil:
    cdef i64 row, k
    cdef i32 previous
    cdef bint rises = True
    if indptr[0] != 0 or indptr[n_rows] != n_edges:
        return False
    for row in range(n_rows):
        if not indptr[row] <= indptr[row + 1] <= n_edges:
            return False
        previous = -1
        for k in range(indptr[row], indptr[row + 1]):
            rises &= indices[k] > previous
            previous = indices[k]
        rises &= previous < n_columns
    return rises


cdef inline bint all_within(const i64* numbers, i64 length, i64 low, i64 high) noexcept nogil:
    cdef i64 k
    cdef bint within = True
    for k in range(length):
        within &= (numbers[k] >= low) & (numbers[k] <= high)
    return within


cdef inline bint none_negative(const i32* counts, i64 length) noexcept nogil:
    """True of NULL too."""
    cdef i64 k
    for k in range(length if counts != NULL else 0):
        if counts[k] < 0:
            return False
    return True


cdef inline bint sums_below(const i64* numbers, i64 length, i64 bound) noexcept nogil:
    """Whether the magnitudes sum to less than `bound`."""
    cdef i64 k
    for k in range(length):
        if not -bound < numbers[k] < bound:
            return False
        bound -= max(numbers[k], -numbers[k])
    return bound > 0


cdef inline bint rows_fit(i64 n_rows, const i32* indptr, const i64* values) noexcept nogil:
    cdef i64 row
    for row in range(n_rows):
        if not sums_below(values + indptr[row], indptr[row + 1] - indptr[row], SUM_BOUND):
            return False
    return True


cdef inline bint is_preflow(
    i64 n_rows, const i32* indptr, const i64* supply, const i64* edge_capacity, const i64* flow
) noexcept nogil:
    """Whether the flow respects the supplies and edges. A column may be overfull."""
    cdef i64 row, k, left
    for row in range(n_rows):
        left = supply[row]
        for k in range(indptr[row], indptr[row + 1]):
            if not 0 <= flow[k] <= left or (edge_capacity != NULL and flow[k] > edge_capacity[k]):
                return False
            left -= flow[k]
    return True
