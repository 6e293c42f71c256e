cimport cython

from santa_fast._core.types cimport i32, i64, u8

# `whole` is the group's size if a bundle must hold all of it or none, and otherwise 0.
cdef struct Count:
    i32 count, least, most, whole


@cython.final
cdef class GroupTable:
    cdef const i32[::1] item_start, item_groups, least, most, whole
    cdef const i32[::1] scope_start, scope, preset_start, preset, player_kind
    cdef const u8[::1] is_scoped, is_sought
    cdef i32 most_helped  # how many groups one item can bring nearer to their least


@cython.final
cdef class Tally:
    cdef GroupTable table
    cdef Count[::1] counts
    cdef i32 player
    # Over all groups: the items too many, those short of a least, and those that a whole lacks.
    cdef i64 excess, missing, unfinished

    cdef void begin(self, i32 player) noexcept nogil

    cdef inline void raise_count(self, i32 group) noexcept nogil:
        cdef Count* c = &self.counts[group]
        self.excess += c.count >= c.most
        self.missing -= c.count < c.least
        if c.whole:
            self.unfinished += c.whole * (c.count == 0) - 1
        c.count += 1

    cdef inline void lower_count(self, i32 group) noexcept nogil:
        cdef Count* c = &self.counts[group]
        c.count -= 1
        self.excess -= c.count >= c.most
        self.missing += c.count < c.least
        if c.whole:
            self.unfinished -= c.whole * (c.count == 0) - 1

    cdef inline void add(self, i32 item) noexcept nogil:
        cdef i32 k
        for k in range(self.table.item_start[item], self.table.item_start[item + 1]):
            self.raise_count(self.table.item_groups[k])

    cdef inline void remove(self, i32 item) noexcept nogil:
        cdef i32 k
        for k in range(self.table.item_start[item], self.table.item_start[item + 1]):
            self.lower_count(self.table.item_groups[k])

    cdef inline void shift(self, i32 item, bint adds) noexcept nogil:
        if adds:
            self.add(item)
        else:
            self.remove(item)

    cdef inline bint is_met(self) noexcept nogil:
        return (self.excess | self.missing | self.unfinished) == 0

    cdef inline bint is_met_with(self, i32 item) noexcept nogil:
        self.add(item)
        cdef bint is_met = self.is_met()
        self.remove(item)
        return is_met
