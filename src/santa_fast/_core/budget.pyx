"""How long a kernel may run: a work limit, a deadline and a cancel flag in one object.

A unit of work is meant to take about a nanosecond. Limits on work give repeatable runs; limits on
time do not. Budgets nest, and cancelling one stops its whole family. On the main thread a budget
also runs Python's signal handlers, so that Ctrl-C lands inside a kernel: the kernel sees an
exhausted budget, and `raise_pending` raises what the handler raised.
"""

import threading

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY

from santa_fast._core.types cimport SUM_BOUND, i64


cdef extern from "pythread.h":
    unsigned long PyThread_get_thread_ident() noexcept nogil

cdef extern from *:
    """
    #ifdef _WIN32
    #include <windows.h>
    static double santa_seconds(void) {
        LARGE_INTEGER ticks, rate;
        QueryPerformanceCounter(&ticks);
        QueryPerformanceFrequency(&rate);
        return (double) ticks.QuadPart / (double) rate.QuadPart;
    }
    #else
    #include <time.h>
    static double santa_seconds(void) {
        struct timespec now;
        clock_gettime(CLOCK_MONOTONIC, &now);
        return (double) now.tv_sec + 1e-9 * (double) now.tv_nsec;
    }
    #endif
    """
    double system_seconds "santa_seconds"() noexcept nogil

cdef extern from *:
    const bint SANTA_CHECKED

cdef enum:
    WORK_BETWEEN_POLLS = 20000

cdef double SECONDS_BETWEEN_SIGNAL_CHECKS = 0.02
cdef i64 readings_left = -1

IS_CHECKED_BUILD = SANTA_CHECKED


def expire_after(i64 readings):
    """For tests: the clock jumps a year ahead after so many readings. -1 puts it right again.

    Returns how many readings were still left of the last such call.
    """
    global readings_left
    before, readings_left = readings_left, readings
    return before


cdef inline double now() noexcept nogil:
    global readings_left
    cdef i64 left = readings_left
    if left > 0:
        readings_left = left - 1
    return system_seconds() + (3e7 if left == 0 else 0)


@cython.final
cdef class Budget:
    """One thread spends from a budget at a time: hand each thread a `part` of its own."""

    def __init__(self, work=None, seconds=None, Budget parent=None):
        self.work_limit = SUM_BOUND if work is None else min(int(work), SUM_BOUND)
        self.deadline = INFINITY if seconds is None else now() + seconds
        if parent is None:
            self.main_thread = threading.main_thread().ident
            self.next_signal_check = now() + SECONDS_BETWEEN_SIGNAL_CHECKS
        else:
            self.root = parent if parent.root is None else parent.root
            self.work_limit = min(self.work_limit, parent.work_limit - parent.work)
            self.deadline = min(self.deadline, parent.deadline)

    def part(self, work=None, seconds=None):
        """A budget that ends no later than this one. `charge` its work back when it is done."""
        return Budget(work, seconds, self)

    def whole_part(self):
        """A part of the outermost budget, for a step that is no use unless it is finished."""
        return Budget(None, None, self if self.root is None else self.root)

    def charge(self, i64 work):
        self.work += work

    def cancel(self):
        (self if self.root is None else self.root).cancelled = True

    @property
    def exhausted(self):
        self.poll()
        self.raise_pending()
        return self.stopped

    @property
    def seconds_left(self):
        return max(self.deadline - now(), 0.0)

    @property
    def work_left(self):
        return max(self.work_limit - self.work, 0)

    def raise_pending(self):
        """Raise, once and on the main thread, what a signal handler raised inside a kernel."""
        cdef Budget root = self if self.root is None else self.root
        if root.pending is not None and PyThread_get_thread_ident() == root.main_thread:
            error, root.pending = root.pending, None
            raise error

    cdef bint poll(self) noexcept nogil:
        cdef void* root = <void*>self if self.root is None else <void*>self.root
        cdef double time = now()
        if (
            PyThread_get_thread_ident() == (<Budget>root).main_thread
            and time >= (<Budget>root).next_signal_check
        ):
            with gil:
                (<Budget>root).check_signals()
        self.stopped = (
            (<Budget>root).cancelled or self.work >= self.work_limit or time >= self.deadline
        )
        self.next_poll = 0 if self.stopped else min(self.work + WORK_BETWEEN_POLLS, self.work_limit)
        return self.stopped

    cdef void check_signals(self) noexcept:
        self.next_signal_check = now() + SECONDS_BETWEEN_SIGNAL_CHECKS
        try:
            PyErr_CheckSignals()
        except BaseException as error:
            self.pending = error
            self.cancelled = True
