"""The price search for any limits. An item below `min_copies` gets a price that pays its takers.

Invariant: no item has more holders than copies, no pool is overfull and no bundle is too large.
After `aim`, every player who is short of her target or of `min_items` or who breaks a group, and
every item short of `min_copies`, is in the queue. Every item must have a copy.
"""

import numpy as np

cimport cython
from libc.math cimport fabsf

from santa_fast._core.budget cimport Budget
from santa_fast._core.bundle.allowed cimport Request, is_allowed
from santa_fast._core.flat cimport Columns, Flat
from santa_fast._core.random cimport random_below
from santa_fast._core.search.holders cimport NOT_HELD, Holders, Slot, Stock
from santa_fast._core.search.turns cimport (
    Search, call, choose, lower_idle_price, may_refill, move_price, rescale_prices,
)
from santa_fast._core.types cimport SUM_BOUND, i32, i64, prefetch, u8, u64

cdef enum:
    FEWEST_ITEMS_TO_PREFETCH = 30000


@cython.final
cdef class MultiCopySearch(Search):
    """The queue holds players, and items numbered from n_players."""

    cdef Columns columns
    cdef Holders holders
    cdef i64[::1] target
    cdef i32[::1] turns
    cdef u8[::1] breaks_groups
    cdef bint has_aimed

    def __init__(self, Flat flat, Columns columns, Holders holders, u64 seed, parameters):
        marks = np.zeros(flat.n_players + <Py_ssize_t>flat.n_items, np.uint8)
        Search.__init__(self, flat, marks, seed, parameters)
        self.columns, self.holders = columns, holders
        self.target = np.zeros(flat.n_players, np.int64)
        self.turns = np.zeros(flat.n_players, np.int32)
        self.breaks_groups = np.zeros(flat.n_players, np.uint8)

    @property
    def turns_taken(self):
        """Turns by player. The caller may clear it."""
        return np.asarray(self.turns)

    def aim(self, const i64[::1] targets):
        cdef i32 p, j
        with nogil:
            for p in range(self.flat.n_players):
                self.target[p] = targets[p]
                if not self.has_aimed:
                    self.check_groups(p)
                if self.is_short(p):
                    self.queue.push(p)
            for j in range(0 if self.has_aimed else self.flat.n_items):
                if self.shortfall(j) > 0:
                    call(self, self.flat.n_players + j)
        self.has_aimed = True

    def settle(self, Budget budget):
        """Serve the queue. True once all targets and limits are met."""
        with nogil:
            while self.queue.size() and not budget.spend(self.serve()):
                pass
        budget.raise_pending()
        return self.n_waiting == 0

    def give_everyone_a_turn(self, Budget budget):
        """A content player takes none in `settle`, and so keeps an item however dear it gets."""
        cdef i32 p
        with nogil:
            for p in range(self.flat.n_players):
                if budget.spend(self.take_turn(p)):
                    break
        budget.raise_pending()

    def lift(self, const i32[::1] order, const i64[::1] goals, i32 max_steps, Budget budget):
        """Raise the players in `order` towards their goals, one at a time, from a settled state.

        Nobody falls below the smaller of her utility and her goal, and an attempt that fails
        within `max_steps` is undone. So the sorted utilities only improve. Returns the successes.
        """
        cdef i32 i, p, n_lifted = 0
        cdef i64 goal, parts = self.tuning.lift_divisor
        with nogil:
            for p in range(self.flat.n_players):
                self.target[p] = min(self.holders.utility[p], goals[p])
            for i in range(order.shape[0]):
                p = order[i]
                goal = goals[p]
                if not self.attempt(p, goal, max_steps, budget):
                    goal -= self.holders.utility[p]
                    goal = self.holders.utility[p] + (goal + parts - 1) // parts
                    self.attempt(p, goal, max_steps, budget)
                n_lifted += self.holders.utility[p] >= goal
                if budget.spend(20):
                    break
        budget.raise_pending()
        return n_lifted

    cdef bint attempt(self, i32 p, i64 goal, i32 max_steps, Budget budget) noexcept nogil:
        cdef i64 before = self.target[p]
        cdef i32 _step
        self.target[p] = goal
        self.holders.begin()
        self.queue.push(p)
        for _step in range(max_steps):
            if not self.queue.size() or self.holders.journal_is_full():
                break
            if budget.spend(self.serve()):
                break
        if self.queue.size() == 0:
            self.holders.commit()
            return True
        self.target[p] = before
        self.holders.roll_back()
        while self.queue.size():
            if (p := self.queue.pop()) < self.flat.n_players:
                self.breaks_groups[p] = False
        return False

    cdef inline bint is_short(self, i32 p) noexcept nogil:
        cdef bint allowed = is_allowed(self.flat.allowed(p), self.holders.size[p])
        return (self.holders.utility[p] < self.target[p]) | (not allowed) | self.breaks_groups[p]

    cdef void check_groups(self, i32 p) noexcept nogil:
        if self.exchange.tally is not None:
            self.holders.count_groups(self.exchange.tally, p, True)
            self.breaks_groups[p] = not self.exchange.tally.is_met()
            self.holders.count_groups(self.exchange.tally, p, False)

    cdef inline i32 shortfall(self, i32 j) noexcept nogil:
        return self.flat.min_copies[j] - self.holders.n_holders(j)

    cdef inline void prefetch_row(self, i32 p) noexcept nogil:
        cdef i32 k
        for k in range(self.flat.start[p], self.flat.stop[p], 8):
            prefetch(&self.flat.value[k])
            prefetch(&self.flat.item[k])
            prefetch(&self.holders.slot_of[k])

    cdef void prefetch_turns(self) noexcept nogil:
        """Ask for the row of a player some turns ahead, and the items of the next."""
        cdef i32 k, p = self.queue.peek(2)
        if p < self.flat.n_players:
            self.prefetch_row(p)
        p = self.queue.peek(0)
        if p < self.flat.n_players:
            for k in range(self.flat.start[p], self.flat.stop[p]):
                prefetch(&self.holders.stock[self.flat.item[k]])

    cdef i64 serve(self) noexcept nogil:
        """One turn of the queue. Returns the work done."""
        cdef i32 entry = self.queue.pop(), j = entry - self.flat.n_players
        cdef i64 work
        cdef float fall
        if self.queue.size() > 2 and self.flat.n_items > FEWEST_ITEMS_TO_PREFETCH:
            self.prefetch_turns()
        if j < 0:
            return self.take_turn(entry) if self.is_short(entry) or may_refill(self) else 10
        if self.shortfall(j) <= 0:
            return 10
        if self.columns.start[j] == self.columns.start[j + 1]:  # a sample of pairs may miss it
            call(self, entry)
            return 10
        work = self.take_turn(self.likely_taker(j))
        if self.shortfall(j) > 0:
            fall = self.tuning.fall_per_rise * self.rule.rise
            move_price(self, &self.holders.stock[j].price, -fall)
            call(self, entry)
        return work

    cdef i32 likely_taker(self, i32 j) noexcept nogil:
        """Of a few of the item's takers drawn at random, the one who could best afford it."""
        cdef i32 first = self.columns.start[j], n_takers = self.columns.start[j + 1] - first
        cdef i32 _draw, k, p, best = self.columns.row[first + random_below(&self.random, n_takers)]
        cdef i64 surplus, most = -4 * SUM_BOUND
        for _draw in range(random_below(&self.random, min(n_takers, self.tuning.taker_draws))):
            k = first + random_below(&self.random, n_takers)
            p, k = self.columns.row[k], self.columns.pair[k]
            surplus = self.flat.value[k] + self.holders.utility[p] - self.target[p]
            if surplus > most and self.holders.slot_of[k] == NOT_HELD:
                best, most = p, surplus
        return best

    cdef i64 take_turn(self, i32 p) noexcept nogil:
        """Player p swaps her bundle for a cheap one. Returns the work done."""
        cdef Request request = self.flat.request(p, self.target[p])
        cdef i32 start = self.flat.start[p], n = request.n, i
        cdef Stock* stock
        self.turns[p] += self.turns[p] < 0x7FFFFFFF
        self.read_row(start, n)
        cdef bint found = choose(self, &request)
        cdef i64 work = 150 + 5 * <i64>n + self.exchange.work
        if not found:
            if self.is_short(p):
                self.queue.push(p)
            return work
        self.breaks_groups[p] = False
        if self.flat.pools is not None:
            self.drop_first(start)
        for i in range(self.exchange.n_flips):
            self.flip(p, start + self.exchange.flips[i])
        if self.flat.pools is not None:  # a full pool may have taken back one of her own items
            self.check_groups(p)
            if self.is_short(p):
                self.queue.push(p)
        for i in range(self.n_idle):
            stock = &self.holders.stock[request.items[self.idle[i]]]
            if stock.spare:
                lower_idle_price(self, &stock.price)
        rescale_prices(self, &self.holders.stock[0].price if n else NULL)
        return work

    cdef void drop_first(self, i32 start) noexcept nogil:
        """Order the flips so that she frees her place in a pool before she takes another."""
        cdef i32* flips = self.exchange.flips
        cdef i32 i, n_drops = 0
        for i in range(self.exchange.n_flips):
            if self.holders.slot_of[start + flips[i]] != NOT_HELD:
                flips[n_drops], flips[i] = flips[i], flips[n_drops]
                n_drops += 1

    cdef void read_row(self, i32 start, i32 n) noexcept nogil:
        """Note a row's prices, what its player holds, and what lies idle."""
        cdef float* price = &self.price[0]
        cdef float* contested = &self.contested[0]
        cdef i32 i, n_held = 0, n_idle = 0
        cdef float total = 0, largest = 0
        cdef Stock stock
        cdef bint held
        for i in range(n):
            stock = self.holders.stock[self.flat.item[start + i]]
            held = self.holders.slot_of[start + i] != NOT_HELD
            stock.spare *= self.holders.pools_have_room(self.flat.item[start + i])
            price[i], contested[i] = stock.price, (not held) & (stock.spare == 0)
            total += fabsf(stock.price)
            largest = max(largest, fabsf(stock.price))
            self.exchange.held[n_held] = self.idle[n_idle] = i
            n_held += held
            n_idle += (not held) & (stock.spare > 0)
        if self.has_min_copies:
            for i in range(n):
                held = self.holders.slot_of[start + i] != NOT_HELD
                contested[i] -= self.shortfall(self.flat.item[start + i]) + held > 0
        self.exchange.n_held, self.n_idle = n_held, n_idle
        self.total, self.largest = total, largest

    cdef void flip(self, i32 p, i32 pair) noexcept nogil:
        cdef i32 j = self.flat.item[pair]
        if self.holders.slot_of[pair] == NOT_HELD:
            if self.holders.stock[j].spare == 0:
                self.evict(j)
            if not self.holders.pools_have_room(j):
                self.make_room_in_pools(j)
            self.holders.take(p, pair)
        else:
            self.holders.release(p, pair)
            self.call_if_short(j)

    cdef inline void call_if_short(self, i32 j) noexcept nogil:
        if self.has_min_copies and self.shortfall(j) > 0:
            call(self, self.flat.n_players + j)

    cdef void make_room_in_pools(self, i32 j) noexcept nogil:
        """Each full pool of the item loses a copy of one of its items, drawn at random."""
        cdef i32 k, pool, first, size, place
        for k in range(self.flat.pools.item_start[j], self.flat.pools.item_start[j + 1]):
            pool = self.flat.pools.item_pools[k]
            if self.holders.pool_load[pool] >= self.flat.pools.most[pool]:
                first = self.flat.pools.start[pool]
                size = self.flat.pools.start[pool + 1] - first
                place = random_below(&self.random, size)
                while self.holders.n_holders(self.flat.pools.items[first + place]) == 0:
                    place = (place + 1) % size
                self.evict(self.flat.pools.items[first + place])
                self.call_if_short(self.flat.pools.items[first + place])
                move_price(self, &self.holders.stock[j].price, self.rule.rise)

    cdef void evict(self, i32 j) noexcept nogil:
        """Free a copy, from the less needy of two holders drawn at random."""
        cdef i32 first = self.holders.first_slot[j], n_holders = self.holders.n_holders(j)
        cdef Slot loser = self.holders.slots[first], other
        if n_holders > 1:
            loser = self.holders.slots[first + random_below(&self.random, n_holders)]
            other = self.holders.slots[first + random_below(&self.random, n_holders)]
            if self.surplus_without(other) > self.surplus_without(loser):
                loser = other
        self.holders.release(loser.player, loser.pair)
        if self.flat.groups is not None and self.flat.groups.is_sought[j]:
            self.check_groups(loser.player)
        if self.is_short(loser.player) or self.flat.value[loser.pair] < 0:
            self.queue.push(loser.player)
            if self.queue.size() < 4:
                self.prefetch_row(loser.player)
        move_price(self, &self.holders.stock[j].price, self.rule.rise / n_holders)

    cdef inline i64 surplus_without(self, Slot slot) noexcept nogil:
        cdef i32 p = slot.player
        return self.holders.utility[p] - self.flat.value[slot.pair] - self.target[p]
