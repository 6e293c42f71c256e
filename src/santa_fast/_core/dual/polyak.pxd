from libc.math cimport fabs

from santa_fast._core.types cimport i32


cdef inline void polyak_step(
    double* price, double* direction, const i32* excess, i32 n, double gain, double offset,
    double memory, double largest_step,
) noexcept nogil:
    """Move the prices along the excess demand, plus `memory` x the last direction, far enough to
    lower the slack by `gain` if no bundle changed. Each moves in proportion to |price| + `offset`.
    """
    cdef i32 j
    cdef double norm = 1e-200
    for j in range(n):
        direction[j] = excess[j] + memory * direction[j]
        norm += (fabs(price[j]) + offset) * direction[j] * direction[j]
    gain = min(gain / norm, largest_step)
    for j in range(n):
        price[j] += gain * (fabs(price[j]) + offset) * direction[j]
