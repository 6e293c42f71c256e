cimport cython

from santa_fast._core.types cimport MARGIN_BYTES, i64


@cython.final
cdef class Budget:
    cdef readonly i64 work
    cdef i64 work_limit
    cdef i64 next_poll
    cdef double deadline
    cdef double next_signal_check
    cdef bint stopped
    cdef Budget root
    cdef bint cancelled
    cdef unsigned long main_thread
    cdef object pending
    cdef char[MARGIN_BYTES] margin

    cdef bint poll(self) noexcept nogil
    cdef void check_signals(self) noexcept

    cdef inline bint spend(self, i64 work) noexcept nogil:
        """Record work done. True means stop now."""
        self.work += work
        return self.work >= self.next_poll and self.poll()
