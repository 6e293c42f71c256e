# The built-in functions are sums over elements of weight x curve(what the bundle brings to it).
# LARGEST takes the largest amount that an item brings. The others are concave in the total.

from libc.math cimport exp, expm1, log1p, pow, sqrt

from santa_fast._core.types cimport u8

cdef enum:
    LARGEST = 0
    CAPPED = 1  # min(total, shape)
    POWER = 2  # total ** shape
    LOGARITHM = 3  # log(1 + total)
    SATURATING = 4  # 1 - exp(-total)


cdef inline double height(u8 curve, double shape, double total) noexcept nogil:
    if curve == CAPPED:
        return min(total, shape)
    if curve == POWER:
        return sqrt(total) if shape == 0.5 else pow(total, shape)
    return log1p(total) if curve == LOGARITHM else -expm1(-total)


cdef inline double slope(u8 curve, double shape, double total) noexcept nogil:
    """The derivative of a smooth curve at a positive total."""
    if curve == POWER:
        return shape * height(curve, shape, total) / total
    return 1 / (1 + total) if curve == LOGARITHM else exp(-total)
