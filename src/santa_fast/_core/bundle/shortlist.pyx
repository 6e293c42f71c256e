"""Each player's most promising pairs at given prices, so that a search can skip the rest."""

import numpy as np

from libc.stdlib cimport llabs

from santa_fast._core.budget cimport Budget
from santa_fast._core.bundle.allowed cimport Request
from santa_fast._core.bundle.knapsack cimport BY_ITEM, RELAX_ONLY, Knapsack, cheapest_bundle
from santa_fast._core.flat cimport Columns, Flat
from santa_fast._core.random cimport random_fraction
from santa_fast._core.types cimport i32, i64, u8, u64


cdef float nth_smallest(float* numbers, i32 n, i32 rank) noexcept nogil:
    """Hoare's selection. Reorders the numbers."""
    cdef i32 low = 0, high = n - 1, left, right
    cdef float pivot
    while low < high:
        pivot, left, right = numbers[rank], low, high
        while left <= right:
            while numbers[left] < pivot:
                left += 1
            while numbers[right] > pivot:
                right -= 1
            if left <= right:
                numbers[left], numbers[right] = numbers[right], numbers[left]
                left += 1
                right -= 1
        if right < rank:
            low = left
        if rank < left:
            high = right
    return numbers[rank]


cdef i32 score_row(
    Request request, const i64* prices, Knapsack knapsack, float* score, double noise, u64* random
) noexcept nogil:
    """Score a player's pairs. Returns the size of her bundle, or of her row if she has none."""
    cdef i32 i, n = request.n, size = 0
    cdef i64 total = n, typical
    cdef float rate, reduced, scale
    if not cheapest_bundle(knapsack, &request, prices, BY_ITEM, RELAX_ONLY):
        return n
    for i in range(n):
        total += llabs(knapsack.cost[i])
    rate, typical = knapsack.marginal_cost(), total // n
    for i in range(n):
        size += knapsack.chosen[i]
        reduced = <float>(knapsack.cost[i] - knapsack.size_price) - rate * <float>knapsack.value[i]
        scale = typical if knapsack.size_price else llabs(knapsack.cost[i]) + 1
        score[i] = reduced / scale + <float>(noise * random_fraction(random))
    return size


cdef void keep_sought(
    Flat flat, i32 start, i32 n, i32 width, const float* score, float* scratch, u8* kept
) noexcept nogil:
    """Also keep a row's best among the items that a group may call for, however dear they are."""
    cdef i32 k, n_sought = 0
    cdef float cutoff
    for k in range(start, start + n):
        scratch[n_sought] = score[k]
        n_sought += flat.groups.is_sought[flat.item[k]]
    if n_sought:
        cutoff = nth_smallest(scratch, n_sought, min(width, n_sought - 1))
        for k in range(start, start + n):
            kept[k] |= flat.groups.is_sought[flat.item[k]] & (score[k] <= cutoff)


def shortlist(
    Flat flat, Columns columns, const i64[::1] prices, const i64[::1] targets, i32 base_width,
    i32 width_per_item, u64 seed, Budget budget, parameters,
):
    """A mask of pairs, or None if the budget ran out. Rows must be CSR.

    A player keeps base_width + width_per_item x the size of her cheapest bundle, by least reduced
    cost. That is relative to the price unless her bundle size binds. Near ties fall at random.
    An item that few players have kept then gets its best takers as well.
    """
    cdef Knapsack knapsack = Knapsack(flat.longest_row, 0)
    cdef u8[::1] kept = np.ones(flat.n_pairs, np.uint8)
    cdef float[::1] score = np.zeros(flat.n_pairs + 1, np.float32)
    cdef float[::1] scratch = np.empty(max(flat.longest_row, flat.n_players) + 1, np.float32)
    cdef i32[::1] takers = np.zeros(flat.n_items, np.int32)
    cdef i32 p, i, j, start, n
    cdef i64 width
    cdef float cutoff
    cdef double noise = parameters.shortlist_noise
    cdef bint stopped = False
    with nogil:
        for p in range(flat.n_players):
            start, n = flat.start[p], flat.stop[p] - flat.start[p]
            stopped = budget.spend(25 * <i64>n)
            if stopped:
                break
            width = n
            if n > base_width:
                width = base_width + <i64>width_per_item * score_row(
                    flat.request(p, targets[p]), &prices[0], knapsack, &score[start], noise, &seed
                )
            if width < n:
                for i in range(n):
                    scratch[i] = score[start + i]
                cutoff = nth_smallest(&scratch[0], n, <i32>width)
                for i in range(n):
                    kept[start + i] = (score[start + i] < cutoff) | knapsack.chosen[i]
                if flat.groups is not None:
                    keep_sought(flat, start, n, <i32>width // 2, &score[0], &scratch[0], &kept[0])
            for i in range(start, start + n):
                takers[flat.item[i]] += kept[i]
        for j in range(0 if stopped else flat.n_items):
            start, n = columns.start[j], columns.start[j + 1] - columns.start[j]
            width = min(width_per_item * <i64>flat.copies[j], n)
            if takers[j] < width:
                for i in range(n):
                    scratch[i] = score[columns.pair[start + i]]
                cutoff = nth_smallest(&scratch[0], n, <i32>width - 1)
                for i in range(start, start + n):
                    kept[columns.pair[i]] |= score[columns.pair[i]] <= cutoff
    budget.raise_pending()
    return None if stopped else np.asarray(kept).view(np.bool_)
