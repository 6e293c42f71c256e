"""Price search: find an allocation in which every player reaches her own target.

A player who is short takes a cheap bundle worth the target. An item costs its price, plus a
penalty if she must take it from someone. The loser joins the queue if that leaves her short. An
item that changes hands grows dearer; one that is passed over while a copy lies idle grows
cheaper; one below `min_copies` pays its takers. The search ends when the queue is empty.

Invariant: no item has more holders than copies and no bundle is too large. Every player who is
short of her target or of `min_items`, and every item short of `min_copies`, is in the queue; so
the first allocation must meet `min_copies`.
A turn is linear in the player's row. Rows must be CSR, and every item must have a copy.
"""

import numpy as np

cimport cython
from libc.math cimport fabsf

from santa_fast._core.budget cimport Budget
from santa_fast._core.bundle.exchange cimport COST_BOUND, Exchange
from santa_fast._core.flat cimport Columns, Flat
from santa_fast._core.bundle.knapsack cimport Knapsack
from santa_fast._core.search.holders cimport NOT_HELD, Holders, Seat, Stock
from santa_fast._core.random cimport random_below, random_fraction
from santa_fast._core.search.price_rule cimport Temper
from santa_fast._core.types cimport SUM_BOUND, i32, i64, prefetch, u8, u64

cdef enum:
    KNAPSACK_EFFORT = 256
    MOST_DRAWS = 16
    NOISE_OFFSETS = 1024
    FEWEST_ITEMS_TO_PREFETCH = 30000

cdef float FALL_PER_RISE = 2  # an item is offered to one player at a time, so it must bid faster
cdef float JITTER = 0.1  # the relative noise in a penalty
cdef float HIGHEST_PRICE = 1e20
cdef float LOWEST_TYPICAL_PRICE = 1e-15


@cython.final
cdef class MultiCopySearch:
    cdef Flat flat
    cdef Columns columns
    cdef Holders ledger
    cdef Exchange exchange
    cdef Knapsack knapsack
    cdef u64 random
    cdef bint has_min_copies

    cdef i64[::1] target
    cdef i32[::1] turns, lost  # by player: turns taken, and the pair last taken from her
    cdef i32[::1] queue  # a ring of players, and of items numbered from n_players
    cdef u8[::1] queued
    cdef i32 head
    cdef readonly i32 n_waiting
    cdef readonly i64 steps

    # The row in hand.
    cdef float[::1] price, harm, noise
    cdef i32[::1] idle
    cdef i32 n_idle
    cdef float typical

    cdef public Temper temper

    def __init__(self, Flat flat, Columns columns, Holders ledger, u64 seed):
        cdef Py_ssize_t i, n_entries = flat.n_players + <Py_ssize_t>flat.n_items
        self.flat, self.columns, self.ledger, self.random = flat, columns, ledger, seed
        self.exchange = Exchange(flat.longest_row)
        self.knapsack = Knapsack(flat.longest_row, KNAPSACK_EFFORT)
        self.has_min_copies = np.any(flat.min_copies)
        self.target = np.zeros(flat.n_players, np.int64)
        self.turns = np.zeros(flat.n_players, np.int32)
        self.lost = np.full(flat.n_players, NOT_HELD, np.int32)
        self.queue, self.queued = np.empty(n_entries, np.int32), np.zeros(n_entries, np.uint8)
        self.price, self.harm = np.empty((2, flat.longest_row + 1), np.float32)
        self.idle = np.empty(flat.longest_row + 1, np.int32)
        self.noise = np.empty(flat.longest_row + NOISE_OFFSETS, np.float32)
        for i in range(self.noise.shape[0]):
            self.noise[i] = random_fraction(&self.random) - 0.5

    @property
    def turns_taken(self):
        """Turns by player. The caller may clear it."""
        return np.asarray(self.turns)

    def aim(self, const i64[::1] targets):
        cdef i32 p
        with nogil:
            for p in range(self.flat.n_players):
                self.target[p] = targets[p]
                if self.is_short(p):
                    self.enqueue(p)

    def settle(self, Budget budget):
        """Serve the queue. True once all targets and limits are met."""
        with nogil:
            while self.n_waiting and not budget.spend(self.serve()):
                pass
        budget.raise_pending()
        return self.n_waiting == 0

    def lift(self, const i32[::1] order, const i64[::1] goals, i32 max_steps, Budget budget):
        """Raise the players in `order` towards their goals, one at a time, from a settled state.

        Nobody falls below the smaller of her utility and her goal, and an attempt that fails
        within `max_steps` is undone. So the sorted utilities only improve. Returns the successes.
        """
        cdef i32 i, p, n_lifted = 0
        cdef i64 goal
        with nogil:
            for p in range(self.flat.n_players):
                self.target[p] = min(self.ledger.utility[p], goals[p])
            for i in range(order.shape[0]):
                p = order[i]
                goal = goals[p]
                if not self.attempt(p, goal, max_steps, budget):
                    goal = self.ledger.utility[p] + (goal - self.ledger.utility[p] + 2) // 3
                    self.attempt(p, goal, max_steps, budget)
                n_lifted += self.ledger.utility[p] >= goal
                if budget.spend(20):
                    break
        budget.raise_pending()
        return n_lifted

    cdef bint attempt(self, i32 p, i64 goal, i32 max_steps, Budget budget) noexcept nogil:
        cdef i64 before = self.target[p]
        cdef i32 _step
        self.target[p] = goal
        self.ledger.begin()
        self.enqueue(p)
        for _step in range(max_steps):
            if self.n_waiting == 0 or self.ledger.journal_is_full() or budget.spend(self.serve()):
                break
        if self.n_waiting == 0:
            self.ledger.commit()
            return True
        self.target[p] = before
        self.ledger.roll_back()
        while self.n_waiting:
            self.dequeue()
        return False

    cdef inline bint is_short(self, i32 p) noexcept nogil:
        return (
            (self.ledger.utility[p] < self.target[p])
            | (self.ledger.size[p] < self.flat.min_items[p])
        )

    cdef inline i32 shortfall(self, i32 j) noexcept nogil:
        return self.flat.min_copies[j] - self.ledger.n_holders(j)

    cdef inline i32 place_in_queue(self, i32 behind_head) noexcept nogil:
        cdef i64 place = <i64>self.head + behind_head
        return <i32>(place - self.queue.shape[0] if place >= self.queue.shape[0] else place)

    cdef inline void enqueue(self, i32 entry) noexcept nogil:
        if not self.queued[entry]:
            self.queued[entry] = 1
            self.queue[self.place_in_queue(self.n_waiting)] = entry
            self.n_waiting += 1

    cdef inline i32 dequeue(self) noexcept nogil:
        cdef i32 entry = self.queue[self.head]
        self.head = self.place_in_queue(1) if self.n_waiting > 1 else 0
        self.n_waiting -= 1
        self.queued[entry] = 0
        return entry

    cdef inline void prefetch_row(self, i32 p) noexcept nogil:
        cdef i32 k
        for k in range(self.flat.start[p], self.flat.stop[p], 8):
            prefetch(&self.flat.value[k])
            prefetch(&self.flat.item[k])
            prefetch(&self.ledger.seat_of[k])

    cdef void prefetch_turns(self) noexcept nogil:
        """Ask for the row of a player some turns ahead, and the items of the next."""
        cdef i32 k, p = self.queue[self.place_in_queue(2)]
        if p < self.flat.n_players:
            self.prefetch_row(p)
        p = self.queue[self.head]
        if p < self.flat.n_players:
            for k in range(self.flat.start[p], self.flat.stop[p]):
                prefetch(&self.ledger.stock[self.flat.item[k]])

    cdef i64 serve(self) noexcept nogil:
        """One turn of the queue. Returns the work done."""
        cdef i32 entry = self.dequeue(), j = entry - self.flat.n_players
        cdef i64 work
        if self.n_waiting > 2 and self.flat.n_items > FEWEST_ITEMS_TO_PREFETCH:
            self.prefetch_turns()
        if j < 0:
            return self.choose(entry) if self.is_short(entry) else 10
        if self.shortfall(j) <= 0:
            return 10
        work = self.choose(self.likely_taker(j))
        if self.shortfall(j) > 0:
            self.move_price(j, -FALL_PER_RISE * self.temper.rise)
            self.enqueue(entry)
        return work

    cdef i32 likely_taker(self, i32 j) noexcept nogil:
        """Of a few of the item's takers drawn at random, the one who could best afford it."""
        cdef i32 first = self.columns.start[j], n_takers = self.columns.start[j + 1] - first
        cdef i32 _draw, k, p, best = self.columns.row[first + random_below(&self.random, n_takers)]
        cdef i64 ease, most = -4 * SUM_BOUND
        for _draw in range(random_below(&self.random, min(n_takers, MOST_DRAWS))):
            k = first + random_below(&self.random, n_takers)
            p, k = self.columns.row[k], self.columns.pair[k]
            ease = self.flat.value[k] + self.ledger.utility[p] - self.target[p]
            if ease > most and self.ledger.seat_of[k] == NOT_HELD:
                best, most = p, ease
        return best

    cdef i64 choose(self, i32 p) noexcept nogil:
        """Player p swaps her bundle for a cheap one that reaches her target."""
        cdef i32 start = self.flat.start[p], n = self.flat.stop[p] - start, i, j
        cdef i32 fewest = self.flat.min_items[p], most = self.flat.max_items[p]
        cdef i64 work = 150 + 5 * <i64>n
        self.steps += 1
        self.turns[p] += self.turns[p] < 0x7FFFFFFF
        self.quote(p, start, n)
        cdef bint exchanging = n and random_fraction(&self.random) >= self.temper.knapsack_share
        if exchanging and self.exchange.solve(
            &self.flat.value[start], n, self.target[p], fewest, most, self.temper.width,
            &self.random,
        ):
            work += self.exchange.work
            for i in range(self.exchange.n_flips):
                self.flip(p, start + self.exchange.flips[i])
        else:
            for i in range(n):
                self.knapsack.value[i] = self.flat.value[start + i]
                self.knapsack.cost[i] = self.exchange.cost[i]
            if not self.knapsack.solve(n, self.target[p], fewest, most, KNAPSACK_EFFORT):
                self.enqueue(p)
                return work + self.knapsack.work
            work += self.knapsack.work
            self.exchange.learn_from(self.knapsack)
            for i in range(n):
                if self.knapsack.chosen[i] == (self.ledger.seat_of[start + i] == NOT_HELD):
                    self.flip(p, start + i)
        if self.temper.swell > 0:
            self.swell_row(start, n)
        for i in range(self.n_idle):
            j = self.flat.item[start + self.idle[i]]
            if self.ledger.stock[j].spare and self.ledger.stock[j].price > 1e-25:
                self.ledger.stock[j].price *= 1 - self.temper.rise
        return work

    cdef void quote(self, i32 p, i32 start, i32 n) noexcept nogil:
        """Tell the exchange what player p holds, and what each pair of her row would cost now."""
        cdef float* price = &self.price[0]
        cdef float* harm = &self.harm[0]
        cdef const float* noise = &self.noise[random_below(&self.random, NOISE_OFFSETS)]
        cdef i32* cost = self.exchange.cost
        cdef i32 i, n_held = 0, n_idle = 0
        cdef float total = 0, largest = LOWEST_TYPICAL_PRICE, scale, flat_penalty
        cdef float penalty = self.temper.penalty, jitter = JITTER, one = 1
        cdef Stock stock
        cdef bint held
        for i in range(n):
            stock = self.ledger.stock[self.flat.item[start + i]]
            held = self.ledger.seat_of[start + i] != NOT_HELD
            price[i], harm[i] = stock.price, (not held) & (stock.spare == 0)
            total += fabsf(stock.price)
            largest = max(largest, fabsf(stock.price))
            self.exchange.held[n_held] = self.idle[n_idle] = i
            n_held += held
            n_idle += (not held) & (stock.spare > 0)
        if self.has_min_copies:
            for i in range(n):
                held = self.ledger.seat_of[start + i] != NOT_HELD
                harm[i] -= self.shortfall(self.flat.item[start + i]) + held > 0
        if self.lost[p] != NOT_HELD:
            harm[self.lost[p] - start] *= 1 + self.temper.tabu
        self.exchange.n_held, self.n_idle = n_held, n_idle
        self.typical = max(total / max(n, 1), LOWEST_TYPICAL_PRICE)
        flat_penalty = self.temper.flat_penalty * self.typical
        scale = (1 + jitter) * (1 + self.temper.tabu) * (penalty * largest + flat_penalty)
        scale = (COST_BOUND // 2) / (largest + scale)
        for i in range(n):
            cost[i] = 1 + <i32>(scale * (
                price[i]
                + harm[i] * (one + jitter * noise[i]) * (penalty * fabsf(price[i]) + flat_penalty)
            ))

    cdef void flip(self, i32 p, i32 pair) noexcept nogil:
        cdef i32 j = self.flat.item[pair]
        if self.ledger.seat_of[pair] == NOT_HELD:
            if self.ledger.stock[j].spare == 0:
                self.evict(j, self.temper.feud if pair == self.lost[p] else 1)
            self.ledger.take(p, pair)
        else:
            self.ledger.release(p, pair)
            if self.has_min_copies and self.shortfall(j) > 0:
                self.enqueue(self.flat.n_players + j)

    cdef void evict(self, i32 j, float urgency) noexcept nogil:
        """Free a copy, from the less needy of two holders drawn at random."""
        cdef i32 first = self.ledger.first_seat[j], n_holders = self.ledger.n_holders(j)
        cdef Seat loser = self.ledger.seats[first], other
        if n_holders > 1:
            loser = self.ledger.seats[first + random_below(&self.random, n_holders)]
            other = self.ledger.seats[first + random_below(&self.random, n_holders)]
            if self.surplus_without(other) > self.surplus_without(loser):
                loser = other
        self.ledger.release(loser.player, loser.pair)
        self.lost[loser.player] = loser.pair
        if self.is_short(loser.player):
            self.enqueue(loser.player)
            if self.n_waiting < 4:
                self.prefetch_row(loser.player)
        self.move_price(j, urgency * self.temper.rise / n_holders)

    cdef inline i64 surplus_without(self, Seat seat) noexcept nogil:
        return (
            self.ledger.utility[seat.player] - self.flat.value[seat.pair] - self.target[seat.player]
        )

    cdef inline void move_price(self, i32 j, float step) noexcept nogil:
        cdef float price = self.ledger.stock[j].price
        price += step * (fabsf(price) + self.temper.flat_rise * self.typical)
        self.ledger.stock[j].price = price
        if fabsf(price) > HIGHEST_PRICE:
            self.deflate()

    cdef void swell_row(self, i32 start, i32 n) noexcept nogil:
        cdef i32 k
        cdef float factor = <float>1 + self.temper.swell
        if self.typical > HIGHEST_PRICE:
            self.deflate()
        for k in range(start, start + n):
            self.ledger.stock[self.flat.item[k]].price *= factor

    cdef void deflate(self) noexcept nogil:
        cdef i32 j
        cdef float price
        self.typical *= 1e-10
        for j in range(self.flat.n_items):
            price = self.ledger.stock[j].price
            self.ledger.stock[j].price = price * 1e-10 if fabsf(price) > 1e-10 else 0
