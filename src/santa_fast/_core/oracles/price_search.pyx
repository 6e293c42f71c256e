"""Price search under submodular functions: an allocation in which everyone reaches her target.

A player who is short gives up the few items that cost her most for what they add, fills her bundle
by lazy density greedy, and drops what she no longer needs. An item costs its price, plus a penalty
if she must take it from someone, who then joins the queue. An item that changes hands grows
dearer, and one that is passed over while idle grows cheaper.

If greedy overshoots `max_items`, a small bundle is found by branch and bound. A large one is cut
back, and she pays a surcharge on every item from then on, which favours those that add most.

Invariant: every player outside the queue has her `min_items`, and `utility` is exact for her and at
least her target. A turn costs a few oracle calls for each item of the row.

Partners on other threads serve the same queue. They read the holdings as they come, and change them
under a lock: a turn ends by making the whole row the bundle in hand, whatever happened meanwhile.
The invariant then holds but for `utility`, which may be out of date.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, ceil

from santa_fast._core.budget cimport Budget
from santa_fast._core.heap cimport sift_down
from santa_fast._core.oracles.bundle_tree cimport BundleTree
from santa_fast._core.oracles.greedy_bundles cimport Greedy
from santa_fast._core.oracles.holdings cimport Holdings
from santa_fast._core.oracles.oracle cimport Oracle
from santa_fast._core.oracles.wants cimport CLOSED, OPEN, Wants
from santa_fast._core.random cimport random_below, random_fraction
from santa_fast._core.search.holders cimport Slot, Stock
from santa_fast._core.search.queue cimport Queue
from santa_fast._core.types cimport i32, i64, prefetch, u8, u64

cdef enum:
    LARGEST_SEARCHED = 5  # of the bundles that a turn may find by branch and bound
    FEW_RUINED = 4  # a turn may give up so many items, whatever their share, or half a bundle
    NODES = 1000
    NODES_ONCE_FOUND = 8

cdef float HIGHEST_PRICE = 1e20
cdef float LOWEST_PRICE = 1e-20
cdef double LEAST_LIFT = 1e-4  # of a utility that is not whole


@cython.final
cdef class BundleSearch:
    cdef Oracle oracle
    cdef Wants wants
    cdef Greedy greedy
    cdef BundleTree tree
    cdef readonly Holdings holdings
    cdef u64 random
    cdef i32[::1] bundle  # the one in hand, as it was when the turn began
    cdef double[::1] utility, target, surcharge
    cdef i64[::1] turns_of
    cdef Queue queue
    cdef double typical
    cdef double penalty, flat_penalty, rise, jitter, ruin
    # During a lift: its level, and the players whom it has disturbed, with their former utilities.
    cdef double goal
    cdef i32[::1] disturbed
    cdef i32 n_disturbed
    cdef double[::1] former
    cdef readonly i64 steps
    cdef readonly object utilities, turns

    def __init__(self, Oracle oracle, Wants wants, const u8[::1] held, utilities, u64 seed):
        """Start from a mask of pairs with these utilities. Set `holdings.prices` in place."""
        cdef i32 n = wants.n_players
        self.equip(oracle, wants, seed)
        self.holdings = Holdings(wants, held)
        self.utility = self.utilities = np.array(utilities, np.float64)
        self.turns_of = self.turns = np.zeros(n, np.int64)
        self.target, self.surcharge = np.zeros((2, n))
        self.disturbed, self.former = np.empty(n, np.int32), np.full(n, INFINITY)
        self.queue = Queue(np.zeros(n, np.uint8))

    cdef equip(self, Oracle oracle, Wants wants, u64 seed):
        self.oracle, self.wants, self.random = oracle, wants, seed
        self.greedy, self.tree = Greedy(oracle, wants.longest_row), BundleTree(oracle, wants, 0)
        self.bundle = np.empty(wants.longest_row + 1, np.int32)

    def partner(self, Oracle oracle, u64 seed):
        """A search that may `settle` beside this one. It has its own rule and count of steps."""
        cdef BundleSearch other = BundleSearch.__new__(BundleSearch)
        self.holdings.share()
        other.equip(oracle, self.wants, seed)
        other.holdings, other.queue, other.turns_of = self.holdings, self.queue, self.turns_of
        other.utility, other.target, other.surcharge = self.utility, self.target, self.surcharge
        return other

    @property
    def n_waiting(self):
        return self.queue.size()

    def set_rule(
        self, double penalty, double flat_penalty, double rise, double jitter, double ruin
    ):
        """Taking an item costs `penalty` x its price + `flat_penalty` x the row's typical price.

        Prices move by the share `rise`, and are seen with the relative noise `jitter`. A turn gives
        up at most about the share `ruin` of a bundle.
        """
        self.penalty, self.flat_penalty = penalty, flat_penalty
        self.rise, self.jitter = rise, jitter
        self.ruin = ruin

    def aim(self, const double[::1] targets):
        cdef i32 p
        self.target[:] = targets
        for p in range(self.wants.n_players):
            if self.utility[p] < targets[p]:
                self.queue.push(p)

    def settle(self, i64 turns, Budget pause, Budget budget):
        """Serve the queue for some turns. True once everyone has reached her target.

        `pause` is heeded between turns. `budget` ends a turn too, and is the one charged.
        """
        cdef i64 before, last = self.steps + max(turns, 1)
        cdef i32 p
        with nogil:
            while self.steps < last:
                self.holdings.lock()
                p = self.queue.pop() if self.queue.size() else -1
                self.holdings.unlock()
                if p < 0:
                    break
                before = budget.work
                self.turn(p, budget)
                if self.oracle.spend(budget) or pause.spend(budget.work - before):
                    break
        self.oracle.raise_pending(budget)
        return self.n_waiting == 0

    def deal(self, i32 first, double share, Budget budget):
        """Let the worst-off player take free items, until none adds anything for anyone.

        A turn enlarges a bundle by `first` items and half its size, but takes no more than one item
        and that `share` of those that she could use. The queue must be empty.
        """
        cdef double[::1] level = self.utilities / np.asarray(self.wants.entitlement)
        cdef i32[::1] heap = np.argsort(level, kind="stable").astype(np.int32)
        cdef i32 n = self.wants.n_players, p
        with nogil:
            while n and not self.oracle.spend(budget):
                p = heap[0]
                if not self.take_free(p, first, share, budget):
                    n -= 1
                    heap[0] = heap[n]
                level[p] = self.utility[p] / self.wants.entitlement[p]
                sift_down(&heap[0], &level[0], 0, n)
        self.oracle.raise_pending(budget)

    def lift(self, double first_step, bint integral, i32 turns, Budget budget):
        """Raise the worst-off who can still rise, again and again. Returns how often that worked.

        Others may fall to her new level, and none who is below it falls at all, so the sorted
        levels only improve. A lift that takes more turns is undone, and her step is cut. The queue
        must be empty.
        """
        cdef double[::1] level = self.utilities / np.asarray(self.wants.entitlement)
        cdef double[::1] step = np.full(self.wants.n_players, first_step)
        cdef i32[::1] heap = np.argsort(level, kind="stable").astype(np.int32)
        cdef i32 n = self.wants.n_players, p
        cdef i64 lifts = 0
        cdef double rise
        with nogil:
            while n and not self.oracle.spend(budget):
                p = heap[0]
                rise = step[p] * self.utility[p]
                rise = max(ceil(rise), 1) if integral else max(rise, 1e-300)
                if self.raise_to(p, self.utility[p] + rise, turns, budget):
                    lifts += 1
                elif (rise > 1) if integral else (step[p] > LEAST_LIFT):
                    step[p] /= 4
                else:
                    n -= 1
                    heap[0] = heap[n]
                level[p] = self.utility[p] / self.wants.entitlement[p]
                sift_down(&heap[0], &level[0], 0, n)
        self.oracle.raise_pending(budget)
        return lifts

    cdef bint raise_to(self, i32 p, double target, i32 turns, Budget budget) noexcept nogil:
        cdef i32 i, q
        cdef bint worked
        self.goal, self.holdings.n_journal = target / self.wants.entitlement[p], 0
        self.disturb(p)
        self.target[p] = target
        while self.queue.size() and turns and self.holdings.journal_has_room_for_a_turn():
            turns -= 1
            if not self.turn(self.queue.pop(), budget) or self.oracle.spend(budget):
                break
        worked = self.queue.size() == 0
        while self.queue.size():
            self.queue.pop()
        self.holdings.close_journal(not worked)
        for i in range(self.n_disturbed):
            q = self.disturbed[i]
            self.utility[q] = self.utility[q] if worked else self.former[q]
            self.former[q] = INFINITY
        self.n_disturbed = 0
        return worked

    cdef inline void disturb(self, i32 p) noexcept nogil:
        self.queue.push(p)
        if self.holdings.n_journal >= 0 and self.former[p] == INFINITY:
            self.former[p], self.disturbed[self.n_disturbed] = self.utility[p], p
            self.target[p] = min(self.utility[p], self.goal * self.wants.entitlement[p])
            self.n_disturbed += 1

    cdef i32 open_row(self, i32 p) noexcept nogil:
        """Give the oracle the player's bundle. Returns how many items of her row are free."""
        cdef i32 n = self.wants.length(p), first = self.wants.indptr[p], n_held = 0, n_free = 0, i
        cdef const i32* row = self.wants.row(p)
        cdef const Stock* stock = self.holdings.stock
        cdef double total = 0
        for i in range(n):
            prefetch(&stock[row[i]])
        self.oracle.select(p)
        self.greedy.open(row, n)
        self.greedy.role = &self.wants.role[first] if n else NULL
        for i in range(n):
            total += stock[row[i]].price
            self.bundle[n_held] = row[i]
            n_held += self.holdings.held[first + i]
            n_free += stock[row[i]].spare > 0
        self.oracle.load(&self.bundle[0], n_held)
        self.oracle.work += 100 + 12 * <i64>n
        self.typical = total / max(n, 1)
        return n_free

    cdef bint take_free(self, i32 p, i32 first, double share, Budget budget) noexcept nogil:
        """False if there is nothing more for her."""
        cdef i32 i, wanted, most = self.wants.max_items[p]
        cdef Stock stock
        if not self.open_row(p) or self.oracle.size >= most:
            return False
        for i in range(self.greedy.n):
            stock = self.holdings.stock[self.greedy.item[i]]
            self.greedy.cost[i] = (
                stock.price if stock.spare and self.greedy.role[i] == OPEN else INFINITY
            )
            if most < self.greedy.n and self.greedy.cost[i] < INFINITY:
                self.greedy.cost[i] = 1  # a place in her bundle is what is scarce
        self.greedy.survey(INFINITY, budget)
        wanted = 1 + <i32>(share * self.greedy.n_candidates)
        wanted = self.oracle.size + min(wanted, first + self.oracle.size // 2)
        while self.oracle.size < min(wanted, most):
            i = self.greedy.pick(INFINITY, budget)
            if i < 0:
                break
            self.oracle.add(self.greedy.item[i])
            self.holdings.toggle(p, self.wants.indptr[p] + i)
        self.utility[p] = self.oracle.value
        return self.greedy.n_candidates > 0 and self.oracle.size < most

    cdef bint turn(self, i32 p, Budget budget) noexcept nogil:
        """False if she found no bundle that would do, and so waits again."""
        cdef double target = self.target[p], had
        cdef bint reached, is_closer = False
        self.open_row(p)
        had = self.utility[p] = self.oracle.value
        if had >= target and self.oracle.size >= self.wants.min_items[p]:
            return True
        self.steps += 1
        self.turns_of[p] += 1
        self.quote(p)
        self.give_up(budget)
        reached = self.greedy.fill(target, INFINITY, budget)
        if reached:
            self.greedy.trim(target, budget)
            if self.oracle.size > self.wants.max_items[p]:
                self.shrink(p, budget)
                reached, is_closer = self.oracle.value >= target, self.oracle.value > had
            else:
                self.surcharge[p] *= 0.9
        if self.oracle.size > self.wants.max_items[p]:
            reached = is_closer = False
        if reached or is_closer:
            self.pad(p)
        self.holdings.lock()
        if reached or is_closer:
            self.commit(p)
            self.utility[p] = self.oracle.value
        if not reached:
            self.queue.push(p)
        self.holdings.unlock()
        return reached

    cdef void quote(self, i32 p) noexcept nogil:
        cdef double contested, flat = self.flat_penalty * self.typical
        cdef double surcharge = self.surcharge[p] * self.typical
        cdef i32 i, j, first = self.wants.indptr[p]
        cdef Stock stock
        for i in range(self.greedy.n):
            j = self.greedy.item[i]
            stock = self.holdings.stock[j]
            contested = <i32>((stock.spare == 0) & (self.holdings.held[first + i] == 0))
            self.greedy.cost[i] = INFINITY if self.greedy.role[i] == CLOSED else (
                (stock.price + contested * (self.penalty * stock.price + flat) + surcharge)
                * (1 + self.jitter * random_fraction(&self.random))
            )

    cdef void give_up(self, Budget budget) noexcept nogil:
        cdef i32* heap = &self.greedy.heap[0]
        cdef double* key = &self.greedy.key[0]
        cdef i32 size = self.oracle.size
        cdef i32 most = max(<i32>(self.ruin * size), min(size // 2, FEW_RUINED))
        cdef i32 count = random_below(&self.random, 2 + most)
        cdef i32 i, _turn, n = 0
        if count == 0:
            return
        for i in range(self.greedy.n):
            if self.greedy.may_drop(i):
                if self.oracle.spend(budget):
                    return
                heap[n], key[i] = i, self.oracle.loss(self.greedy.item[i]) / self.greedy.cost[i]
                n += 1
        for i in range(n // 2 - 1, -1, -1):
            sift_down(heap, key, i, n)
        for _turn in range(min(count, n)):
            self.oracle.remove(self.greedy.item[heap[0]])
            n -= 1
            heap[0] = heap[n]
            sift_down(heap, key, 0, n)

    cdef void shrink(self, i32 p, Budget budget) noexcept nogil:
        """Bring the bundle in hand down to `max_items`, unless the budget runs out."""
        cdef i32 i, least
        cdef double loss, least_loss
        if self.wants.max_items[p] <= LARGEST_SEARCHED:
            for i in range(self.greedy.n):
                self.tree.cost[i] = self.greedy.cost[i]
            self.tree.find(p, self.target[p], INFINITY, NODES, NODES_ONCE_FOUND, budget)
            self.tree.load_found(p)
            if self.tree.n_found >= 0:
                return
        self.surcharge[p] = min(1.5 * self.surcharge[p] + 0.1, 100)
        while self.oracle.size > self.wants.max_items[p] and not self.oracle.spend(budget):
            least, least_loss = -1, INFINITY
            for i in range(self.greedy.n):
                if self.greedy.may_drop(i):
                    loss = self.oracle.loss(self.greedy.item[i])
                    if least < 0 or loss < least_loss:
                        least, least_loss = i, loss
            self.oracle.remove(self.greedy.item[least])

    cdef void pad(self, i32 p) noexcept nogil:
        """Add the cheapest items that `min_items` calls for. A feasible instance has enough."""
        cdef i32* heap = &self.greedy.heap[0]
        cdef i32 i, n = 0
        if self.oracle.size >= self.wants.min_items[p]:
            return
        for i in range(self.greedy.n):
            heap[n] = i
            n += self.greedy.role[i] == OPEN and not self.oracle.holds(self.greedy.item[i])
        for i in range(n // 2 - 1, -1, -1):
            sift_down(heap, &self.greedy.cost[0], i, n)
        self.oracle.work += 8 * <i64>n
        while n and self.oracle.size < self.wants.min_items[p]:
            self.oracle.add(self.greedy.item[heap[0]])
            n -= 1
            heap[0] = heap[n]
            sift_down(heap, &self.greedy.cost[0], 0, n)

    cdef void commit(self, i32 p) noexcept nogil:
        cdef i32 i, j, pair
        cdef Stock* stock
        for i in range(self.greedy.n):
            j, pair = self.greedy.item[i], self.wants.indptr[p] + i
            stock = &self.holdings.stock[j]
            if self.oracle.holds(j) != <bint>self.holdings.held[pair]:
                if not (self.holdings.held[pair] or stock.spare):
                    self.evict(j)
                self.holdings.toggle(p, pair)
            elif stock.spare and not self.holdings.held[pair]:
                stock.price = max(stock.price * (1 - self.rise), LOWEST_PRICE)

    cdef void evict(self, i32 j) noexcept nogil:
        """Free a copy: of two holders drawn at random, that of the one who is better off."""
        cdef const Slot* slots = self.holdings.slots + self.holdings.first_slot[j]
        cdef Stock* stock = &self.holdings.stock[j]
        cdef i32 n = self.holdings.n_holders(j)
        cdef Slot one = slots[0], other
        if n > 1:
            one, other = slots[random_below(&self.random, n)], slots[random_below(&self.random, n)]
            if (
                self.utility[other.player] * self.wants.entitlement[one.player]
                > self.utility[one.player] * self.wants.entitlement[other.player]
            ):
                one = other
        self.disturb(one.player)
        self.holdings.toggle(one.player, one.pair)
        stock.price += self.rise * (stock.price + 0.05 * self.typical)
        if stock.price > HIGHEST_PRICE:
            self.deflate()

    cdef void deflate(self) noexcept nogil:
        cdef i32 j
        self.typical *= 1e-10
        for j in range(self.wants.n_items):
            self.holdings.stock[j].price = max(self.holdings.stock[j].price * 1e-10, LOWEST_PRICE)
