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
