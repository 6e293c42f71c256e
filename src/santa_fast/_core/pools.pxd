cimport cython

from santa_fast._core.types cimport i32


@cython.final
cdef class PoolTable:
    cdef i32 n_pools, most_per_item
    cdef const i32[::1] start, items, most, item_start, item_pools

    cdef inline bint has_room(self, const i32* loads, i32 item) noexcept nogil:
        cdef i32 k
        for k in range(self.item_start[item], self.item_start[item + 1]):
            if loads[self.item_pools[k]] >= self.most[self.item_pools[k]]:
                return False
        return True

    cdef inline void count(self, i32* loads, i32 item, i32 change) noexcept nogil:
        cdef i32 k
        for k in range(self.item_start[item], self.item_start[item + 1]):
            loads[self.item_pools[k]] += change
