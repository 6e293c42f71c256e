# SplitMix64. The state is one word that the caller owns and seeds.

from santa_fast._core.types cimport i32, u64


cdef inline u64 scramble(u64 word) noexcept nogil:
    word = (word ^ (word >> 30)) * 0xBF58476D1CE4E5B9ULL
    word = (word ^ (word >> 27)) * 0x94D049BB133111EBULL
    return word ^ (word >> 31)


cdef inline u64 random_word(u64* state) noexcept nogil:
    state[0] += 0x9E3779B97F4A7C15ULL
    return scramble(state[0])


cdef inline i32 random_below(u64* state, i32 limit) noexcept nogil:
    return <i32>(((random_word(state) >> 32) * <u64>limit) >> 32)


cdef inline double random_fraction(u64* state) noexcept nogil:
    return <i32>(random_word(state) >> 33) * (1.0 / 2147483648.0)
