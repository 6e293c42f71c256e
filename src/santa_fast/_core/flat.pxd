cimport cython

from santa_fast._core.bundle.allowed cimport Allowed, Request, allow_the_same, request_for
from santa_fast._core.bundle.groups cimport GroupTable
from santa_fast._core.pools cimport PoolTable
from santa_fast._core.types cimport i32, i64


@cython.final
cdef class Flat:
    cdef readonly i32 n_players, n_items, n_pairs, longest_row
    cdef const i32[::1] start, stop, item
    cdef const i64[::1] value
    cdef const i32[::1] min_items, max_items, min_copies, copies
    cdef readonly GroupTable groups  # or None
    cdef readonly PoolTable pools  # or None

    cdef inline Allowed allowed(self, i32 p) noexcept nogil:
        return Allowed(self.min_items[p], self.max_items[p])

    cdef inline Request request(self, i32 p, i64 target) noexcept nogil:
        cdef i32 k = self.start[p], n = self.stop[p] - k
        cdef Request request = request_for(NULL, NULL, n, target, self.allowed(p))
        if n:
            request.items, request.values = &self.item[k], &self.value[k]
        request.player = p
        return request


@cython.final
cdef class Columns:
    cdef const i32[::1] start, pair, row


cdef inline i32 count_twins(Flat flat, const i64* targets, i32 first, i32 stop) noexcept nogil:
    """How many players from `first` on share her row, her limits and, if given, her target."""
    cdef i32 p = first + 1
    while (
        p < stop
        and flat.start[p] == flat.start[first]
        and flat.stop[p] == flat.stop[first]
        and allow_the_same(flat.allowed(p), flat.allowed(first))
        and (flat.groups is None or flat.groups.player_kind[p] == flat.groups.player_kind[first])
        and (targets == NULL or targets[p] == targets[first])
    ):
        p += 1
    return p - first
