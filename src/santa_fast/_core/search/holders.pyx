"""Who holds what: an allocation that changes a pair at a time, in constant time, with an undo.

Item j has a slot for each copy, from first_slot[j]; its holders fill them from the front.
`slot_of` leads back from a pair to its slot. Rows must be CSR.
"""

import numpy as np

cimport cython

from santa_fast._core.flat cimport Columns, Flat
from santa_fast._core.signals cimport heed_signals
from santa_fast._core.types cimport i32, i64

STOCK = np.dtype([("price", np.float32), ("spare", np.int32)])
SLOT = np.dtype([("player", np.int32), ("pair", np.int32)])
JOURNAL_SIZE = 1 << 15


@cython.final
cdef class Holders:
    def __init__(self, Flat flat, Columns columns, const i32[::1] players, const i32[::1] pairs):
        """Start from an allocation within `copies` and the pools."""
        cdef i32 i
        cdef i64 next_check = 0
        stock, first_slot = np.zeros(flat.n_items, STOCK), np.zeros(flat.n_items + 1, np.int32)
        stock["spare"] = np.minimum(flat.copies, np.diff(columns.starts))
        np.cumsum(stock["spare"], out=first_slot[1:])
        self.flat, self.stock, self.first_slot = flat, stock, first_slot
        self.slot_numbers = np.full(2 * int(first_slot[flat.n_items]), NOT_HELD, np.int32)
        self.slots, self.prices = self.slot_numbers.view(SLOT), stock["price"]
        self.slot_of = np.full(flat.n_pairs, NOT_HELD, np.int32)
        self.utility = np.zeros(flat.n_players, np.int64)
        self.size = np.zeros(flat.n_players, np.int32)
        self.longest_turn = 2 * <i64>flat.longest_row
        if flat.pools is not None:
            self.pool_load = np.zeros(flat.pools.n_pools + 1, np.int32)
            self.longest_turn += flat.pools.most_per_item * <i64>flat.longest_row
        self.journal, self.n_journal = np.empty(JOURNAL_SIZE + self.longest_turn, SLOT), -1
        with nogil:
            for i in range(pairs.shape[0]):
                heed_signals(i, &next_check)
                self.take(players[i], pairs[i])

    @property
    def utilities(self):
        return np.asarray(self.utility)

    def holdings(self):
        """A copy of the slots: their players, and their pairs. A free slot has -1 for both."""
        return self.slot_numbers.copy().reshape(-1, 2).T

    cdef void begin(self) noexcept nogil:
        self.n_journal = 0

    cdef void commit(self) noexcept nogil:
        self.n_journal = -1

    cdef void roll_back(self) noexcept nogil:
        cdef i32 i, n_changes = self.n_journal
        self.n_journal = -1
        for i in range(n_changes - 1, -1, -1):
            if self.slot_of[self.journal[i].pair] == NOT_HELD:
                self.take(self.journal[i].player, self.journal[i].pair)
            else:
                self.release(self.journal[i].player, self.journal[i].pair)
