# A unit of value earns the credit rate / 2**shift, for a rate below 2**31.

from libc.math cimport frexp, ldexp

from santa_fast._core.types cimport i64


cdef inline i64 shift_up(i64 number, i64 shift) noexcept nogil:
    return -((-number) >> min(shift, 63))


cdef inline i64 credit(i64 value, i64 rate, i64 shift) noexcept nogil:
    """ceil(value * rate / 2**shift), without overflow on the way."""
    cdef i64 high = (value >> 31) * rate, low = (value & 0x7FFFFFFF) * rate
    if shift >= 31:
        return shift_up(high + shift_up(low, 31), shift - 31)
    return high * (<i64>1 << (31 - shift)) + shift_up(low, shift)


cdef inline i64 whole_rate(double rate, i64 largest_value, i64* shift) noexcept nogil:
    """The rate as an integer and a shift, lowered if need be so that no credit exceeds 2**57."""
    cdef int exponent
    rate = min(rate, 2.0 ** 30, 2.0 ** 57 / <double>largest_value)
    frexp(rate, &exponent)
    shift[0] = min(31 - exponent, 93)
    return <i64>ldexp(rate, <int>shift[0])
