# Lets Ctrl-C land in a linear pass that has no budget and must otherwise run to its end.

from cpython.exc cimport PyErr_CheckSignals

from santa_fast._core.types cimport i64


cdef inline int heed_signals(i64 done, i64* next_check) except -1 nogil:
    """`done` counts pairs. Raises what a signal handler raises. `next_check` starts at 0."""
    if done >= next_check[0]:
        next_check[0] = done + (1 << 18)
        if done:
            with gil:
                PyErr_CheckSignals()
    return 0
