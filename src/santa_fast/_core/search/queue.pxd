cimport cython

from santa_fast._core.types cimport MARGIN_BYTES, i32, u8, u64

# An entry's mark.
cdef enum:
    UNTOUCHED = 0
    WAITING = 1
    SERVED = 2


@cython.final
cdef class Queue:
    cdef i32[::1] ring
    cdef u8[::1] marks
    cdef u64 head, tail, mask
    cdef char[MARGIN_BYTES] margin

    cdef inline i32 size(self) noexcept nogil:
        return <i32>(self.tail - self.head)

    cdef inline i32 peek(self, i32 behind_head) noexcept nogil:
        return self.ring[(self.head + behind_head) & self.mask]

    cdef inline void push(self, i32 entry) noexcept nogil:
        self.ring[self.tail & self.mask] = entry
        self.tail += (self.marks[entry] != WAITING) & (self.tail - self.head < self.mask)
        self.marks[entry] = WAITING

    cdef inline i32 pop(self) noexcept nogil:
        cdef i32 entry = self.peek(0)
        self.head += 1
        self.marks[entry] = SERVED
        return entry
