"""The price search for items of one copy.

All that is known of an item is its price and its owner, in one word, and a player finds her bundle
by reading her row. So a turn touches no other player's data, and any state is an allocation.
That lets several threads search at once without locks. A thread may then miss that a player has
lost an item, so afterwards they `audit` everyone whose mark in the queue is not UNTOUCHED.

An idle item that must be given out calls its takers to the queue, and its price falls until it
pays one of them to take it.

Invariant, with one thread or after an audit: whoever may be short of her target or of a size limit
is in a queue, as is a taker of each such item. Everyone else's bundle and utility are on record.
"""

import numpy as np

cimport cython
from libc.math cimport fabsf

from santa_fast._core.budget cimport Budget
from santa_fast._core.bundle.allowed cimport Allowed, Request, any_bundle, is_allowed, request_for
from santa_fast._core.flat cimport Columns
from santa_fast._core.random cimport random_below
from santa_fast._core.search.queue cimport UNTOUCHED
from santa_fast._core.search.turns cimport (
    Search, call, choose, lower_idle_price, may_refill, move_price, rescale_prices,
)
from santa_fast._core.simd cimport WIDTH, vectorised
from santa_fast._core.types cimport MARGIN_BYTES, i32, i64, prefetch, u8

cdef enum:
    NOBODY = -1
    FEWEST_PAIRS_TO_PREFETCH = 60000
    LOOK_AHEAD = 6
    PAIRS_AHEAD = 96

cdef struct Stock:
    float price
    i32 owner

cdef struct Player:
    i64 target, utility
    i32 start, length, turns

STOCK = np.dtype([("price", "f4"), ("owner", "i4")])
PLAYER = np.dtype(
    [("target", "i8"), ("utility", "i8"), ("start", "i4"), ("length", "i4"), ("turns", "i4")], True
)


@cython.final
cdef class SingleCopySearch(Search):
    """One thread's queue and scratch space."""

    cdef Stock[::1] stock
    cdef Player[::1] players
    cdef u8[::1] held, halt
    cdef i32[::1] owner  # by offer, for the row in hand
    cdef bint is_limited  # if not, all bundles are allowed, and a turn need not load the limits
    cdef Columns columns
    cdef i32 n_unplaced  # idle items in the row in hand that must be given out
    cdef char[MARGIN_BYTES] margin

    def __init__(
        self, flat, stock, players, marks, held, halt, is_limited, columns, seed, parameters
    ):
        """All threads share the arrays. `held` masks the pairs as their players last saw them.

        `columns` is None unless some item must be given out. Those must all be held at first.
        """
        Search.__init__(self, flat, marks, seed, parameters)
        self.stock, self.players, self.held, self.halt = stock, players, held, halt
        self.is_limited, self.owner = is_limited, np.zeros_like(self.idle)
        self.columns = columns

    def aim(self, const i64[::1] targets):
        cdef i32 p
        with nogil:
            for p in range(self.flat.n_players):
                self.players[p].target = targets[p]
                if self.players[p].utility < targets[p]:
                    self.queue.push(p)

    def load(self, i32 first, i32 last, const i64[::1] enough):
        """Give players `first` to `last` - 1 their pairs in `held`, less what they can spare.

        They keep `enough`. What they shed lies idle for others to see.
        """
        cdef i32* kept = &self.idle[0]
        cdef i32 p, i, k, start, stop, size
        cdef i64 utility
        with nogil:
            for p in range(first, last):
                start, stop, size, utility = self.flat.start[p], self.flat.stop[p], 0, 0
                for k in range(start, stop):
                    self.prefetch_if_held(<i64>k + PAIRS_AHEAD)
                    kept[size] = k
                    size += self.held[k]
                    utility += self.flat.value[k] & -<i64>self.held[k]
                if self.flat.allowed(p).fewest <= (enough[p] > 0):
                    utility -= self.shed(kept, size, utility - enough[p], enough[p])
                for i in range(size):
                    self.stock[self.flat.item[kept[i]]].owner = p if self.held[kept[i]] else NOBODY
                self.players[p] = Player(0, utility, start, stop - start, 0)

    def serve(self, Budget budget):
        """Serve the queue until some thread's is empty, which sets `halt`."""
        with nogil:
            serve_queue(self, budget)
        budget.raise_pending()

    def audit(self, i32 first, i32 last, Budget budget):
        """Strike lost items from the bundles of players `first` to `last` - 1; queue the short.

        All queues must be empty, and nobody may be searching. False if the budget ran out.
        """
        cdef i32 p, k, size
        cdef i64 utility
        cdef bint held, stopped = False
        with nogil:
            for p in range(first, last):
                if self.queue.marks[p] == UNTOUCHED:
                    continue
                utility = size = self.n_unplaced = 0
                if self.has_min_copies:  # a race may have hidden from her an item that she owns
                    k = self.flat.start[p]
                    self.read_row(p, &self.flat.item[0] + k, self.flat.stop[p] - k)
                for k in range(self.flat.start[p], self.flat.stop[p]):
                    self.prefetch_if_held(<i64>k + PAIRS_AHEAD)
                    self.held[k] = held = self.held[k] & (self.stock_if_held(k).owner == p)
                    utility += self.flat.value[k] & -<i64>held
                    size += held
                self.players[p].utility, self.queue.marks[p] = utility, UNTOUCHED
                if not self.is_content(p, utility, size):
                    self.queue.push(p)
                if budget.spend(10 + 2 * <i64>(self.flat.stop[p] - self.flat.start[p])):
                    stopped = True
                    break
        budget.raise_pending()
        return not stopped

    def hand_over(self, SingleCopySearch other, i64 count):
        """Move so many players from this queue to the other's."""
        while count > 0 and self.queue.size():
            other.queue.push(self.queue.pop())
            count -= 1

    cdef inline i64 shed(self, const i32* pairs, i32 n, i64 surplus, i64 enough) noexcept nogil:
        """Drop large items first, in passes over ever smaller ones. Returns the value dropped."""
        cdef i64 value, least = surplus, left = surplus
        cdef i64 smallest = enough // self.tuning.shed_divisor
        cdef i32 i
        cdef u8 spared
        while left > 0 and least > 0:
            least = min(least, left) // 4
            for i in range(n):
                value = self.flat.value[pairs[i]]
                spared = self.held[pairs[i]] & (least < value) & (value <= left)
                self.held[pairs[i]] ^= spared
                left -= value & -<i64>spared
            least *= least > smallest
        return surplus - left

    cdef inline Stock* stock_if_held(self, i32 pair) noexcept nogil:
        """Or else the first item's, which costs neither a branch nor a cache miss."""
        return &self.stock[self.flat.item[pair] & -<i32>self.held[pair]]

    cdef inline void prefetch_if_held(self, i64 pair) noexcept nogil:
        if pair < self.flat.n_pairs:
            prefetch(self.stock_if_held(<i32>pair))

    cdef inline Allowed allowed(self, i32 p) noexcept nogil:
        return self.flat.allowed(p) if self.is_limited else any_bundle(self.players[p].length)

    cdef inline bint is_content(self, i32 p, i64 utility, i32 size) noexcept nogil:
        cdef bint is_served = utility >= self.players[p].target and self.n_unplaced == 0
        return is_served and is_allowed(self.allowed(p), size)

    cdef inline void prefetch_turns(self) noexcept nogil:
        """Ask for a later player's record, a sooner one's row, and the items of the next."""
        cdef const Player* player = &self.players[self.queue.peek(LOOK_AHEAD // 2)]
        cdef const i32* item = &self.flat.item[0]
        cdef i32 k
        prefetch(&self.players[self.queue.peek(LOOK_AHEAD)])
        prefetch(&self.queue.marks[self.queue.peek(LOOK_AHEAD)])
        prefetch(&self.held[0] + player.start)
        for k in range(player.start, player.start + player.length + 7, 8):
            prefetch(&self.flat.value[0] + k)
            prefetch(item + k)
        player = &self.players[self.queue.peek(1)]
        for k in range(player.start, player.start + player.length):
            prefetch(&self.stock[item[k]])

    cdef inline i64 take_turn(self, i32 p) noexcept nogil:
        """Unless content, player p swaps her bundle for a cheap one. Returns the work done."""
        cdef Player* player = &self.players[p]
        cdef const i64* values = &self.flat.value[0] + player.start
        cdef const i32* items = &self.flat.item[0] + player.start
        cdef i32 i, n = player.length
        cdef i64 work = 50 + 3 * <i64>n, utility = 0
        self.read_row(p, items, n)
        for i in range(self.exchange.n_held):
            utility += values[self.exchange.held[i]]
        player.utility = utility
        if self.is_content(p, utility, self.exchange.n_held) and not may_refill(self):
            return work // 2
        player.turns += player.turns < 0x7FFFFFFF
        cdef Request request = request_for(items, values, n, player.target, self.allowed(p))
        if choose(self, &request):
            player.utility = self.exchange.utility
            for i in range(self.exchange.n_flips):
                self.flip(p, player.start, self.exchange.flips[i])
        else:
            self.queue.push(p)
        for i in range(self.n_idle):
            if self.stock[items[self.idle[i]]].owner == NOBODY:
                self.pass_over(items[self.idle[i]])
        rescale_prices(self, &self.stock[0].price)
        return work + self.exchange.work

    cdef inline void pass_over(self, i32 j) noexcept nogil:
        if self.has_min_copies and self.flat.min_copies[j]:
            move_price(self, &self.stock[j].price, -self.tuning.fall_per_rise * self.rule.rise)
            self.call_taker(j)
        else:
            lower_idle_price(self, &self.stock[j].price)

    cdef inline void call_taker(self, i32 j) noexcept nogil:
        cdef i32 first = self.columns.start[j], n_takers = self.columns.start[j + 1] - first
        call(self, self.columns.row[first + random_below(&self.random, n_takers)])

    cdef inline void read_row(self, i32 p, const i32* items, i32 n) noexcept nogil:
        """Note the prices, what player p holds and what lies idle."""
        cdef const Stock* stock = &self.stock[0]
        cdef float* price = &self.price[0]
        cdef float* contested = &self.contested[0]
        cdef i32* owner = &self.owner[0]
        cdef i32* idle = &self.idle[0]
        cdef i32* held = self.exchange.held
        cdef u8* is_held = &self.held[0] + self.players[p].start
        cdef i32 i, n_held = 0, n_idle = 0
        cdef float total = 0, largest = 0
        cdef Stock seen
        for i in range(n):
            seen = stock[items[i]]
            price[i], owner[i] = seen.price, seen.owner
            total += fabsf(seen.price)
            largest = max(largest, fabsf(seen.price))
            held[n_held] = idle[n_idle] = i
            is_held[i] = seen.owner == p
            n_held += seen.owner == p
            n_idle += seen.owner == NOBODY
        for i in range((n + WIDTH - 1) & -WIDTH):
            contested[i] = <float>((owner[i] != p) & (owner[i] != NOBODY))
        self.n_unplaced = 0
        for i in range(n * self.has_min_copies):  # the penalty is now for leaving it idle
            contested[i] -= self.flat.min_copies[items[i]]
            self.n_unplaced += (owner[i] == NOBODY) & self.flat.min_copies[items[i]]
        self.exchange.n_held, self.n_idle = n_held, n_idle
        self.total, self.largest = total, largest

    cdef inline void flip(self, i32 p, i32 start, i32 i) noexcept nogil:
        cdef i32 j = self.flat.item[start + i], owner = self.owner[i]
        cdef Stock* stock = &self.stock[j]
        self.held[start + i] = owner != p
        stock.owner = NOBODY if owner == p else p
        if owner != p and owner != NOBODY:
            self.queue.push(owner)
            move_price(self, &stock.price, self.rule.rise)
        elif owner == p and self.has_min_copies and self.flat.min_copies[j]:
            self.call_taker(j)


cdef vectorised serve_queue(SingleCopySearch search, Budget budget) noexcept nogil:
    cdef bint is_large = search.flat.n_pairs >= FEWEST_PAIRS_TO_PREFETCH
    while search.queue.size():
        if is_large and search.queue.size() > LOOK_AHEAD:
            search.prefetch_turns()
        if budget.spend(search.take_turn(search.queue.pop())) or search.halt[0]:
            return
    search.halt[0] = True
