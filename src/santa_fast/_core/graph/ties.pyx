"""Exchanges of an item for another that its holder values the same, in linear time."""

import numpy as np

from santa_fast._core.budget cimport Budget
from santa_fast._core.flat cimport Columns, Flat
from santa_fast._core.random cimport scramble
from santa_fast._core.types cimport i32, i64, u8

cdef enum:
    # A slot of the hash table is one of these, or else the number of a tie.
    EMPTY = -2
    ONLY_HELD = -1
    WORK_PER_PAIR = 5


cdef inline i64 slot_of(i64 value, const i64* values, const i32* ties, i64 size) noexcept nogil:
    cdef i64 slot = scramble(value) & (size - 1)
    while ties[slot] != EMPTY and values[slot] != value:
        slot = (slot + 1) & (size - 1)
    return slot


def find_ties(Flat flat, mask, Budget budget):
    """A tie is all of one player's pairs of one value, if she holds some of them but not all.

    Returns the pairs in ties, the tie of each, and how many ties there are; or None if the budget
    ran out. The rows must be CSR.
    """
    cdef const u8[::1] held = mask.view(np.uint8)
    cdef i64[::1] values = np.empty(4 * <i64>flat.longest_row + 64, np.int64)
    cdef i32[::1] ties = np.empty(len(values), np.int32)
    cdef i32[::1] pairs = np.empty(flat.n_pairs, np.int32), tie_of = np.empty_like(pairs)
    cdef i32 p, k, first, last, n_held, n_ties = 0, n_found = 0
    cdef i64 slot, size
    cdef bint stopped = False
    with nogil:
        for p in range(flat.n_players):
            first, last, n_held, size = flat.start[p], flat.stop[p], 0, 64
            stopped = budget.spend(50 + WORK_PER_PAIR * <i64>(last - first))
            if stopped:
                break
            for k in range(first, last):
                n_held += held[k]
            while size < 2 * <i64>n_held:
                size *= 2
            for slot in range(size):
                ties[slot] = EMPTY
            for k in range(first, last):
                if held[k]:
                    slot = slot_of(flat.value[k], &values[0], &ties[0], size)
                    values[slot], ties[slot] = flat.value[k], ONLY_HELD
            for k in range(first, last):
                slot = slot_of(flat.value[k], &values[0], &ties[0], size)
                if ties[slot] != EMPTY and not held[k]:
                    if ties[slot] == ONLY_HELD:
                        ties[slot] = n_ties
                        n_ties += 1
                    pairs[n_found], tie_of[n_found] = k, ties[slot]
                    n_found += 1
            for k in range(first, last):
                if held[k]:
                    pairs[n_found] = k
                    tie_of[n_found] = ties[slot_of(flat.value[k], &values[0], &ties[0], size)]
                    n_found += tie_of[n_found] >= 0
    budget.raise_pending()
    return None if stopped else (np.asarray(pairs)[:n_found], np.asarray(tie_of)[:n_found], n_ties)


def hand_over(const i32[::1] players, pairs, i32 n_players, order, excess, Budget budget):
    """For identical players: the holding's pairs once each pair has shed its `excess` of holders.

    The pairs with too many and those with too few are matched up in `order`. One that gives must
    have more holders than one that takes, to the last move: then one of them is free to move.
    None if the budget ran out.
    """
    cdef Columns by_pair = Columns(np.array([0, len(pairs)], np.int32), pairs, len(excess))
    cdef const i32[::1] givers = order[excess[order] > 0], takers = order[excess[order] < 0]
    cdef i32[::1] entries = by_pair.pairs.copy(), first = by_pair.starts.copy()
    cdef i32[::1] moved = pairs.copy(), last_taken = np.full(n_players, -1, np.int32)
    cdef i64[::1] left = excess.copy()
    cdef i32 t, i, entry, giver, taker, g = 0
    cdef bint stopped = False
    with nogil:
        for t in range(takers.shape[0]):
            taker = takers[t]
            for i in range(by_pair.start[taker], by_pair.start[taker + 1]):
                last_taken[players[entries[i]]] = taker
            while left[taker] and not stopped:
                giver = givers[g]
                # Entries that have moved gather before `first`, so that none is read twice.
                i = first[giver]
                while left[taker] and left[giver]:
                    entry = entries[i]
                    if last_taken[players[entry]] != taker:
                        moved[entry] = last_taken[players[entry]] = taker
                        entries[i] = entries[first[giver]]
                        first[giver] += 1
                        left[giver] -= 1
                        left[taker] += 1
                    i += 1
                    stopped |= budget.spend(WORK_PER_PAIR)
                g += left[giver] == 0
    budget.raise_pending()
    return None if stopped else np.asarray(moved)
