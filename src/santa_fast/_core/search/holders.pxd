cimport cython

from santa_fast._core.bundle.groups cimport Tally
from santa_fast._core.flat cimport Flat
from santa_fast._core.types cimport i32, i64

cdef enum:
    NOT_HELD = -1

# Price and stock share a cache line: a search reads both for every pair of a row.
cdef struct Stock:
    float price
    i32 spare

cdef struct Slot:
    i32 player, pair


@cython.final
cdef class Holders:
    cdef readonly object prices
    cdef object slot_numbers
    cdef Flat flat
    cdef Stock[::1] stock
    cdef i32[::1] first_slot, slot_of
    cdef Slot[::1] slots
    cdef i64[::1] utility
    cdef i32[::1] size, pool_load
    cdef Slot[::1] journal
    cdef i32 n_journal
    cdef i64 longest_turn  # in entries: each pair of a row, and those that make way for it

    cdef void begin(self) noexcept nogil
    cdef void commit(self) noexcept nogil
    cdef void roll_back(self) noexcept nogil

    cdef inline i32 n_holders(self, i32 j) noexcept nogil:
        return self.first_slot[j + 1] - self.first_slot[j] - self.stock[j].spare

    cdef inline bint journal_is_full(self) noexcept nogil:
        return self.n_journal > self.journal.shape[0] - self.longest_turn

    cdef inline bint pools_have_room(self, i32 j) noexcept nogil:
        return self.flat.pools is None or self.flat.pools.has_room(&self.pool_load[0], j)

    cdef inline void count_groups(self, Tally tally, i32 p, bint adds) noexcept nogil:
        """Add a player's bundle to the tally, or take it out again."""
        cdef i32 k
        tally.begin(p)
        for k in range(self.flat.start[p], self.flat.stop[p]):
            if self.slot_of[k] != NOT_HELD:
                tally.shift(self.flat.item[k], adds)

    cdef inline void record(self, i32 p, i32 pair) noexcept nogil:
        if self.n_journal >= 0:
            self.journal[self.n_journal] = Slot(p, pair)
            self.n_journal += 1

    cdef inline void take(self, i32 p, i32 pair) noexcept nogil:
        cdef i32 j = self.flat.item[pair], slot = self.first_slot[j + 1] - self.stock[j].spare
        self.slots[slot] = Slot(p, pair)
        self.slot_of[pair] = slot
        self.stock[j].spare -= 1
        self.utility[p] += self.flat.value[pair]
        self.size[p] += 1
        if self.flat.pools is not None:
            self.flat.pools.count(&self.pool_load[0], j, 1)
        self.record(p, pair)

    cdef inline void release(self, i32 p, i32 pair) noexcept nogil:
        cdef i32 j = self.flat.item[pair], slot = self.slot_of[pair]
        cdef i32 last = self.first_slot[j + 1] - self.stock[j].spare - 1
        self.stock[j].spare += 1
        self.slots[slot] = self.slots[last]
        self.slot_of[self.slots[slot].pair] = slot
        self.slots[last] = Slot(NOT_HELD, NOT_HELD)
        self.slot_of[pair] = NOT_HELD
        self.utility[p] -= self.flat.value[pair]
        self.size[p] -= 1
        if self.flat.pools is not None:
            self.flat.pools.count(&self.pool_load[0], j, -1)
        self.record(p, pair)
