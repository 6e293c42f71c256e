cimport cython

from santa_fast._core.budget cimport Budget
from santa_fast._core.bundle.allowed cimport Request
from santa_fast._core.bundle.knapsack cimport Knapsack
from santa_fast._core.tree.node cimport Node
from santa_fast._core.types cimport i32, i64, u8

cdef struct TreeTuning:
    i64 knapsack_effort, root_steps, node_steps
    i64 first_packing_work, least_packing_work, most_packing_work
    double margin, memory, price_offset, largest_step, usage_weight
    double branch_price_offset, branch_usage_share, packing_share, packing_growth, packing_decay


@cython.final
cdef class Relaxation:
    cdef Node node
    cdef Knapsack knapsack
    cdef TreeTuning tuning
    cdef double[::1] price, direction, usage  # usage: how often a pair was chosen of late
    cdef i64[::1] whole_price, regret, floor
    cdef i32[::1] demand, excess
    cdef u8[::1] chosen
    cdef bint keeps_groups  # whether all the chosen bundles do
    cdef i64 slack  # what the goods cost, less the players' floors
    cdef double[:, ::1] rate  # by player and tier: what a unit of value costs her at the margin
    # Only where a total is asked for: each pair's worth, the total, and what a price of 1 is worth.
    cdef bint counts_total
    cdef const i64[::1] worth
    cdef i64 total
    cdef double unit, highest_price

    cdef void round_prices(self) noexcept nogil
    cdef bint price_bundles(self, i64* work, Budget budget, Budget root) noexcept nogil
    cdef void add_pool_prices(self) noexcept nogil
    cdef i64 price_player(self, i32 p, i64* work) noexcept nogil
    cdef bint choose_bundle(self, const Request* request, i32 first) noexcept nogil
    cdef i64 worth_of(self, bint with_chosen) noexcept nogil
    cdef void note_bundle(self, i32 first, i32 n) noexcept nogil
    cdef bint bundles_fit(self) noexcept nogil
    cdef void fix_by_regret(self) noexcept nogil
    cdef void step_prices(self) noexcept nogil
