"""The two views of an instance that kernels read: by player, and by item."""

import numpy as np

cimport cython

from santa_fast._core.signals cimport heed_signals
from santa_fast._core.types cimport i32, i64, prefetch, u8


@cython.final
cdef class Flat:
    """Player p may take the items of pairs start[p] to stop[p] - 1, which rise by item.

    Identical players may share one range. Kernels that keep state for each pair, or that take
    `Columns`, need CSR rows instead: stop[p] == start[p + 1].
    """

    def __init__(
        self, start, stop, item, value, min_items, max_items, min_copies, copies, groups=None,
        pools=None,
    ):
        cdef i32 p
        self.groups, self.pools = groups, pools
        self.start, self.stop, self.item, self.value = start, stop, item, value
        self.min_items, self.max_items = min_items, max_items
        self.min_copies, self.copies = min_copies, copies
        self.n_players, self.n_items, self.n_pairs = len(start), len(copies), len(item)
        for p in range(self.n_players):
            self.longest_row = max(self.longest_row, self.stop[p] - self.start[p])


@cython.final
cdef class Columns:
    """A CSR pattern transposed by counting sort, in linear time.

    Entries start[j] to start[j + 1] - 1 are column j's: each a row, rising, and the position
    of that pair in the CSR arrays. Given a mask, `only` its columns are filled.
    """

    def __init__(self, const i32[::1] indptr, const i32[::1] indices, i32 n_columns, only=None):
        cdef i32 n_rows = len(indptr) - 1, n_pairs = indptr[n_rows], r, i, k, place
        cdef bint filtered = only is not None
        cdef const i32[::1] chosen = _pairs_in(indices, only.view("u1")) if filtered else indices
        cdef const i32[::1] column = np.take(indices, chosen) if filtered else indices[:n_pairs]
        cdef i32 n_entries = len(column)
        starts = np.zeros(n_columns + <Py_ssize_t>2, np.int32)
        np.cumsum(column_sizes(column, n_columns), out=starts[2:])
        cdef i32[::1] cursor = starts
        cdef i32[::1] pair = np.empty(n_entries, np.int32), row = np.empty(n_entries, np.int32)
        cdef i64 next_check = 0
        with nogil:
            r = 0
            for i in range(n_entries):
                heed_signals(i, &next_check)
                if i < n_entries - 32:
                    prefetch(&cursor[column[i + 32] + 1])
                    place = cursor[column[i + 16] + 1]
                    prefetch(&pair[place])
                    prefetch(&row[place])
                k = chosen[i] if filtered else i
                while indptr[r + 1] <= k:
                    r += 1
                place = cursor[column[i] + 1]
                cursor[column[i] + 1] = place + 1
                pair[place], row[place] = k, r
        self.start, self.pair, self.row = cursor[:n_columns + 1], pair, row

    @property
    def starts(self):
        return np.asarray(self.start)

    @property
    def pairs(self):
        return np.asarray(self.pair)

    @property
    def rows(self):
        return np.asarray(self.row)


def column_sizes(const i32[::1] indices, i32 n_columns):
    cdef i32[::1] sizes = np.zeros(n_columns, np.int32)
    cdef Py_ssize_t k, n_pairs = indices.shape[0]
    cdef i64 next_check = 0
    with nogil:
        for k in range(n_pairs):
            heed_signals(k, &next_check)
            if k < n_pairs - 48:
                prefetch(&sizes[indices[k + 48]])
            sizes[indices[k]] += 1
    return np.asarray(sizes)


def _pairs_in(const i32[::1] indices, const u8[::1] is_wanted):
    cdef i32[::1] pairs = np.empty(indices.shape[0] + 1, np.int32)
    cdef i32 k, count = 0
    cdef i64 next_check = 0
    with nogil:
        for k in range(indices.shape[0]):
            heed_signals(k, &next_check)
            pairs[count] = k
            count += is_wanted[indices[k]]
    return pairs[:count]
