cimport cython

from santa_fast._core.bundle.allowed cimport Allowed, Request
from santa_fast._core.bundle.groups cimport Tally
from santa_fast._core.types cimport i32, i64, u8

cdef struct Offer:
    i64 value, cost, reduced_cost
    i32 item, place
    # Over this offer and those after it:
    i64 gains_left, best_left, refunds_left, reduced_left

cdef struct Multipliers:
    i64 rate, shift, size_price

cdef struct Partial:
    i64 need, cost, floor
    i32 size


@cython.final
cdef class GroupSearch:
    cdef Tally tally
    # What `search` found: the cost of the bundle in `chosen`, if any; and whether it has seen all.
    cdef i64 best_cost, work
    cdef bint has_found, is_complete

    cdef Offer* offers
    cdef Allowed allowed
    cdef i32 n_offers, n_negative
    cdef i32[::1] path, later, seen

    cdef void begin(self, const Request* request) noexcept nogil
    cdef void end(self, const Request* request) noexcept nogil
    cdef bint allows(self, const Request* request, const u8* chosen) noexcept nogil
    cdef void search(
        self, const Request* request, const i64* costs, Multipliers given, i64 steps, u8* chosen
    ) noexcept nogil

    cdef i64 list_offers(
        self, const Request* request, const i64* costs, Multipliers given
    ) noexcept nogil
    cdef bint count_later(self) noexcept nogil
    cdef bint is_promising(self, const Partial* partial, i32 i) noexcept nogil
    cdef bint may_take(self, const Partial* partial, i32 i) noexcept nogil
    cdef bint must_take(self, i32 i) noexcept nogil
    cdef void shift(self, Partial* partial, i32 i, i32 sign) noexcept nogil
