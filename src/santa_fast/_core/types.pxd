# The numeric types of every kernel, and the overflow bound.
#
# Players, items and pairs are counted in int32. Values and prices are int64, and callers see to
# it that the magnitudes of one player's values, and her target, each sum to less than 2**60, and
# that no price is beyond 2**30. A sum of up to eight such quantities then fits.

from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t, uint64_t

ctypedef int8_t i8
ctypedef uint8_t u8
ctypedef int32_t i32
ctypedef int64_t i64
ctypedef uint64_t u64

cdef enum:
    # Bytes left unused after what one thread writes, so that another's data shares no cache line.
    MARGIN_BYTES = 128

cdef extern from *:
    """
    #define SANTA_SUM_BOUND (INT64_C(1) << 60)
    #define SANTA_PRICE_BOUND (INT64_C(1) << 30)
    #if defined(__GNUC__)
    #define santa_prefetch(address) __builtin_prefetch(address)
    #else
    #define santa_prefetch(address) ((void) 0)
    #endif
    """
    const i64 SUM_BOUND "SANTA_SUM_BOUND"
    const i64 PRICE_BOUND "SANTA_PRICE_BOUND"
    void prefetch "santa_prefetch"(const void* address) noexcept nogil
