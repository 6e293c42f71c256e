cimport cython

from santa_fast._core.types cimport i32, i64


cdef enum Outcome:
    TOO_HARD = 0
    PACKED = 1
    IMPOSSIBLE = 2

cdef struct Offer:
    i64 value
    i64 cost
    i32 good
    i32 pair
    # Over this offer and those after it:
    i64 value_left
    double saving_left

cdef struct Bundle:
    i64 excess  # its cost above the floor
    i32 group
    i32 first
    i32 size

cdef struct Entry:
    i32 good
    i32 pair  # counted from the start of the row; -1 for a quota

cdef struct Request:
    # A bundle must gain `need` with `fewest` to `most` offers. It also takes up the goods from
    # `first_toll` on. `rate` is any cost per unit of value: a good one prunes the listing.
    i64 need
    i64 floor
    double rate
    i32 fewest
    i32 most
    i32 first_toll


@cython.final
cdef class Packer:
    # The caller fills `offers` before each `list_bundles`.
    cdef Offer* offers
    cdef i64 work
    # After PACKED: the bundles taken, as positions in `bundles`.
    cdef i32[::1] taken
    cdef i32 n_taken
    cdef Bundle* bundles
    cdef Entry* entries

    cdef const i64* prices
    cdef i64 slack, work_limit
    cdef i32 n_goods, n_groups, n_bundles, n_entries, n_offers
    cdef Request request
    cdef i32[::1] path, left, waiting, cover, choices
    cdef i64[::1] least
    cdef i32* lists

    cdef void begin(self, const i64* prices, const i32* most, i64 slack, i64 limit) noexcept nogil
    cdef i32 add_group(self) noexcept nogil
    cdef bint list_bundles(self, i32 n_offers, Request request) noexcept nogil
    cdef Outcome pack(self) noexcept nogil

    cdef bint extend(self, i32 start, i32 size, i64 need, i64 cost) noexcept nogil
    cdef bint record(self, i32 size, i64 cost) noexcept nogil
    cdef Outcome search(self, i32* live, i32 n_live, i64 slack) noexcept nogil
    cdef i32 scarcest(self, const i32* live, i32 n_live, i64* slack) noexcept nogil
    cdef i32 keep_fitting(self, const i32* live, i32 n_live, i64 slack, i32* kept) noexcept nogil
    cdef i32 keep_cheap(self, i32* live, i32 n_live, i64 spare) noexcept nogil
    cdef bint holds(self, const Bundle* bundle, i32 want) noexcept nogil
    cdef void take(self, const Bundle* bundle, i32 count) noexcept nogil
