cimport cython
from cpython.pythread cimport (
    NOWAIT_LOCK,
    WAIT_LOCK,
    PyThread_acquire_lock,
    PyThread_release_lock,
    PyThread_type_lock,
)

from santa_fast._core.oracles.wants cimport Wants
from santa_fast._core.search.holders cimport Slot, Stock
from santa_fast._core.types cimport i32, u8

cdef enum:
    SPINS = 2000  # a lock is held for far less time than it takes to sleep and wake


@cython.final
cdef class Holdings:
    cdef Wants wants
    cdef u8[::1] held  # by pair
    cdef Stock* stock
    # Item j's open copies are in the slots from first_slot[j] on, those that are held first.
    cdef i32[::1] first_slot
    cdef Slot* slots
    cdef Slot* journal  # the pairs that have changed hands since `n_journal` was set to 0
    cdef i32 n_journal, journal_size
    cdef object memory
    cdef PyThread_type_lock mutex  # NULL unless threads share the holdings
    cdef readonly object mask, prices

    cdef inline void lock(self) noexcept nogil:
        cdef i32 spins = 0
        while self.mutex != NULL and not PyThread_acquire_lock(
            self.mutex, WAIT_LOCK if spins > SPINS else NOWAIT_LOCK
        ):
            spins += 1

    cdef inline void unlock(self) noexcept nogil:
        if self.mutex != NULL:
            PyThread_release_lock(self.mutex)

    cdef inline i32 n_holders(self, i32 j) noexcept nogil:
        return self.first_slot[j + 1] - self.first_slot[j] - self.stock[j].spare

    cdef inline void toggle(self, i32 p, i32 pair) noexcept nogil:
        """Take an open pair whose item has a copy to spare, or else release it."""
        cdef i32 j = self.wants.item[pair], slot = self.first_slot[j]
        cdef i32 free = slot + self.n_holders(j)
        if self.held[pair]:
            while self.slots[slot].pair != pair:
                slot += 1
            self.slots[slot] = self.slots[free - 1]
            self.stock[j].spare += 1
        else:
            self.slots[free] = Slot(p, pair)
            self.stock[j].spare -= 1
        self.held[pair] ^= 1
        if self.n_journal >= 0:
            self.journal[self.n_journal] = Slot(p, pair)
            self.n_journal += 1

    cdef inline bint journal_has_room_for_a_turn(self) noexcept nogil:
        return self.n_journal + 2 * self.wants.longest_row <= self.journal_size

    cdef inline void close_journal(self, bint undo) noexcept nogil:
        cdef i32 entry, n = self.n_journal
        self.n_journal = -1
        for entry in range(n - 1 if undo else -1, -1, -1):
            self.toggle(self.journal[entry].player, self.journal[entry].pair)
