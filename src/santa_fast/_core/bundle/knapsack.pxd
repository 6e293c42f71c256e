cimport cython
from libc.math cimport ldexp

from santa_fast._core.bundle.allowed cimport Allowed, Request
from santa_fast._core.types cimport i32, i64, u8

ctypedef fused Price:
    i32
    i64

cdef enum:
    BY_OFFER = 0  # prices are indexed by the place in the request
    BY_ITEM = 1
    RELAX_ONLY = -1  # as an effort: stop at the multipliers and a first bundle

cdef struct State:
    i64 value, cost, penalty
    i32 size, last_flip

cdef struct Flip:
    i32 offer, previous

cdef struct Totals:
    i64 value, cost
    i32 size

# How far the flips still to come can move a state.
cdef struct Reach:
    i64 value_up, cost_down
    i32 size_up, size_down


@cython.final
cdef class Knapsack:
    # What `cheapest_bundle` found.
    cdef i64[::1] value, cost  # by offer, with the values capped
    cdef u8[::1] chosen
    cdef i64 best_cost, floor
    cdef i64 relaxed_floor, rate, shift, size_price
    cdef i64[::1] reduced_cost
    cdef i64 dearest  # offers that cost more were left out, and have no reduced cost
    cdef i64 work

    cdef i32 n_offers, n_live
    cdef Allowed allowed
    cdef i64 target, largest_value
    cdef bint sized
    cdef i32[::1] live, pool
    cdef i64[::1] key
    cdef State* states
    cdef State* flipped
    cdef State* merged
    cdef Flip* flips
    cdef i64 max_effort

    cdef bint solve(self, const Request* request, i64 effort) noexcept nogil
    cdef i64 most_value(self, const Request* request) noexcept nogil

    cdef bint screen(self) noexcept nogil
    cdef void drop_large_losses(self) noexcept nogil
    cdef double relax_with_losses(self) noexcept nogil
    cdef double relax_cover(self, i64 need) noexcept nogil
    cdef Totals pick(self, double rate, bint by_value) noexcept nogil
    cdef void sift_down(self, i32 place, i32 size) noexcept nogil
    cdef void adopt_pick(self, Totals picked) noexcept nogil
    cdef double relax_sized(self) noexcept nogil
    cdef void set_reduced_costs(self, double rate) noexcept nogil
    cdef i32 take_next_flip(self, i32* n_pool, Reach* reach) noexcept nogil
    cdef i32 merge(self, i32 n_kept, i32 n_flipped) noexcept nogil
    cdef i32 list_flips(self, State base, i32 first, i32 last) noexcept nogil
    cdef void meet_halfway(self, State base, i32 n_pool) noexcept nogil
    cdef void close_gap(self, i64 effort) noexcept nogil

    cdef inline double marginal_cost(self) noexcept nogil:
        """What one more unit of value would cost in the relaxation."""
        return ldexp(self.rate, -<int>self.shift)


cdef inline bint cheapest_bundle(
    Knapsack knapsack, const Request* request, const Price* prices, bint by_item, i64 effort
) noexcept nogil:
    """False if there is none. Else floor <= the least cost <= best_cost, the cost of `chosen`."""
    cdef i32 i
    for i in range(request.n):
        knapsack.cost[i] = prices[request.items[i] if by_item else i]
    return knapsack.solve(request, effort)
