"""Which players are joined by chains of shared items: union-find with path halving."""

import numpy as np

from santa_fast._core.signals cimport heed_signals
from santa_fast._core.types cimport i32, i64


cdef inline i32 root_of(i32* parent, i32 p) noexcept nogil:
    while parent[p] != p:
        parent[p] = parent[parent[p]]
        p = parent[p]
    return p


def first_connected(const i32[::1] indptr, const i32[::1] item, i32 n_items):
    """For each CSR row, the first row of its component."""
    cdef i32 n_rows = len(indptr) - 1, p, k, own, other
    cdef i32[::1] parent = np.arange(n_rows, dtype=np.int32), taker = np.full(n_items, -1, np.int32)
    cdef i64 next_check = 0
    with nogil:
        for p in range(n_rows):
            heed_signals(indptr[p], &next_check)
            own = p
            for k in range(indptr[p], indptr[p + 1]):
                if taker[item[k]] < 0:
                    taker[item[k]] = p
                    continue
                other = root_of(&parent[0], taker[item[k]])
                parent[max(own, other)] = min(own, other)
                own = min(own, other)
        for p in range(n_rows):
            parent[p] = parent[parent[p]]
    return np.asarray(parent)
