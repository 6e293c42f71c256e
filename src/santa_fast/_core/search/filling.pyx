"""Hand out idle goods within groups and pools: the worst-off player takes her best that fits.

Counts only rise, so an offer that does not fit now never will, and each player goes through her
list once. Items that go together are left to the search.
"""

import numpy as np

from santa_fast._core.bundle.groups cimport Tally
from santa_fast._core.flat cimport Flat
from santa_fast._core.heap cimport sift_down
from santa_fast._core.signals cimport heed_signals
from santa_fast._core.types cimport i32, i64, u8


def fill(
    Flat flat, const i32[::1] wanted, i32[::1] first, const i32[::1] last, i32[::1] players,
    i32[::1] pairs, i32 n_held, i32[::1] spare, i32[::1] room, i64[::1] utility,
    const double[::1] entitlement,
):
    """Player p tries wanted[first[p]:last[p]] in turn. Returns the allocation's new length.

    It is the first `n_held` of `players` and `pairs`, which have room for all that can be added.
    """
    cdef bint has_groups = flat.groups is not None, has_pools = flat.pools is not None, fits
    cdef Tally tally = Tally(flat.groups) if has_groups else None
    cdef i32[::1] loads = np.zeros(flat.pools.n_pools + 1 if has_pools else 1, np.int32)
    cdef i32[::1] latest = np.full(flat.n_players, -1, np.int32), before = np.empty_like(pairs)
    cdef i32[::1] heap = np.flatnonzero(np.asarray(room) > 0).astype(np.int32)
    cdef double[::1] level = np.divide(utility, entitlement)
    cdef u8[::1] is_held = np.zeros(flat.n_items, np.uint8)
    cdef i32 i, j, p, pair = 0, size = heap.shape[0]
    cdef i64 excess = 0, unfinished = 0, work = 0, next_check = 0
    with nogil:
        for i in range(n_held):
            before[i], latest[players[i]] = latest[players[i]], i
            if has_pools:
                flat.pools.count(&loads[0], flat.item[pairs[i]], 1)
        for i in range(size // 2 - 1, -1, -1):
            sift_down(&heap[0], &level[0], i, size)
        while size:
            heed_signals(work, &next_check)
            p, fits = heap[0], False
            if has_groups:
                tally.begin(p)
            work += shift_bundle(flat, tally, &pairs[0], &before[0], latest[p], &is_held[0], True)
            if has_groups:
                excess, unfinished = tally.excess, tally.unfinished
            while first[p] < last[p] and not fits:
                pair, first[p], work = wanted[first[p]], first[p] + 1, work + 1
                j = flat.item[pair]
                fits = spare[j] > 0 and not is_held[j]
                fits = fits and (not has_pools or flat.pools.has_room(&loads[0], j))
                if fits and has_groups:
                    tally.add(j)
                    fits = tally.excess == excess and tally.unfinished <= unfinished
                    tally.remove(j)
            shift_bundle(flat, tally, &pairs[0], &before[0], latest[p], &is_held[0], False)
            if fits:
                players[n_held], pairs[n_held], before[n_held] = p, pair, latest[p]
                latest[p], n_held = n_held, n_held + 1
                spare[j], room[p] = spare[j] - 1, room[p] - 1
                utility[p] += flat.value[pair]
                level[p] = utility[p] / entitlement[p]
                if has_pools:
                    flat.pools.count(&loads[0], j, 1)
            if not fits or room[p] == 0:
                size -= 1
                heap[0] = heap[size]
            sift_down(&heap[0], &level[0], 0, size)
    return n_held


cdef inline i32 shift_bundle(
    Flat flat, Tally tally, const i32* pairs, const i32* before, i32 entry, u8* is_held, bint adds
) noexcept nogil:
    """Mark a bundle, which is a linked list, and count it; or undo that. Returns its size."""
    cdef i32 size = 0
    while entry >= 0:
        is_held[flat.item[pairs[entry]]] = adds
        if tally is not None:
            tally.shift(flat.item[pairs[entry]], adds)
        entry, size = before[entry], size + 1
    return size
