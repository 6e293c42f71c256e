"""Round fractional shares of items, from the dearest down, each to whoever is owed the most.

A player is owed her shares of the items so far, less the items she got. The small items that come
last make up for what the large ones left uneven. A chore goes to whoever is owed the least.
Linear time, and a heap for many copies.
"""

import numpy as np

from libc.string cimport memcpy

from santa_fast._core.budget cimport Budget
from santa_fast._core.dual.rounding cimport Claim
from santa_fast._core.heap cimport sift_down
from santa_fast._core.types cimport i32, i64, prefetch, u8

CLAIM = np.dtype([("player", "i4"), ("pair", "i4"), ("amount", "f4"), ("share", "f4")])

cpdef enum:
    SPARE_CLAIMS = 24

cdef enum:
    BUCKETS = 1 << 12
    MOST_COPIES_SCANNED = 16

cdef double NO_CLAIM = 1e38

cdef struct Account:
    float owed
    i32 room

ACCOUNT = np.dtype([("owed", "f4"), ("room", "i4")])


cdef inline i32 bucket_of(float price) noexcept nogil:
    """0 for the largest magnitudes."""
    cdef i32 bits
    memcpy(&bits, &price, sizeof(bits))
    return (~bits >> 19) & (BUCKETS - 1)


cdef inline i64 award(
    const Claim* claims, i32 n, i32 copies, Account* accounts, double* balance, i32* heap, u8* held
) noexcept nogil:
    """Give one item's copies to the claims with the lowest balance. Returns the work done."""
    cdef i32 k, best, given = 0
    cdef bint is_heap = copies > MOST_COPIES_SCANNED
    cdef double least
    cdef Account* account
    for k in range(n):
        account = &accounts[claims[k].player]
        account.owed += claims[k].share * claims[k].amount
        balance[k] = -account.owed if claims[k].amount > 0 else account.owed
        balance[k] = balance[k] if (claims[k].amount != 0) & (account.room > 0) else NO_CLAIM
    if is_heap:
        for k in range(n - 1, -1, -1):
            heap[k] = k
            sift_down(heap, balance, k, n)
    while given < min(copies, n):
        best, least = 0, NO_CLAIM
        if is_heap:
            sift_down(heap, balance, 0, n)
            best = heap[0]
        else:
            for k in range(n):
                best = k if balance[k] < least else best
                least = min(least, balance[k])
        if balance[best] == NO_CLAIM:
            break
        balance[best] = NO_CLAIM
        account = &accounts[claims[best].player]
        account.room -= 1
        account.owed -= claims[best].amount
        held[claims[best].pair] = 1
        given += 1
    return 15 + (3 + <i64>min(given, MOST_COPIES_SCANNED)) * n


def dearest_first(const float[::1] prices, const i32[::1] usable, i32[:, ::1] slots):
    """Lay the items out by falling price. Returns `starts` and `copies` for `round_claims`.

    slots[t, j] comes as how many of thread t's players want item j, and leaves as where their
    claims begin. It is a counting sort on the top bits of the prices' magnitudes.
    """
    cdef i32 j, thread, bucket, place, slot, n_items = prices.shape[0]
    cdef i32[::1] starts = np.empty(n_items + 1, np.int32), copies = np.empty(n_items, np.int32)
    cdef i32[::1] next_place = np.zeros(BUCKETS + 1, np.int32)
    cdef i32[::1] next_slot = np.zeros(BUCKETS + 1, np.int32)
    with nogil:
        for j in range(n_items):
            bucket = bucket_of(prices[j]) + 1
            next_place[bucket] += 1
            for thread in range(slots.shape[0]):
                next_slot[bucket] += slots[thread, j]
        for bucket in range(BUCKETS):
            next_place[bucket + 1] += next_place[bucket]
            next_slot[bucket + 1] += next_slot[bucket]
        for j in range(n_items):
            bucket = bucket_of(prices[j])
            place, slot = next_place[bucket], next_slot[bucket]
            starts[place], copies[place] = slot, usable[j]
            for thread in range(slots.shape[0]):
                slots[thread, j], slot = slot, slot + slots[thread, j]
            next_place[bucket], next_slot[bucket] = place + 1, slot
        starts[n_items] = next_slot[BUCKETS]
    return np.asarray(starts), np.asarray(copies)


def round_claims(
    const Claim[::1] claims, const i32[::1] starts, const i32[::1] copies, room, Budget budget
):
    """A mask of pairs within `copies` and each player's `room`, or None if the budget ran out.

    The i-th dearest item has `copies[i]` and the claims from `starts[i]` to `starts[i + 1]`.
    `claims` has SPARE_CLAIMS more slots than there are pairs.
    """
    records = np.zeros(len(room), ACCOUNT)
    records["room"] = room
    cdef Account[::1] accounts = records
    cdef double[::1] balance = np.empty(len(room) + 1)
    cdef i32[::1] heap = np.empty(len(room) + 1, np.int32)
    cdef u8[::1] held = np.zeros(len(claims), np.uint8)
    cdef i32 i, k
    cdef bint stopped = False
    with nogil:
        for i in range(copies.shape[0]):
            for k in range(starts[i], starts[i + 1]):
                prefetch(&accounts[claims[k + SPARE_CLAIMS - 1].player])
            stopped = budget.spend(award(
                &claims[starts[i]], starts[i + 1] - starts[i], copies[i], &accounts[0],
                &balance[0], &heap[0], &held[0],
            ))
            if stopped:
                break
    budget.raise_pending()
    return None if stopped else np.asarray(held)[:len(claims) - SPARE_CLAIMS].view(np.bool_)
