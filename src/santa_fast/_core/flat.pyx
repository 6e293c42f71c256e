"""The two views of an instance that kernels read: by player, and by item."""

import numpy as np

cimport cython

from santa_fast._core.signals cimport heed_signals
from santa_fast._core.types cimport i32, i64, prefetch


@cython.final
cdef class Flat:
    """Player p may take the items of pairs start[p] to stop[p] - 1, which rise by item.

    Identical players may share one range. Kernels that keep state for each pair, or that take
    `Columns`, need CSR rows instead: stop[p] == start[p + 1].
    """

    def __init__(self, start, stop, item, value, min_items, max_items, min_copies, copies):
        self.start, self.stop, self.item, self.value = start, stop, item, value
        self.min_items, self.max_items = min_items, max_items
        self.min_copies, self.copies = min_copies, copies
        self.n_players, self.n_items, self.n_pairs = len(start), len(copies), len(item)
        self.longest_row = (stop - start).max(initial=0)


@cython.final
cdef class Columns:
    """A CSR pattern transposed by counting sort, in linear time.

    Entries start[j] to start[j + 1] - 1 are column j's: each a row, rising, and the position
    of that pair in the CSR arrays.
    """

    def __init__(self, const i32[::1] indptr, const i32[::1] indices, i32 n_columns):
        cdef i32 n_rows = len(indptr) - 1, n_pairs = indptr[n_rows], r, j, k, place
        cdef i32[::1] cursor = np.zeros(n_columns + <Py_ssize_t>2, np.int32)
        cdef i32[::1] pair = np.empty(n_pairs, np.int32), row = np.empty(n_pairs, np.int32)
        cdef i64 next_check = 0
        with nogil:
            for k in range(n_pairs):
                heed_signals(k, &next_check)
                cursor[indices[k] + 2] += 1
            for j in range(n_columns):
                cursor[j + 2] += cursor[j + 1]
            for r in range(n_rows):
                heed_signals(<i64>n_pairs + indptr[r], &next_check)
                for k in range(indptr[r], indptr[r + 1]):
                    if k < n_pairs - 32:
                        prefetch(&cursor[indices[k + 32] + 1])
                        place = cursor[indices[k + 16] + 1]
                        prefetch(&pair[place])
                        prefetch(&row[place])
                    place = cursor[indices[k] + 1]
                    cursor[indices[k] + 1] = place + 1
                    pair[place] = k
                    row[place] = r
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
