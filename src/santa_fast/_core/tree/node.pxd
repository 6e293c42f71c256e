cimport cython

from santa_fast._core.bundle.allowed cimport Request
from santa_fast._core.flat cimport Columns, Flat
from santa_fast._core.types cimport i8, i32, i64

# A pair's status.
cdef enum:
    OPEN = 0
    IN = 1
    OUT = -1


@cython.final
cdef class Node:
    cdef Flat flat
    cdef Columns columns
    cdef const i64[:, ::1] values, targets
    cdef const i32[::1] grid, player_kind, item_kind
    cdef i32 n_tiers, first_pool, n_goods  # goods are the items, the quotas, and then the pools
    cdef i8[::1] status
    cdef i32[::1] trail, decision, decision_mark
    cdef i32 n_trail, depth
    cdef bint propagated
    # Rebuilt by `propagate`: each player's open pairs and what she has; what is left of each good.
    cdef i32[::1] open_pair, open_start, size, fewest, most, taken
    cdef i64[:, ::1] utility  # by grid and player
    cdef i32[::1] row_items, fixed_items
    cdef i64[::1] row_values

    cdef void decide(self, i32 pair) noexcept nogil
    cdef i32 undo_decision(self) noexcept nogil
    cdef bint propagate(self, i64* work) noexcept nogil
    cdef bint propagate_items(self) noexcept nogil
    cdef bint propagate_pools(self) noexcept nogil
    cdef bint propagate_players(self) noexcept nogil
    cdef Request request(self, i32 p, i32 tier) noexcept nogil

    cdef inline i32 n_open(self) noexcept nogil:
        return self.open_start[self.flat.n_players]

    cdef inline void fix(self, i32 pair, i8 status) noexcept nogil:
        self.status[pair], self.trail[self.n_trail] = status, pair
        self.n_trail += 1
        self.propagated = False
