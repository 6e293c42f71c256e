"""Each player's most promising pairs at given prices, so that a search can skip the rest."""

import numpy as np

from libc.stdlib cimport llabs

from santa_fast._core.budget cimport Budget
from santa_fast._core.flat cimport Flat
from santa_fast._core.knapsack cimport Knapsack
from santa_fast._core.random cimport random_fraction
from santa_fast._core.types cimport i32, i64, u8, u64


cdef double nth_smallest(double* numbers, i32 n, i32 rank) noexcept nogil:
    """Hoare's selection. Reorders the numbers."""
    cdef i32 low = 0, high = n - 1, left, right
    cdef double pivot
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


def shortlist(
    Flat flat, const i64[::1] prices, const i64[::1] targets, i32 base_width, i32 width_per_item,
    u64 seed, Budget budget,
):
    """A mask of pairs, or None if the budget ran out. Rows must be CSR.

    A player keeps base_width + width_per_item x the size of her cheapest bundle, by least reduced
    cost. That is relative to the price unless her bundle size binds. Near ties fall at random.
    """
    cdef Knapsack knapsack = Knapsack(flat.longest_row, 0)
    cdef u8[::1] kept = np.ones(flat.n_pairs, np.uint8)
    cdef double[::1] score = np.empty(flat.longest_row + 1), scratch = np.empty(len(score))
    cdef i32 p, i, start, n
    cdef i64 width
    cdef double typical, cutoff, rate
    cdef bint stopped = False
    with nogil:
        for p in range(flat.n_players):
            start, n = flat.start[p], flat.stop[p] - flat.start[p]
            if n <= base_width:
                continue
            stopped = budget.spend(40 * <i64>n)
            if stopped:
                break
            typical = 1
            for i in range(n):
                knapsack.value[i] = flat.value[start + i]
                knapsack.cost[i] = prices[flat.item[start + i]]
                typical += llabs(knapsack.cost[i]) / <double>n
            if not knapsack.relax(n, targets[p], flat.min_items[p], flat.max_items[p]):
                continue
            width, rate = base_width, knapsack.rate * 0.5 ** <double>knapsack.shift
            for i in range(n):
                width += width_per_item * knapsack.chosen[i]
                score[i] = knapsack.cost[i] - rate * knapsack.value[i] - knapsack.size_price
                score[i] /= typical if knapsack.size_price else llabs(knapsack.cost[i]) + 1.0
                score[i] += 0.02 * random_fraction(&seed)
                scratch[i] = score[i]
            if width < n:
                cutoff = nth_smallest(&scratch[0], n, <i32>width)
                for i in range(n):
                    kept[start + i] = score[i] < cutoff or knapsack.chosen[i]
    budget.raise_pending()
    return None if stopped else np.asarray(kept).view(np.bool_)
