"""Pools: sets of items whose copies, among all players, may number so many at most."""

import numpy as np

cimport cython
from libc.stdlib cimport qsort

from santa_fast._core.types cimport i64

cdef struct Spare:
    i64 price, copies


cdef int by_falling_price(const void* one, const void* other) noexcept nogil:
    cdef i64 left = (<const Spare*>one).price, right = (<const Spare*>other).price
    return (left < right) - (left > right)


@cython.final
cdef class PoolTable:
    def __init__(self, pools):
        """From a `Pools` of the problem."""
        (self.start, self.items), self.most = pools.members, pools.most
        self.item_start, self.item_pools = pools.by_item
        self.n_pools, self.most_per_item = len(pools.most), np.diff(self.item_start).max(initial=0)

    def split_prices(self, prices, const i32[::1] min_copies, const i32[::1] copies):
        """Each pool in turn takes over the price at which it would just be full.

        Returns what is left of the items' prices, and the pools'. With nested pools, the smaller
        first, no other split makes all copies cost less.
        """
        cdef i64[::1] own = np.array(prices), shared = np.zeros(self.n_pools, np.int64)
        cdef Spare[::1] spare = np.empty(self.items.shape[0] + 1, "i8,i8")
        cdef i32 pool, k, j, n
        cdef i64 room
        with nogil:
            for pool in range(self.n_pools):
                room, n = self.most[pool], self.start[pool + 1] - self.start[pool]
                for k in range(n):
                    j = self.items[self.start[pool] + k]
                    spare[k], room = Spare(own[j], copies[j] - min_copies[j]), room - min_copies[j]
                qsort(&spare[0], n, sizeof(Spare), by_falling_price)
                for k in range(n):
                    room -= spare[k].copies
                    if room < 0 and spare[k].copies:
                        shared[pool] = max(spare[k].price, 0)
                        break
                for k in range(self.start[pool], self.start[pool + 1]):
                    own[self.items[k]] -= shared[pool]
        return np.asarray(own), np.asarray(shared)

    def first_that_fit(self, const i32[::1] items):
        """A mask of these copies, each of which is kept if its pools still have room."""
        cdef i32[::1] loads = np.zeros(self.n_pools + 1, np.int32)
        cdef unsigned char[::1] kept = np.empty(items.shape[0], np.uint8)
        cdef Py_ssize_t k
        with nogil:
            for k in range(items.shape[0]):
                kept[k] = self.has_room(&loads[0], items[k])
                self.count(&loads[0], items[k], kept[k])
        return np.asarray(kept).view(np.bool_)
