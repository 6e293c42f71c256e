"""Whether each item has one positive value, in a single pass that stops at the first breach."""

import numpy as np

from santa_fast._core.types cimport i32, i64, prefetch

cdef enum:
    LOOK_AHEAD = 32


def one_value_each(const i32[::1] item, const i64[::1] value, i32 n_items):
    """Each item's positive value, or 0 if it has none; None if some item has two.

    Floats may be passed as their bits, which keep both sign and equality.
    """
    cdef i64[::1] worth = np.zeros(n_items, np.int64)
    cdef Py_ssize_t k, n_pairs = item.shape[0]
    cdef bint breached = False
    with nogil:
        for k in range(n_pairs):
            if k + LOOK_AHEAD < n_pairs:
                prefetch(&worth[item[k + LOOK_AHEAD]])
            if value[k] > 0:
                breached = worth[item[k]] != 0 and worth[item[k]] != value[k]
                if breached:
                    break
                worth[item[k]] = value[k]
    return None if breached else np.asarray(worth)
