cimport cython

from santa_fast._core.knapsack cimport Knapsack
from santa_fast._core.types cimport i32, i64, u64

cdef enum:
    # The largest magnitude of a cost, so that a dozen of them add up within 32 bits.
    COST_BOUND = 1 << 26
    MAX_CORE = 9


@cython.final
cdef class Exchange:
    # The caller fills these: a cost for each offer, and the offers in her present bundle.
    cdef i32[::1] cost, held
    cdef i32 n_held
    # What `solve` found: the offers to add or drop.
    cdef i32[::1] flips
    cdef i32 n_flips
    cdef i64 work

    cdef float steepness
    cdef i32[::1] value, core, rank
    cdef i32 n_core, n_drops
    cdef i32[::1] need_after, cost_after, size_after, unfinished, needs, closing

    cdef bint solve(
        self, const i64* values, i32 n, i64 target, i32 fewest, i32 most, i32 width, u64* random
    ) noexcept nogil
    cdef void learn_from(self, Knapsack knapsack) noexcept nogil
    cdef void consider(self, i32 offer, i32 rank, i32 first, i32 room) noexcept nogil
    cdef void choose_core(self, i32 n, i32 cap, i32 width, u64* random) noexcept nogil
    cdef i32 best_subset(self, i32 n, i32 fewest, i32 most, i32* closing_cost) noexcept nogil
