"""Decide exactly whether every player can reach her target: depth-first branch and bound.

A node fixes pairs in or out. It is cut when item prices refute what is left, in integers, as a
certificate does; the prices come from a few subgradient steps that carry on from the last node.
The same prices fix the pairs whose reduced cost exceeds the slack. A node is solved when the
cheapest bundles happen to fit together. Where the slack leaves few bundles, the packer settles the
node; its failures are kept to a share of the work. Otherwise it branches on a contested pair.

For leximin a player has several targets, rising by tier, and at most quota[t] players may stop
at tier t or below. The quotas are priced like items. Tiers may differ so much in size that they
need their own units: tier t counts the pairs' values[grid[t]], and grid[0] is 0. Rows must be CSR.
"""

import numpy as np

cimport cython
from libc.math cimport fabs, ldexp
from libc.stdlib cimport llabs

from santa_fast._core.budget cimport Budget
from santa_fast._core.flat cimport Columns, Flat
from santa_fast._core.bundle.knapsack cimport Knapsack
from santa_fast._core.tree.packing cimport (
    IMPOSSIBLE, PACKED, TOO_HARD, Bundle, Offer, Outcome, Packer, Request,
)
from santa_fast._core.types cimport PRICE_BOUND, SUM_BOUND, i8, i32, i64, u8

cdef enum:
    OPEN = 0
    IN = 1
    OUT = -1
    EFFORT = 2048
    # Price steps before a branch. The root counts from the last step that cut its slack by much.
    ROOT_ITERATIONS = 40
    NODE_ITERATIONS = 12
    LEAST_PACKING_WORK = 300_000
    MOST_PACKING_WORK = 30_000_000

# A step aims for a slack of minus MARGIN times the cost of all goods.
cdef double MARGIN = 1e-4, MEMORY = 0.5
# The packer may waste this share of the work done elsewhere, or saved by its successes.
cdef double PACKING_SHARE = 0.5

cpdef enum Verdict:
    UNDECIDED = 0
    FOUND = 1
    REFUTED = 2


@cython.final
cdef class BranchAndBound:
    cdef Flat flat
    cdef Columns columns
    cdef Knapsack knapsack
    cdef Packer packer
    cdef const i64[:, ::1] values, targets
    cdef const i32[::1] grid, quota, player_kind, item_kind
    cdef i32 n_tiers, n_goods  # goods are the items, then the quotas

    cdef i8[::1] status
    cdef i32[::1] trail, decision, decision_mark
    cdef i32 n_trail, depth, iteration
    cdef bint propagated

    # Rebuilt by `propagate`: the open pairs of each player, and what is fixed already.
    cdef i32[::1] open_pair, open_start, size, fewest, most
    cdef i64[:, ::1] utility  # by grid and player

    cdef double[::1] price, direction, usage
    cdef i64[::1] whole_price, regret
    cdef i32[::1] demand
    cdef u8[::1] chosen
    cdef i64 slack, least_slack
    cdef i64[::1] floor
    cdef double[:, ::1] rate  # by player and tier: what a unit of value costs her at the margin
    cdef double[::1] root_price

    # For the packer: each group's first player, and the next twin of each player.
    cdef i32[::1] group_head, next_twin
    cdef i64 packing_credit, packing_limit
    cdef public bint may_pack
    cdef readonly i64 packings
    cdef Verdict verdict
    cdef Budget family  # the root of the budget in use, which knows of Ctrl-C

    cdef readonly i64 nodes

    def __init__(
        self, Flat flat, Columns columns, values, grid, targets, quota, prices, player_kind,
        item_kind,
    ):
        """Players, or items, of one kind must be interchangeable."""
        self.flat, self.columns, self.targets, self.quota = flat, columns, targets, quota
        self.values, self.grid = values, grid
        self.player_kind, self.item_kind = player_kind, item_kind
        self.knapsack = Knapsack(flat.longest_row, EFFORT)
        self.n_tiers, self.n_goods = len(quota) + 1, flat.n_items + len(quota)
        self.status = np.zeros(flat.n_pairs, np.int8)
        self.trail, self.decision, self.decision_mark, self.open_pair = np.empty(
            (4, flat.n_pairs + 1), np.int32
        )
        self.open_start, self.size = np.empty((2, flat.n_players + 1), np.int32)
        self.utility = np.empty((len(values), flat.n_players), np.int64)
        self.fewest, self.most, self.demand = np.zeros((3, self.n_goods), np.int32)
        np.asarray(self.most)[flat.n_items:] = quota
        self.price = np.concatenate([prices, np.zeros(len(quota))])
        self.direction, self.usage = np.zeros(self.n_goods), np.zeros(flat.n_pairs)
        self.whole_price = np.empty(self.n_goods, np.int64)
        self.regret, self.chosen = np.zeros(flat.n_pairs, np.int64), np.zeros(flat.n_pairs, "u1")
        self.floor, self.rate = np.empty(flat.n_players, np.int64), np.zeros(np.shape(targets))
        self.root_price = np.array(self.price)
        self.packer = Packer(flat.n_players, self.n_goods, flat.longest_row)
        self.group_head, self.next_twin = np.empty((2, flat.n_players), np.int32)
        self.packing_credit = self.packing_limit = 8 * LEAST_PACKING_WORK
        self.may_pack, self.least_slack = True, SUM_BOUND

    def run(self, Budget budget):
        """Search on until there is a verdict or the budget runs out."""
        self.family = budget if budget.root is None else budget.root
        with nogil:
            while self.verdict == UNDECIDED and not budget.spend(self.advance(budget)):
                pass
        budget.raise_pending()
        return self.verdict

    @property
    def prices(self):
        """The item prices last seen at the root, a good start for a similar question."""
        return np.array(self.root_price[:self.flat.n_items])

    def solution(self):
        """After FOUND, the allocation as a mask of pairs."""
        status = np.asarray(self.status)
        return (status == IN) | ((status == OPEN) & np.asarray(self.chosen).view(bool))

    cdef inline void fix(self, i32 pair, i8 status) noexcept nogil:
        self.status[pair] = status
        self.trail[self.n_trail] = pair
        self.n_trail += 1
        self.propagated = False

    cdef i64 advance(self, Budget budget) noexcept nogil:
        """One subgradient step at the current node, and what follows from it. Returns the work."""
        cdef i64 work = 100
        cdef bint alive = True
        cdef Outcome packed = TOO_HARD
        while alive and not self.propagated:
            self.propagated = True
            alive = self.propagate_items() and self.propagate_players()
            work += 5 * <i64>self.flat.n_pairs + 10 * <i64>self.n_goods
        if alive:
            self.round_prices()
            alive = self.price_bundles(&work, budget)
        if self.family.cancelled:
            return work  # the pass may be incomplete, so nothing follows from it
        self.packing_credit += <i64>(PACKING_SHARE * work)
        if self.nodes == 0:
            self.root_price[:] = self.price
        if alive and self.bundles_fit():
            packed = PACKED
        elif alive and self.may_pack and self.packing_credit >= self.packing_limit and (
            self.nodes == 0 or self.iteration >= NODE_ITERATIONS - 1
        ):
            packed = self.try_packing()
            work += self.packer.work
        if packed == PACKED:
            self.verdict = FOUND
        elif not alive or packed == IMPOSSIBLE or self.open_start[self.flat.n_players] == 0:
            self.backtrack()
        else:
            self.iteration += 1
            if self.nodes == 0 and self.slack < 0.9 * self.least_slack:
                self.least_slack, self.iteration = self.slack, 0
            if self.n_tiers == 1:
                self.fix_by_regret()
            self.step_prices()
            if self.propagated and self.iteration >= (
                NODE_ITERATIONS if self.nodes else ROOT_ITERATIONS
            ):
                self.branch()
        return work + 15 * <i64>self.n_goods

    cdef bint propagate_items(self) noexcept nogil:
        cdef i32 j, k, taken, n_open
        cdef i8 forced
        for j in range(self.flat.n_items):
            taken = n_open = 0
            for k in range(self.columns.start[j], self.columns.start[j + 1]):
                taken += self.status[self.columns.pair[k]] == IN
                n_open += self.status[self.columns.pair[k]] == OPEN
            self.fewest[j] = max(self.flat.min_copies[j] - taken, 0)
            self.most[j] = min(self.flat.copies[j] - taken, n_open)
            if self.fewest[j] > self.most[j]:
                return False
            forced = OUT if self.most[j] == 0 else IN if self.fewest[j] == n_open else OPEN
            if n_open and forced != OPEN:
                for k in range(self.columns.start[j], self.columns.start[j + 1]):
                    if self.status[self.columns.pair[k]] == OPEN:
                        self.fix(self.columns.pair[k], forced)
        return True

    cdef bint propagate_players(self) noexcept nogil:
        cdef i32 p, i, k, grid, size, n_open = 0
        cdef i64 utility, spare
        for p in range(self.flat.n_players):
            self.open_start[p] = n_open
            utility = spare = size = 0
            for k in range(self.flat.start[p], self.flat.stop[p]):
                if self.status[k] == IN:
                    utility += self.values[0, k]
                    size += 1
                elif self.status[k] == OPEN:
                    spare += max(self.values[0, k], 0)
                    self.open_pair[n_open] = k
                    n_open += 1
            self.utility[0, p], self.size[p] = utility, size
            for grid in range(1, self.values.shape[0]):
                self.utility[grid, p] = 0
                for k in range(self.flat.start[p], self.flat.stop[p]):
                    self.utility[grid, p] += self.values[grid, k] * (self.status[k] == IN)
            spare += utility - self.targets[p, 0]
            if spare < 0 or size > self.flat.max_items[p]:
                return False
            for i in range(self.open_start[p], n_open):
                k = self.open_pair[i]
                if size == self.flat.max_items[p] or -self.values[0, k] > spare:
                    self.fix(k, OUT)
                elif self.values[0, k] > spare:
                    self.fix(k, IN)
        self.open_start[self.flat.n_players] = n_open
        return True

    cdef void round_prices(self) noexcept nogil:
        cdef i32 j
        cdef double largest = 0
        for j in range(self.n_goods):
            if self.price[j] < 0 and self.fewest[j] == 0:
                self.price[j] = 0
            largest = max(largest, fabs(self.price[j]))
        for j in range(self.n_goods):
            self.price[j] = self.price[j] / largest if largest > 1e-200 else 0
            self.whole_price[j] = <i64>(self.price[j] * (PRICE_BOUND - 1))

    cdef bint price_bundles(self, i64* work, Budget budget) noexcept nogil:
        """Find every cheapest bundle, the demand and the slack. False if that cuts the node."""
        cdef i32 p, j
        cdef i64 floor
        self.slack = 0
        for j in range(self.n_goods):
            self.demand[j] = 0
            self.slack += self.whole_price[j] * (
                self.most[j] if self.whole_price[j] > 0 else self.fewest[j]
            )
        for p in range(self.flat.n_players):
            if p % 64 == 63 and budget.poll() and self.family.cancelled:
                return False
            floor = self.floor[p] = self.price_player(p, work)
            if floor == SUM_BOUND:
                return False
            self.slack -= floor
        return self.slack >= 0

    cdef inline i64 need(self, i32 p, i32 tier) noexcept nogil:
        return self.targets[p, tier] - self.utility[self.grid[tier], p]

    cdef i64 price_player(self, i32 p, i64* work) noexcept nogil:
        cdef i32 first = self.open_start[p], n = self.open_start[p + 1] - first
        cdef i32 i, k, tier, best_tier = -1
        cdef i64 floor = SUM_BOUND, best_cost = SUM_BOUND, toll = 0
        for tier in range(self.n_tiers - 1, -1, -1):
            if tier < self.n_tiers - 1:
                toll += self.whole_price[self.flat.n_items + tier]
            for i in range(n):
                k = self.open_pair[first + i]
                self.knapsack.value[i] = self.values[self.grid[tier], k]
                self.knapsack.cost[i] = self.whole_price[self.flat.item[k]]
            if self.knapsack.solve(
                n, self.need(p, tier), self.flat.min_items[p] - self.size[p],
                self.flat.max_items[p] - self.size[p], EFFORT,
            ):
                self.rate[p, tier] = ldexp(self.knapsack.rate, -<int>self.knapsack.shift)
                floor = min(floor, self.knapsack.floor + toll)
                if self.knapsack.best_cost + toll < best_cost:
                    best_cost, best_tier = self.knapsack.best_cost + toll, tier
                    self.note_bundle(first, n)
            work[0] += self.knapsack.work + 10 * <i64>n
        if best_tier >= 0:
            for tier in range(best_tier, self.n_tiers - 1):
                self.demand[self.flat.n_items + tier] += 1
            for i in range(first, first + n):
                k = self.open_pair[i]
                self.demand[self.flat.item[k]] += self.chosen[k]
                self.usage[k] += 0.15 * (self.chosen[k] - self.usage[k])
        return floor

    cdef void note_bundle(self, i32 first, i32 n) noexcept nogil:
        """Keep the bundle, and each pair's regret: the least that deciding against it adds."""
        cdef i32 i, k
        cdef i64 left_out = SUM_BOUND, flipped
        for i in range(n):
            if self.knapsack.cost[i] > self.knapsack.dearest:
                left_out = min(left_out, self.knapsack.cost[i])
        for i in range(n):
            k = self.open_pair[first + i]
            self.chosen[k] = self.knapsack.chosen[i]
            flipped = self.knapsack.relaxed_floor + llabs(self.knapsack.reduced_cost[i])
            flipped = min(flipped, left_out)
            if self.knapsack.cost[i] > self.knapsack.dearest:
                flipped = self.knapsack.cost[i]
            self.regret[k] = flipped - self.knapsack.floor
            if self.chosen[k] != (self.knapsack.reduced_cost[i] < 0):
                self.regret[k] = 0

    cdef bint bundles_fit(self) noexcept nogil:
        cdef i32 j
        for j in range(self.n_goods):
            if not self.fewest[j] <= self.demand[j] <= self.most[j]:
                return False
        return True

    cdef Outcome try_packing(self) noexcept nogil:
        cdef Outcome outcome = self.packer.pack() if self.list_bundles() else TOO_HARD
        if outcome == TOO_HARD:
            self.packing_credit -= self.packer.work
            self.packing_limit = min(self.packing_limit * 3 // 2, MOST_PACKING_WORK)
        else:
            self.packings += 1
            self.packing_credit += <i64>(PACKING_SHARE * self.packer.work)
            self.packing_limit = max(self.packing_limit * 7 // 8, LEAST_PACKING_WORK)
        if outcome == PACKED:
            self.choose_packing()
        return outcome

    cdef bint list_bundles(self) noexcept nogil:
        """Hand the node to the packer. False if it has too many bundles, or is of another kind."""
        cdef i32 j, p, group, tier, i, k, first, n
        cdef i64 value
        self.packer.begin(&self.whole_price[0], &self.most[0], self.slack, self.packing_limit)
        for j in range(self.n_goods):
            if self.fewest[j]:
                return False
        for p in range(self.flat.n_players):
            if self.join_twins(p):
                continue
            group = self.packer.add_group()
            self.group_head[group], self.next_twin[p] = p, -1
            first, n = self.open_start[p], self.open_start[p + 1] - self.open_start[p]
            for tier in range(self.n_tiers):
                for i in range(n):
                    k = self.open_pair[first + i]
                    j, value = self.flat.item[k], self.values[self.grid[tier], k]
                    if value < 0:
                        return False
                    self.packer.offers[i] = Offer(
                        value, self.whole_price[j], j, k - self.flat.start[p], 0, 0
                    )
                if not self.packer.list_bundles(n, Request(
                    self.need(p, tier), self.floor[p], self.rate[p, tier],
                    self.flat.min_items[p] - self.size[p], self.flat.max_items[p] - self.size[p],
                    self.flat.n_items + tier,
                )):
                    return False
        return True

    cdef bint join_twins(self, i32 p) noexcept nogil:
        """Add a player to the packer's group of her twins, if it has one."""
        cdef i32 group, head
        for group in range(self.packer.n_groups if self.player_kind[p] != p else 0):
            head = self.group_head[group]
            self.packer.work += 5
            if self.floor[p] == self.floor[head] and self.same_player(p, head):
                self.group_head[group], self.next_twin[p] = p, head
                self.packer.waiting[group] += 1
                return True
        return False

    cdef void choose_packing(self) noexcept nogil:
        cdef i32 t, i, p
        cdef const Bundle* bundle
        self.chosen[:] = 0
        for t in range(self.packer.n_taken):
            bundle = &self.packer.bundles[self.packer.taken[t]]
            p = self.group_head[bundle.group]
            self.group_head[bundle.group] = self.next_twin[p]
            for i in range(bundle.first, bundle.first + bundle.size):
                if self.packer.entries[i].pair >= 0:
                    self.chosen[self.flat.start[p] + self.packer.entries[i].pair] = True

    cdef void fix_by_regret(self) noexcept nogil:
        cdef i32 i, k
        for i in range(self.open_start[self.flat.n_players]):
            k = self.open_pair[i]
            if self.regret[k] > self.slack:
                self.fix(k, IN if self.chosen[k] else OUT)

    cdef void step_prices(self) noexcept nogil:
        """Polyak's step towards a slightly negative slack, scaled by each price's size."""
        cdef i32 j, excess, n_live = 0
        cdef double total = 0, unit, norm = 1e-200, step
        for j in range(self.n_goods):
            n_live += self.most[j] > 0
            total += fabs(self.price[j]) * (self.most[j] > 0)
        unit = 0.1 * total / n_live if total > 0 else 1.0
        for j in range(self.n_goods):
            if self.price[j] > 0 or (self.price[j] == 0 and self.demand[j] > self.most[j]):
                excess = self.demand[j] - self.most[j]
            else:
                excess = self.demand[j] - self.fewest[j]
                excess = min(excess, 0) if self.price[j] == 0 else excess
            self.direction[j] = excess + MEMORY * self.direction[j]
            norm += (fabs(self.price[j]) + unit) * self.direction[j] * self.direction[j]
        step = self.slack / <double>PRICE_BOUND + MARGIN * max(total, 1.0)
        step = min(step / norm, 0.2)
        for j in range(self.n_goods):
            self.price[j] += step * (fabs(self.price[j]) + unit) * self.direction[j]

    cdef void branch(self) noexcept nogil:
        cdef i32 i, j, k, best = -1
        cdef double score, best_score = -1, usage
        for i in range(self.open_start[self.flat.n_players]):
            k = self.open_pair[i]
            j, usage = self.flat.item[k], self.usage[k]
            score = (fabs(self.price[j]) + 0.01) * (usage * usage * (1 - usage) + 0.001 * usage)
            if score > best_score:
                best, best_score = k, score
        self.decision[self.depth], self.decision_mark[self.depth] = best, self.n_trail
        self.depth += 1
        self.enter_node()
        self.fix(best, IN)

    cdef inline void enter_node(self) noexcept nogil:
        self.nodes += 1
        self.iteration = 0

    cdef void backtrack(self) noexcept nogil:
        """The last pair fixed in by choice must be out, and so must its mirror images."""
        if self.depth == 0:
            self.verdict = REFUTED
            return
        self.depth -= 1
        while self.n_trail > self.decision_mark[self.depth]:
            self.n_trail -= 1
            self.status[self.trail[self.n_trail]] = OPEN
        self.enter_node()
        self.exclude_orbit(self.decision[self.depth])

    cdef bint same_player(self, i32 p, i32 q) noexcept nogil:
        cdef i32 i
        if self.player_kind[p] != self.player_kind[q]:
            return False
        for i in range(self.flat.stop[p] - self.flat.start[p]):
            if self.status[self.flat.start[p] + i] != self.status[self.flat.start[q] + i]:
                return False
        return True

    cdef bint same_item(self, i32 j, i32 other) noexcept nogil:
        cdef i32 i, first = self.columns.start[j], second = self.columns.start[other]
        if self.item_kind[j] != self.item_kind[other]:
            return False
        for i in range(self.columns.start[j + 1] - first):
            if self.status[self.columns.pair[first + i]] != self.status[
                self.columns.pair[second + i]
            ]:
                return False
        return True

    cdef void exclude_orbit(self, i32 pair) noexcept nogil:
        """Fix out every pair that swapping twin players and twin items maps this one to."""
        cdef i32 j = self.flat.item[pair], p = 0, q, i, k, n_offsets = 0, n_players = 0
        for k in range(self.columns.start[j], self.columns.start[j + 1]):
            if self.columns.pair[k] == pair:
                p = self.columns.row[k]
        # `propagate` refills both of the arrays that are borrowed here.
        for k in range(self.flat.start[p], self.flat.stop[p]):
            if self.same_item(j, self.flat.item[k]):
                self.open_pair[n_offsets] = k - self.flat.start[p]
                n_offsets += 1
        for k in range(self.columns.start[j], self.columns.start[j + 1]):
            if self.same_player(p, self.columns.row[k]):
                self.size[n_players] = self.columns.row[k]
                n_players += 1
        for q in range(n_players):
            for i in range(n_offsets):
                self.fix(self.flat.start[self.size[q]] + self.open_pair[i], OUT)
