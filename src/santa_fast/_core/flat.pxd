cimport cython

from santa_fast._core.types cimport i32, i64


@cython.final
cdef class Flat:
    cdef readonly i32 n_players, n_items, n_pairs, longest_row
    cdef const i32[::1] start, stop, item
    cdef const i64[::1] value
    cdef const i32[::1] min_items, max_items, min_copies, copies


@cython.final
cdef class Columns:
    cdef const i32[::1] start, pair, row


cdef inline i32 count_twins(Flat flat, const i64* targets, i32 first, i32 stop) noexcept nogil:
    """How many players from `first` on share her row, her sizes and, if given, her target."""
    cdef i32 p = first + 1
    while (
        p < stop
        and flat.start[p] == flat.start[first]
        and flat.stop[p] == flat.stop[first]
        and flat.min_items[p] == flat.min_items[first]
        and flat.max_items[p] == flat.max_items[first]
        and (targets == NULL or targets[p] == targets[first])
    ):
        p += 1
    return p - first
