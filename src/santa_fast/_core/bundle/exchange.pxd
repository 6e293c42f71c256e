cimport cython

from santa_fast._core.bundle.knapsack cimport Knapsack
from santa_fast._core.types cimport MARGIN_BYTES, i32, i64, u64

cdef enum:
    # The largest magnitude of a cost, so that a dozen of them add up within 32 bits.
    COST_BOUND = 1 << 26
    MAX_CORE = 9


cdef struct Wish:
    const i64* values
    i64 target
    i32 n, fewest, most
    i32 width  # of the core
    u64 noise


@cython.final
cdef class Exchange:
    # The caller fills these: a cost for each offer, and the offers in her present bundle.
    cdef i32* cost
    cdef i32* held
    cdef i32 n_held
    # What `solve` found: the offers to add or drop, and the new bundle's value.
    cdef i32[MAX_CORE + 1] flips
    cdef i32 n_flips
    cdef i64 utility, work

    cdef object scratch
    cdef i32* value
    cdef i32* rank
    cdef i32[MAX_CORE] core
    cdef i32 n_core, n_drops
    cdef float steepness
    cdef char[MARGIN_BYTES] margin

    cdef bint solve(
        self, const i64* values, i32 n, i64 target, i32 fewest, i32 most, i32 width, u64* random
    ) noexcept nogil
    cdef void learn_from(self, Knapsack knapsack) noexcept nogil
