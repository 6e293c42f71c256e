"""The price search of `search.pyx`, for items of one copy that need not be given out.

All that is known of an item is its price and its owner, in one word, and a player finds her bundle
by reading her row. So a turn touches no other player's data, and any state is an allocation.
That lets several lanes search at once without locks. A lane may then miss a theft, so afterwards
they `audit` all bundles. Rows must be CSR.

Invariant, with one lane or after an audit: whoever may be short of her target or of a size limit
is in a queue, and everyone else's bundle and utility are on record.
"""

import numpy as np

cimport cython
from libc.string cimport memset

from santa_fast._core.budget cimport Budget
from santa_fast._core.bundle.exchange cimport COST_BOUND, Exchange
from santa_fast._core.flat cimport Flat
from santa_fast._core.bundle.knapsack cimport Knapsack
from santa_fast._core.random cimport random_fraction, random_word
from santa_fast._core.simd cimport WIDTH, vectorised
from santa_fast._core.search.price_rule cimport Temper
from santa_fast._core.types cimport MARGIN_BYTES, i32, i64, prefetch, u8, u64

cdef enum:
    NOBODY = -1
    KNAPSACK_EFFORT = 256
    NOISE_OFFSETS = 1024
    FEWEST_PAIRS_TO_PREFETCH = 60000
    LOOK_AHEAD = 6
    PAIRS_AHEAD = 96

# A player's mark in `queued`. A race can only hide a theft from one who is not UNTOUCHED.
cdef enum:
    UNTOUCHED = 0
    WAITING = 1
    SERVED = 2

cdef float JITTER = 0.1  # the relative noise in a penalty
cdef float HIGHEST_PRICE = 1e20
cdef float LOWEST_TYPICAL_PRICE = 1e-15

cdef struct Stock:
    float price
    i32 owner

cdef struct Player:
    i64 target
    i64 utility
    i32 start
    i32 length
    i32 turns
    i32 lost  # the item last taken from her

STOCK = np.dtype([("price", "f4"), ("owner", "i4")])
PLAYER = np.dtype([
    ("target", "i8"), ("utility", "i8"), ("start", "i4"), ("length", "i4"), ("turns", "i4"),
    ("lost", "i4"),
])


@cython.final
cdef class SingleCopySearch:
    """One thread's queue and scratch space."""

    cdef Flat flat
    cdef Exchange exchange
    cdef Knapsack knapsack
    cdef Stock[::1] stock
    cdef Player[::1] players
    cdef u8[::1] queued, held, halt
    cdef i32[::1] queue  # a ring
    cdef u64 head, tail, ring_mask, random
    cdef bint sized
    cdef public Temper temper
    cdef readonly i64 steps

    # The row in hand.
    cdef float[::1] price, harm, noise
    cdef i32[::1] owner, idle
    cdef i32 n_idle
    cdef float typical
    cdef char[MARGIN_BYTES] margin

    def __init__(self, Flat flat, stock, players, queued, held, halt, bint sized, u64 seed):
        """The arrays are shared by all lanes. `held` masks the pairs as their players last saw."""
        cdef Py_ssize_t i, room = flat.longest_row + WIDTH + MARGIN_BYTES // sizeof(float)
        self.flat, self.stock, self.players, self.queued = flat, stock, players, queued
        self.held, self.halt, self.sized, self.random = held, halt, sized, seed
        self.exchange = Exchange(flat.longest_row)
        self.knapsack = Knapsack(flat.longest_row, KNAPSACK_EFFORT)
        self.queue = np.empty(1 << int(flat.n_players).bit_length(), np.int32)
        self.ring_mask = len(self.queue) - 1
        self.price, self.harm = np.zeros((2, room), np.float32)
        self.owner, self.idle = np.zeros((2, room), np.int32)
        self.noise = np.empty(room + NOISE_OFFSETS, np.float32)
        for i in range(self.noise.shape[0]):
            self.noise[i] = 1 + JITTER * (random_fraction(&self.random) - 0.5)

    @property
    def n_waiting(self):
        return self.tail - self.head

    def aim(self, const i64[::1] targets):
        cdef i32 p
        with nogil:
            for p in range(self.flat.n_players):
                self.players[p].target = targets[p]
                if self.players[p].utility < targets[p]:
                    self.enqueue(p)

    def seat(self, i32 first, i32 last, const i64[::1] enough):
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
                if self.flat.min_items[p] <= (enough[p] > 0):
                    utility -= self.shed(kept, size, utility - enough[p], enough[p] // 1000)
                for i in range(size):
                    self.stock[self.flat.item[kept[i]]].owner = p if self.held[kept[i]] else NOBODY
                self.players[p] = Player(0, utility, start, stop - start, 0, NOBODY)

    def serve(self, Budget budget):
        """Serve the queue until some lane's is empty, which sets `halt`."""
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
                if self.queued[p] == UNTOUCHED:
                    continue
                utility = size = 0
                for k in range(self.flat.start[p], self.flat.stop[p]):
                    self.prefetch_if_held(<i64>k + PAIRS_AHEAD)
                    self.held[k] = held = self.held[k] & (self.stock_if_held(k).owner == p)
                    utility += self.flat.value[k] & -<i64>held
                    size += held
                self.players[p].utility, self.queued[p] = utility, UNTOUCHED
                if not self.is_content(p, utility, size):
                    self.enqueue(p)
                if budget.spend(10 + 2 * <i64>(self.flat.stop[p] - self.flat.start[p])):
                    stopped = True
                    break
        budget.raise_pending()
        return not stopped

    def hand_over(self, SingleCopySearch other, i64 count):
        """Move so many players from this queue to the other's."""
        while count > 0 and self.head < self.tail:
            other.enqueue(self.dequeue())
            count -= 1

    cdef inline i64 shed(self, const i32* pairs, i32 n, i64 surplus, i64 trifle) noexcept nogil:
        """Drop large items first, in passes over ever smaller ones. Returns the value dropped."""
        cdef i64 value, least = surplus, left = surplus
        cdef i32 i
        cdef u8 spared
        while left > 0 and least > 0:
            least = min(least, left) // 4
            for i in range(n):
                value = self.flat.value[pairs[i]]
                spared = self.held[pairs[i]] & (least < value) & (value <= left)
                self.held[pairs[i]] ^= spared
                left -= value & -<i64>spared
            least *= least > trifle
        return surplus - left

    cdef inline Stock* stock_if_held(self, i32 pair) noexcept nogil:
        """Or else the first item's, which costs neither a branch nor a cache miss."""
        return &self.stock[self.flat.item[pair] & -<i32>self.held[pair]]

    cdef inline void prefetch_if_held(self, i64 pair) noexcept nogil:
        if pair < self.flat.n_pairs:
            prefetch(self.stock_if_held(<i32>pair))

    cdef inline bint is_content(self, i32 p, i64 utility, i32 size) noexcept nogil:
        return utility >= self.players[p].target and (
            not self.sized or self.flat.min_items[p] <= size <= self.flat.max_items[p]
        )

    cdef inline void enqueue(self, i32 p) noexcept nogil:
        """Only a race can fill the ring; the audit then finds who was left out."""
        self.queue[self.tail & self.ring_mask] = p
        self.tail += (self.queued[p] != WAITING) & (self.tail - self.head < self.ring_mask)
        self.queued[p] = WAITING

    cdef inline i32 dequeue(self) noexcept nogil:
        cdef i32 p = self.waiting(0)
        self.head += 1
        self.queued[p] = SERVED
        return p

    cdef inline i32 waiting(self, i32 behind_head) noexcept nogil:
        return self.queue[(self.head + behind_head) & self.ring_mask]

    cdef inline void prefetch_turns(self) noexcept nogil:
        """Ask for a later player's record, a sooner one's row, and the items of the next."""
        cdef const Player* player = &self.players[self.waiting(LOOK_AHEAD // 2)]
        cdef const i32* item = &self.flat.item[0]
        cdef i32 k
        prefetch(&self.players[self.waiting(LOOK_AHEAD)])
        prefetch(&self.queued[self.waiting(LOOK_AHEAD)])
        prefetch(&self.held[0] + player.start)
        for k in range(player.start, player.start + player.length + 7, 8):
            prefetch(&self.flat.value[0] + k)
            prefetch(item + k)
        player = &self.players[self.waiting(1)]
        for k in range(player.start, player.start + player.length):
            prefetch(&self.stock[item[k]])

    cdef inline i64 take_turn(self, i32 p) noexcept nogil:
        """Unless content, player p swaps her bundle for a cheap one. Returns the work done."""
        cdef Player* player = &self.players[p]
        cdef const i64* values = &self.flat.value[0] + player.start
        cdef const i32* items = &self.flat.item[0] + player.start
        cdef i32 i, n = player.length, fewest = 0, most = n
        cdef i64 work = 50 + 3 * <i64>n, utility = 0
        cdef u64 noise = random_word(&self.random)
        cdef float largest = self.read_row(p, items, n)
        for i in range(self.exchange.n_held):
            utility += values[self.exchange.held[i]]
        player.utility = utility
        if self.is_content(p, utility, self.exchange.n_held):
            return work // 2
        if self.sized:
            fewest, most = self.flat.min_items[p], self.flat.max_items[p]
        self.steps += 1
        player.turns += player.turns < 0x7FFFFFFF
        self.quote(n, largest, &self.noise[noise % NOISE_OFFSETS])
        if (noise >> 40) >= self.temper.knapsack_share * (1 << 24) and self.exchange.solve(
            values, n, player.target, fewest, most, self.temper.width, &self.random
        ):
            work += self.exchange.work
            player.utility = self.exchange.utility
            for i in range(self.exchange.n_flips):
                self.flip(p, player.start, self.exchange.flips[i])
        else:
            work += self.solve_knapsack(p, fewest, most)
        self.drift_prices(items, n)
        return work

    cdef inline float read_row(self, i32 p, const i32* items, i32 n) noexcept nogil:
        """List what player p holds and what lies idle. Returns the largest price."""
        cdef const Stock* stock = &self.stock[0]
        cdef float* price = &self.price[0]
        cdef float* harm = &self.harm[0]
        cdef i32* owner = &self.owner[0]
        cdef i32* idle = &self.idle[0]
        cdef i32* held = self.exchange.held
        cdef u8* is_held = &self.held[0] + self.players[p].start
        cdef i32 i, n_held = 0, n_idle = 0, lost = self.players[p].lost, tabu = n
        cdef float total = 0, largest = LOWEST_TYPICAL_PRICE
        cdef Stock seen
        for i in range(n):
            seen = stock[items[i]]
            price[i], owner[i] = seen.price, seen.owner
            total += seen.price
            largest = max(largest, seen.price)
            held[n_held] = idle[n_idle] = i
            is_held[i] = seen.owner == p
            n_held += seen.owner == p
            n_idle += seen.owner == NOBODY
            tabu = i if items[i] == lost else tabu
        for i in range((n + WIDTH - 1) & -WIDTH):
            harm[i] = <float>((owner[i] != p) & (owner[i] != NOBODY))
        harm[tabu] *= 1 + self.temper.tabu
        self.exchange.n_held, self.n_idle = n_held, n_idle
        self.typical = max(total / max(n, 1), LOWEST_TYPICAL_PRICE)
        return largest

    cdef inline void quote(self, i32 n, float largest, const float* noise) noexcept nogil:
        """Tell the exchange what each pair of the row would cost now."""
        cdef float* price = &self.price[0]
        cdef const float* harm = &self.harm[0]
        cdef i32* cost = self.exchange.cost
        cdef i32 i
        cdef float penalty = self.temper.penalty, flat = self.temper.flat_penalty * self.typical
        cdef float scale = (1 + JITTER) * (1 + self.temper.tabu) * (penalty * largest + flat)
        scale = (COST_BOUND // 2) / (largest + scale)
        memset(price + n, 0, WIDTH * sizeof(float))
        for i in range((n + WIDTH - 1) & -WIDTH):
            cost[i] = 1 + <i32>(
                scale * (price[i] + harm[i] * noise[i] * (penalty * price[i] + flat))
            )

    cdef i64 solve_knapsack(self, i32 p, i32 fewest, i32 most) noexcept nogil:
        cdef i32 i, start = self.players[p].start, n = self.players[p].length
        cdef i64 utility = 0
        for i in range(n):
            self.knapsack.value[i] = self.flat.value[start + i]
            self.knapsack.cost[i] = self.exchange.cost[i]
        if not self.knapsack.solve(n, self.players[p].target, fewest, most, KNAPSACK_EFFORT):
            self.enqueue(p)
            return self.knapsack.work
        self.exchange.learn_from(self.knapsack)
        for i in range(n):
            utility += self.knapsack.chosen[i] * self.flat.value[start + i]
            if self.knapsack.chosen[i] != (self.owner[i] == p):
                self.flip(p, start, i)
        self.players[p].utility = utility
        return self.knapsack.work

    cdef inline void flip(self, i32 p, i32 start, i32 i) noexcept nogil:
        cdef i32 j = self.flat.item[start + i], owner = self.owner[i]
        cdef Stock* stock = &self.stock[j]
        cdef float rise
        self.held[start + i] = owner != p
        stock.owner = NOBODY if owner == p else p
        if owner != p and owner != NOBODY:
            self.players[owner].lost = j
            self.enqueue(owner)
            rise = self.temper.rise * (self.temper.feud if j == self.players[p].lost else 1)
            stock.price += rise * (stock.price + self.temper.flat_rise * self.typical)

    cdef inline void drift_prices(self, const i32* items, i32 n) noexcept nogil:
        """What the turn left idle grows cheaper, and the whole row swells."""
        cdef i32 i
        cdef float price, fall = 1 - self.temper.rise
        cdef Stock* stock
        for i in range(self.n_idle):
            stock = &self.stock[items[self.idle[i]]]
            if stock.owner == NOBODY and stock.price > <float>1e-25:
                stock.price *= fall
        if self.temper.swell > 0:
            for i in range(n):
                self.stock[items[i]].price *= 1 + self.temper.swell
        if self.typical > HIGHEST_PRICE:
            for i in range(self.flat.n_items):
                price = self.stock[i].price
                self.stock[i].price = price * <float>1e-10 if price > <float>1e-10 else 0


cdef vectorised serve_queue(SingleCopySearch lane, Budget budget) noexcept nogil:
    cdef bint is_large = lane.flat.n_pairs >= FEWEST_PAIRS_TO_PREFETCH
    while lane.head < lane.tail:
        if is_large and lane.tail - lane.head > LOOK_AHEAD:
            lane.prefetch_turns()
        if budget.spend(lane.take_turn(lane.dequeue())) or lane.halt[0]:
            return
    lane.halt[0] = True
