cimport cython

from santa_fast._core.bundle.allowed cimport Request
from santa_fast._core.bundle.groups cimport Tally
from santa_fast._core.bundle.knapsack cimport Knapsack
from santa_fast._core.types cimport MARGIN_BYTES, i32, i64, u64

cdef enum:
    COST_BOUND = 1 << 26  # on a cost's magnitude, so that a dozen add up within 32 bits
    MAX_CORE = 9

cdef struct ExchangeTuning:
    i32 most_added
    float bargain
    double drop_noise, rate_noise, steepness_weight, least_steepness, most_steepness


@cython.final
cdef class Exchange:
    # The caller fills these: a cost for each offer, and the offers in her present bundle.
    cdef i32* cost
    cdef i32* held
    cdef i32 n_held
    # What `solve` found: the offers to add or drop, and the new bundle's value.
    cdef i32* flips
    cdef i32 n_flips
    cdef i64 utility, work

    cdef Knapsack knapsack
    cdef Tally tally  # or None, without groups
    cdef ExchangeTuning tuning
    cdef object scratch
    cdef i32* value
    cdef i32* rank
    cdef i32[MAX_CORE] core
    cdef i32 n_core, n_drops
    cdef float steepness  # what a bundle's last unit of value costs, over its average unit
    cdef char[MARGIN_BYTES] margin

    cdef bint solve(self, const Request* request, i32 width, u64* random) noexcept nogil
    cdef bint ask_knapsack(self, const Request* request, i64 effort) noexcept nogil
