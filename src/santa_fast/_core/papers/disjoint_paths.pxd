cimport cython

from santa_fast._core.types cimport i32, i64, u8


@cython.final
cdef class DisjointPaths:
    cdef const i32[::1] item, fat_start, fat_stop
    cdef const i32[::1] holder, first_held, pool_of  # the search's matching, as it changes
    cdef i32[::1] taken, taker  # the fat matching as it would be after flipping every path
    cdef u8[::1] is_used, is_touched
    cdef i32[::1] touched
    cdef i32 n_touched, n_paths
    cdef i32[::1] queue, parent
    cdef i32 n_queued, n_offered, n_expanded
    cdef i64[::1] seen_in, dead_in
    cdef i64 search, round, scanned

    cdef void touch(self, i32 player) noexcept nogil
    cdef void clear(self) noexcept nogil
    cdef void copy(self, DisjointPaths other) noexcept nogil
    cdef void begin_round(self) noexcept nogil
    cdef void begin_search(self, i32 source) noexcept nogil
    cdef i32 next_reached(self) noexcept nogil
    cdef void augment(self, i32 sink) noexcept nogil
    cdef void forget(self, i32 source) noexcept nogil
    cdef i32 sink_of(self, i32 source) noexcept nogil
    cdef bint ends_path(self, i32 player) noexcept nogil
