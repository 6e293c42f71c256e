"""A first-in, first-out queue that holds each entry at most once."""

import numpy as np

cimport cython


@cython.final
cdef class Queue:
    def __init__(self, marks):
        """Threads may share `marks`, a zero for each entry. A race can repeat or drop an entry."""
        self.marks, self.ring = marks, np.empty(1 << len(marks).bit_length(), np.int32)
        self.mask = len(self.ring) - 1
