cimport cython

from santa_fast._core.bundle.allowed cimport Allowed, Request
from santa_fast._core.types cimport i32, i64

cdef enum Outcome:
    TOO_HARD = 0
    PACKED = 1
    IMPOSSIBLE = 2

cdef struct Offer:
    i64 value, cost
    i32 good, place
    # Over this offer and those after it:
    i64 value_left, refund_left
    double saving_left

cdef struct Bundle:
    i64 excess  # its cost above the floor
    i32 kind, first, size

cdef struct Entry:
    i32 good
    i32 offer  # its place in the request; -1 for a quota


@cython.final
cdef class Packer:
    cdef i64 work
    # After PACKED: the bundles taken, as positions in `bundles`.
    cdef i32[::1] taken
    cdef i32 n_taken
    cdef Bundle* bundles
    cdef Entry* entries

    cdef const i64* prices
    cdef i64 slack, work_limit
    cdef bint keeps_minimal
    cdef i32 n_goods, n_kinds, n_bundles, n_entries, n_offers
    cdef i32[::1] kind_head, next_twin  # each kind's players, as a linked list
    # The request in hand.
    cdef Offer* offers
    cdef Allowed allowed
    cdef i64 floor
    cdef double rate
    cdef i32 first_quota

    cdef i32[::1] path, needed, left, waiting, cover, choices
    cdef i64[::1] least
    cdef i32* lists

    cdef void begin(
        self, const i64* prices, const i32* fewest, const i32* most, i64 slack, i64 limit
    ) noexcept nogil
    cdef void add_kind(self, i32 p) noexcept nogil
    cdef void join_kind(self, i32 kind, i32 p) noexcept nogil
    cdef bint list_bundles(
        self, const Request* request, i64 floor, double rate, i32 first_quota
    ) noexcept nogil
    cdef Outcome pack(self) noexcept nogil

    cdef bint extend(self, i32 start, i32 size, i64 need, i64 cost) noexcept nogil
    cdef bint record(self, i32 size, i64 cost) noexcept nogil
    cdef Outcome search(self, i32* live, i32 n_live, i64 slack) noexcept nogil
    cdef i32 scarcest(self, const i32* live, i32 n_live, i64* slack) noexcept nogil
    cdef i32 keep_fitting(self, const i32* live, i32 n_live, i64 slack, i32* kept) noexcept nogil
    cdef i32 keep_cheap(self, i32* live, i32 n_live, i64 spare) noexcept nogil
    cdef bint holds(self, const Bundle* bundle, i32 want) noexcept nogil
    cdef void take(self, const Bundle* bundle, i32 count) noexcept nogil
