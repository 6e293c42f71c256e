cimport cython

from santa_fast._core.types cimport i32, i64, u8


cdef struct State:
    i64 value
    i64 cost
    i64 penalty
    i32 size
    i32 last_flip

cdef struct Flip:
    i32 offer
    i32 previous

cdef struct Totals:
    i64 value
    i64 cost
    i32 size

cdef struct Reach:
    # How far the flips still to come can move a state.
    i64 value_up
    i64 cost_down
    i32 size_up
    i32 size_down


@cython.final
cdef class Knapsack:
    # The caller fills these with her offers. `solve` caps the values in place.
    cdef i64[::1] value, cost
    # What `solve` found.
    cdef u8[::1] chosen
    cdef i64 best_cost, floor
    cdef i64 relaxed_floor, rate, shift, size_price
    cdef i64[::1] reduced_cost
    cdef i64 dearest  # offers that cost more were left out, and have no reduced cost
    cdef i64 work

    cdef i32 n_offers, n_live, fewest, most
    cdef i64 target, largest_value
    cdef bint sized
    cdef i32[::1] live, pool
    cdef i64[::1] key
    cdef State* states
    cdef State* flipped
    cdef State* merged
    cdef Flip* flips
    cdef i64 max_effort

    cdef bint relax(self, i32 n_offers, i64 target, i32 fewest, i32 most) noexcept nogil
    cdef void close_gap(self, i64 effort) noexcept nogil
    cdef bint solve(
        self, i32 n_offers, i64 target, i32 fewest, i32 most, i64 effort
    ) noexcept nogil
    cdef i64 most_value(self, i32 n_offers, i32 fewest, i32 most) noexcept nogil

    cdef bint screen(self) noexcept nogil
    cdef double relax_cover(self) noexcept nogil
    cdef Totals pick(self, double rate, bint by_value) noexcept nogil
    cdef void sift_down(self, i32 place, i32 size) noexcept nogil
    cdef void adopt_pick(self, Totals picked) noexcept nogil
    cdef double relax_sized(self) noexcept nogil
    cdef void set_reduced_costs(self, double rate) noexcept nogil
    cdef i32 take_next_flip(self, i32* n_pool, Reach* reach) noexcept nogil
    cdef i32 merge(self, i32 n_kept, i32 n_flipped) noexcept nogil
    cdef i32 list_flips(self, State base, i32 first, i32 last) noexcept nogil
    cdef void meet_halfway(self, State base, i32 n_pool) noexcept nogil
