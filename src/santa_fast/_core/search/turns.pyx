"""What the price searches share. They look for an allocation that meets every player's target.

A player who is short takes a cheap bundle worth the target. An item costs its price, plus a
penalty if she must take it from someone. The loser joins the queue if that leaves her short. An
item that changes hands grows dearer, and one that is passed over while a copy lies idle grows
cheaper. The search ends when the queue is empty. A turn is linear in the row. Rows must be CSR.
"""

import numpy as np

from santa_fast._core.random cimport random_fraction
from santa_fast._core.types cimport MARGIN_BYTES


cdef class Search:
    def __init__(self, Flat flat, marks, u64 seed, parameters):
        cdef Py_ssize_t i, room = flat.longest_row + WIDTH + MARGIN_BYTES // sizeof(float)
        self.flat, self.queue, self.random, self.tuning = flat, Queue(marks), seed, vars(parameters)
        self.has_min_copies = np.any(flat.min_copies)
        self.exchange = Exchange(flat.longest_row, self.tuning.knapsack_effort, parameters)
        self.price, self.contested = np.zeros((2, room), np.float32)
        self.idle, self.noise = np.zeros(room, np.int32), np.ones(room + NOISE_OFFSETS, np.float32)
        for i in range(room + NOISE_OFFSETS):
            self.noise[i] += self.tuning.penalty_noise * (random_fraction(&self.random) - 0.5)

    @property
    def n_waiting(self):
        return self.queue.size()
