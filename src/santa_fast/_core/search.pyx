"""Price search: find an allocation in which every player reaches her own target.

A player who is short takes her cheapest bundle worth the target. An item costs its price, plus a
penalty if she must take it from someone. The loser joins the queue if that leaves her short. An
item that changes hands grows dearer; one that is passed over while a copy lies idle grows
cheaper; one below `min_copies` pays its takers. The search ends when the queue is empty.

Invariant: no item has more holders than copies and no bundle is too large. Every player who is
short of her target or of `min_items`, and every item short of `min_copies`, is in the queue.
A step costs one knapsack over the player's row. Rows must be CSR.
"""

import numpy as np

cimport cython
from libc.math cimport fabs

from santa_fast._core.budget cimport Budget
from santa_fast._core.flat cimport Columns, Flat
from santa_fast._core.knapsack cimport Knapsack
from santa_fast._core.random cimport random_below, random_fraction
from santa_fast._core.types cimport PRICE_BOUND, i32, i64, prefetch, u8, u64

cdef enum:
    NOT_HELD = -1
    MAX_EFFORT = 4096
    JOURNAL_SIZE = 65536

cdef struct Stock:
    double price
    i32 spare  # copies that nobody holds
    i32 end  # one past the item's last occupied seat

cdef struct Seat:
    i32 player
    i32 pair

STOCK = np.dtype([("price", np.float64), ("spare", np.int32), ("end", np.int32)])
SEAT = np.dtype([("player", np.int32), ("pair", np.int32)])


@cython.final
cdef class PriceSearch:
    cdef Flat flat
    cdef Columns columns
    cdef Knapsack knapsack
    cdef u64 random
    cdef bint has_min_copies

    cdef Stock[::1] stock
    cdef const double[::1] unit  # the size of a price step where the price is 0
    cdef i32[::1] first_seat, seat_of
    cdef Seat[::1] seats  # item j's holders sit from first_seat[j] up to stock[j].end
    cdef i64[::1] utility, target
    cdef i32[::1] size, turns, lost
    cdef double[::1] cost

    cdef i32[::1] queue  # a ring of players, and of items numbered from n_players
    cdef u8[::1] queued
    cdef i32 head
    cdef readonly i32 n_waiting

    cdef Seat[::1] journal  # pairs that changed hands since a lift began
    cdef i32 n_journal

    cdef public double penalty, flat_penalty, rise, decay, noise, tabu
    cdef public i64 effort
    cdef readonly i64 steps

    def __init__(self, Flat flat, Columns columns, u64 seed):
        cdef Py_ssize_t n_entries = flat.n_players + <Py_ssize_t>flat.n_items
        self.flat, self.columns, self.random = flat, columns, seed
        self.knapsack = Knapsack(flat.longest_row, MAX_EFFORT)
        self.has_min_copies = np.any(flat.min_copies)
        self.stock = np.zeros(flat.n_items, STOCK)
        first_seat = np.zeros(flat.n_items + 1, np.int32)
        np.cumsum(np.minimum(flat.copies, np.diff(columns.starts)), out=first_seat[1:])
        self.first_seat = first_seat
        self.seats = np.empty(first_seat[flat.n_items], SEAT)
        self.seat_of = np.empty(flat.n_pairs, np.int32)
        self.utility, self.target = np.zeros((2, flat.n_players), np.int64)
        self.size, self.turns = np.zeros((2, flat.n_players), np.int32)
        self.lost = np.full(flat.n_players, -1, np.int32)
        self.cost = np.empty(flat.longest_row + 1)
        self.queue, self.queued = np.empty(n_entries, np.int32), np.zeros(n_entries, np.uint8)
        self.journal, self.n_journal = np.empty(JOURNAL_SIZE, SEAT), -1

    @property
    def utilities(self):
        return np.asarray(self.utility)

    @property
    def turns_taken(self):
        """Steps by player. The caller may clear it."""
        return np.asarray(self.turns)

    @property
    def prices(self):
        return np.asarray(self.stock)["price"].copy()

    def set_prices(self, prices, unit):
        np.asarray(self.stock)["price"] = prices
        self.unit = unit

    def holdings(self):
        """The player and the pair of each held copy, by item. A free seat has -1 for both."""
        return np.array(self.seats).view(np.int32).reshape(-1, 2).T

    def load(self, const i32[::1] players, const i32[::1] pairs):
        """Start from an allocation that meets the limits."""
        cdef i32 i
        np.asarray(self.seat_of).fill(NOT_HELD)
        np.asarray(self.seats).view(np.int32).fill(NOT_HELD)
        self.utility[:] = 0
        self.size[:] = 0
        with nogil:
            self.clear_queue()
            for i in range(self.flat.n_items):
                self.stock[i].end = self.first_seat[i]
                self.stock[i].spare = self.first_seat[i + 1] - self.first_seat[i]
            for i in range(pairs.shape[0]):
                self.take(players[i], pairs[i])

    def aim(self, const i64[::1] targets, bint everyone=False):
        """Set the targets. With `everyone`, players who have enough also shed their surplus."""
        cdef i32 p
        with nogil:
            for p in range(self.flat.n_players):
                self.target[p] = targets[p]
                if everyone or self.is_short(p):
                    self.enqueue(p)

    def settle(self, Budget budget, bint everyone=False):
        """Serve the queue. True once all targets and limits are met."""
        with nogil:
            while self.n_waiting and not budget.spend(self.serve(everyone)):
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
                self.target[p] = min(self.utility[p], goals[p])
            for i in range(order.shape[0]):
                p = order[i]
                goal = goals[p]
                if not self.attempt(p, goal, max_steps, budget):
                    goal = self.utility[p] + (goal - self.utility[p] + 2) // 3
                    self.attempt(p, goal, max_steps, budget)
                n_lifted += self.utility[p] >= goal
                if budget.spend(20):
                    break
        budget.raise_pending()
        return n_lifted

    cdef bint attempt(self, i32 p, i64 goal, i32 max_steps, Budget budget) noexcept nogil:
        cdef i64 before = self.target[p]
        cdef i32 i, _step
        self.target[p] = goal
        self.n_journal = 0
        self.enqueue(p)
        for _step in range(max_steps):
            if self.n_waiting == 0 or self.n_journal > JOURNAL_SIZE - 3 * self.flat.longest_row:
                break
            if budget.spend(self.serve(False)):
                break
        i, self.n_journal = self.n_journal, -1
        if self.n_waiting == 0:
            return True
        self.target[p] = before
        for i in range(i - 1, -1, -1):
            if self.seat_of[self.journal[i].pair] == NOT_HELD:
                self.take(self.journal[i].player, self.journal[i].pair)
            else:
                self.release(self.journal[i].player, self.journal[i].pair)
        self.clear_queue()
        return False

    cdef inline bint is_short(self, i32 p) noexcept nogil:
        return self.utility[p] < self.target[p] or self.size[p] < self.flat.min_items[p]

    cdef inline i32 shortfall(self, i32 j) noexcept nogil:
        return self.flat.min_copies[j] - (self.stock[j].end - self.first_seat[j])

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
        self.head = self.place_in_queue(1)
        self.n_waiting -= 1
        self.queued[entry] = 0
        return entry

    cdef void clear_queue(self) noexcept nogil:
        while self.n_waiting:
            self.dequeue()

    cdef inline void record(self, i32 p, i32 pair) noexcept nogil:
        if self.n_journal >= 0:
            self.journal[self.n_journal] = Seat(p, pair)
            self.n_journal += 1

    cdef inline void take(self, i32 p, i32 pair) noexcept nogil:
        cdef Stock* stock = &self.stock[self.flat.item[pair]]
        self.seats[stock.end] = Seat(p, pair)
        self.seat_of[pair] = stock.end
        stock.end += 1
        stock.spare -= 1
        self.utility[p] += self.flat.value[pair]
        self.size[p] += 1
        self.record(p, pair)

    cdef inline void release(self, i32 p, i32 pair) noexcept nogil:
        cdef Stock* stock = &self.stock[self.flat.item[pair]]
        cdef i32 seat = self.seat_of[pair]
        stock.end -= 1
        stock.spare += 1
        self.seats[seat] = self.seats[stock.end]
        self.seat_of[self.seats[seat].pair] = seat
        self.seats[stock.end] = Seat(NOT_HELD, NOT_HELD)
        self.seat_of[pair] = NOT_HELD
        self.utility[p] -= self.flat.value[pair]
        self.size[p] -= 1
        self.record(p, pair)

    cdef inline void move_price(self, i32 j, double step) noexcept nogil:
        cdef double price = self.stock[j].price
        price += step * (fabs(price) + self.unit[j])
        if price < 0 and not (self.has_min_copies and self.flat.min_copies[j]):
            price = 0
        self.stock[j].price = max(min(price, 1e200), -1e200)

    cdef void evict(self, i32 j) noexcept nogil:
        """Free a copy, from the less needy of two holders drawn at random."""
        cdef i32 n_holders = 1
        cdef Seat loser = self.seats[self.stock[j].end - 1], other
        if self.flat.copies[j] > 1:
            n_holders = self.stock[j].end - self.first_seat[j]
            loser = self.seats[self.first_seat[j] + random_below(&self.random, n_holders)]
            other = self.seats[self.first_seat[j] + random_below(&self.random, n_holders)]
            if self.surplus_without(other) > self.surplus_without(loser):
                loser = other
        self.release(loser.player, loser.pair)
        self.lost[loser.player] = loser.pair
        if self.is_short(loser.player):
            self.enqueue(loser.player)
        self.move_price(j, self.rise / n_holders)

    cdef inline i64 surplus_without(self, Seat seat) noexcept nogil:
        return self.utility[seat.player] - self.flat.value[seat.pair] - self.target[seat.player]

    cdef void prefetch_turns(self) noexcept nogil:
        """Ask for the row of a player some turns ahead, and the items of one who is nearer."""
        cdef i32 k, p = self.queue[self.place_in_queue(2)]
        if p < self.flat.n_players:
            for k in range(self.flat.start[p], self.flat.stop[p], 8):
                prefetch(&self.flat.value[k])
                prefetch(&self.flat.item[k])
                prefetch(&self.seat_of[k])
        p = self.queue[self.head]
        if p < self.flat.n_players:
            for k in range(self.flat.start[p], self.flat.stop[p]):
                prefetch(&self.stock[self.flat.item[k]])

    cdef i64 serve(self, bint everyone) noexcept nogil:
        """One turn of the queue. Returns the work done."""
        cdef i32 entry = self.dequeue(), j = entry - self.flat.n_players, first, n_takers
        cdef i64 work
        if self.n_waiting > 2 and self.flat.n_items > 20000:
            self.prefetch_turns()
        if j < 0:
            return self.choose(entry) if everyone or self.is_short(entry) else 10
        if self.shortfall(j) <= 0:
            return 10
        self.move_price(j, -self.rise)
        first, n_takers = self.columns.start[j], self.columns.start[j + 1] - self.columns.start[j]
        work = self.choose(self.columns.row[first + random_below(&self.random, n_takers)])
        if self.shortfall(j) > 0:
            self.enqueue(entry)
        return work

    cdef void quote(self, i32 p, i32 start, i32 n) noexcept nogil:
        """Fill the knapsack with what each pair of a row would cost now."""
        cdef i32 i, j
        cdef double price, typical = 0, largest = 1e-280, harm, scale, jitter
        for i in range(n):
            price = self.stock[self.flat.item[start + i]].price
            typical += fabs(price)
        typical = typical / max(n, 1) + (self.unit[self.flat.item[start]] if n else 0)
        for i in range(n):
            j = self.flat.item[start + i]
            price = self.stock[j].price
            harm = (self.seat_of[start + i] == NOT_HELD) & (self.stock[j].spare == 0)
            if self.has_min_copies:
                harm -= self.shortfall(j) + (self.seat_of[start + i] != NOT_HELD) > 0
            if start + i == self.lost[p]:
                harm *= 1 + self.tabu
            jitter = 1 + self.noise * (random_fraction(&self.random) - 0.5)
            price += harm * jitter * (self.penalty * fabs(price) + self.flat_penalty * typical)
            self.cost[i] = price
            largest = max(largest, fabs(price))
        scale = (PRICE_BOUND - 1) / largest
        for i in range(n):
            self.knapsack.value[i] = self.flat.value[start + i]
            self.knapsack.cost[i] = <i64>(self.cost[i] * scale) + (self.cost[i] >= 0)

    cdef i64 choose(self, i32 p) noexcept nogil:
        """Player p swaps her bundle for the cheapest that reaches her target."""
        cdef i32 start = self.flat.start[p], n = self.flat.stop[p] - start, i, j
        self.steps += 1
        self.turns[p] += self.turns[p] < 0x7FFFFFFF
        self.quote(p, start, n)
        if not self.knapsack.solve(
            n, self.target[p], self.flat.min_items[p], self.flat.max_items[p], self.effort
        ):
            self.enqueue(p)
            return self.knapsack.work
        for i in range(n):
            j = self.flat.item[start + i]
            if self.knapsack.chosen[i]:
                if self.seat_of[start + i] == NOT_HELD:
                    if self.stock[j].spare == 0:
                        self.evict(j)
                    self.take(p, start + i)
            elif self.seat_of[start + i] != NOT_HELD:
                self.release(p, start + i)
                if self.has_min_copies and self.shortfall(j) > 0:
                    self.enqueue(self.flat.n_players + j)
            elif self.stock[j].spare and (self.stock[j].price > 0):
                self.move_price(j, -self.decay)
        return self.knapsack.work + 100 + 10 * <i64>n
