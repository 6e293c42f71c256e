"""One player's cheapest bundle: the allowed one of least cost that is worth at least `target`.

Values and costs may have either sign. Two multipliers relax the problem: rate / 2**shift for each
unit of value, and `size_price` for each offer. An offer's reduced cost is

    cost - ceil(value * rate / 2**shift) - size_price

and the base bundle holds the offers where that is negative. Any bundle is the base with some
offers flipped, and costs at least `relaxed_floor` plus the magnitudes of their reduced costs.
A dynamic programme tries flips from the smallest magnitude up and keeps the undominated states. If
few flips can pay, each half of them is listed on its own, and the two lists are matched instead.

Floats only choose the multipliers; the floor follows from them in integers. If the effort runs
out, `floor` is still a true lower bound: every bundle not yet seen needs one of the flips left.

All that ignores groups. If its bundle breaks one, the search in `grouped.pyx` takes over.
"""

import numpy as np

cimport cython
from libc.stdlib cimport free, llabs, malloc
from libc.string cimport memcpy

from santa_fast._core.bundle.allowed cimport Allowed, Request, allows_all, is_allowed
from santa_fast._core.bundle.credit cimport credit, shift_up, whole_rate
from santa_fast._core.bundle.grouped cimport GroupSearch, Multipliers
from santa_fast._core.types cimport SUM_BOUND, i32, i64

# Caps on memory and on loops. Reaching one only weakens the floor.
cdef enum:
    MAX_STATES = 16384
    MAX_RATE_STEPS = 40
    STEPS_PER_STATE = 16  # of the search among groups; the checker allows twice the most
    HALF = 8  # the most flips in one half


cdef inline bint comes_first(const State* one, const State* other) noexcept nogil:
    if one.size != other.size:
        return one.size < other.size
    return (one.value > other.value) | ((one.value == other.value) & (one.cost < other.cost))


@cython.final
cdef class Knapsack:
    """Scratch space for up to `max_offers` offers, reused from one bundle to the next."""

    def __cinit__(self, i32 max_offers, i64 max_effort, groups=None):
        cdef Py_ssize_t room = max_offers + <Py_ssize_t>1
        cdef Py_ssize_t n_states = 2 * min(max_effort, MAX_STATES) + 4
        self.value, self.cost, self.reduced_cost, self.key = np.empty((4, room), np.int64)
        self.live, self.pool = np.empty((2, room), np.int32)
        self.chosen = np.empty(room, np.uint8)
        self.max_effort, self.keeps_groups = max_effort, True
        self.groups = None if groups is None else GroupSearch(groups, max_offers)
        self.states = <State*>malloc(n_states * sizeof(State))
        self.flipped = <State*>malloc(n_states * sizeof(State))
        self.merged = <State*>malloc(n_states * sizeof(State))
        self.flips = <Flip*>malloc((max_effort + n_states) * sizeof(Flip))
        if not (self.states and self.flipped and self.merged and self.flips):
            raise MemoryError()

    def __dealloc__(self):
        free(self.states)
        free(self.flipped)
        free(self.merged)
        free(self.flips)

    cdef bint solve(self, const Request* request, i64 effort) noexcept nogil:
        """As `cheapest_bundle`, once `cost` is set."""
        cdef double rate
        if request.n:
            memcpy(&self.value[0], request.values, request.n * sizeof(i64))
        self.n_offers, self.target = request.n, request.target
        self.allowed = Allowed(max(request.allowed.fewest, 0), min(request.allowed.most, request.n))
        self.sized = not allows_all(request.allowed, request.n)
        self.size_price, self.work = 0, 100 + 12 * <i64>request.n
        if self.allowed.fewest > self.allowed.most:
            return False
        cdef bint has_losses = self.screen()
        if self.allowed.fewest > self.n_live:
            return False
        if self.sized:
            rate = self.relax_sized()
        else:
            rate = self.relax_with_losses() if has_losses else self.relax_cover(self.target)
        if rate < 0:
            return False
        self.set_reduced_costs(rate)
        if effort != RELAX_ONLY and self.floor < self.best_cost:
            self.close_gap(min(effort, self.max_effort))
        if self.groups is None or effort == RELAX_ONLY:
            return True
        self.groups.begin(request)
        cdef bint is_reachable = self.heed_groups(request, min(effort, self.max_effort))
        self.groups.end(request)
        self.work += self.groups.work
        return is_reachable

    cdef bint heed_groups(self, const Request* request, i64 effort) noexcept nogil:
        """False if it is certain that no bundle keeps to them."""
        cdef Multipliers given = Multipliers(self.rate, self.shift, self.size_price)
        cdef i64 steps = STEPS_PER_STATE * effort
        self.keeps_groups = self.groups.allows(request, &self.chosen[0])
        if self.keeps_groups or effort == 0:
            return True
        self.groups.search(request, &self.cost[0], given, steps, &self.chosen[0])
        if self.groups.has_found:
            self.best_cost, self.keeps_groups = self.groups.best_cost, True
            self.floor = self.best_cost if self.groups.is_complete else self.floor
            return True
        # A proof that there is no bundle has no prices, so the checker will search without them.
        self.groups.search(request, NULL, Multipliers(0, 0, 0), steps, &self.chosen[0])
        if self.groups.has_found:
            self.best_cost, self.keeps_groups = self.cost_of_chosen(), True
        return self.groups.has_found or not self.groups.is_complete

    cdef i64 cost_of_chosen(self) noexcept nogil:
        cdef i32 i
        cdef i64 total = 0
        for i in range(self.n_offers):
            total += self.cost[i] * self.chosen[i]
        return total

    cdef i64 most_value(self, const Request* request) noexcept nogil:
        """The value of the best allowed bundle at any cost. There must be one."""
        cdef i32 i
        cdef i64 total = 0
        if allows_all(request.allowed, request.n):
            for i in range(request.n):
                total += max(request.values[i], 0)
            return total
        for i in range(request.n):
            self.live[i], self.value[i], self.cost[i] = i, request.values[i], 0
        self.n_live = request.n
        self.allowed = Allowed(request.allowed.fewest, min(request.allowed.most, request.n))
        return self.pick(0, True).value

    cdef bint screen(self) noexcept nogil:
        """Cap the values and list the offers worth a look. True if one of those is a loss."""
        cdef i32 i, n_live = 0
        cdef i64 losses = 0, cap, largest = 0, lowest_cost = 0, single = SUM_BOUND
        cdef bint useful
        for i in range(self.n_offers):
            useful = (self.allowed.fewest > 0) | (self.value[i] > 0) | (self.cost[i] < 0)
            losses -= min(self.value[i], 0) if useful else 0
            lowest_cost = min(lowest_cost, self.cost[i])
            single = min(single, self.cost[i] if self.value[i] >= self.target else SUM_BOUND)
        # Nothing dearer than an offer that reaches the target alone can be in the best bundle.
        if lowest_cost < 0 or self.allowed.fewest > 1 or self.allowed.most < 1:
            single = SUM_BOUND
        self.dearest = single
        cap = max(self.target + losses, 0)
        for i in range(self.n_offers):
            useful = (self.allowed.fewest > 0) | (self.value[i] > 0) | (self.cost[i] < 0)
            self.value[i] = min(self.value[i], cap)
            largest = max(largest, self.value[i])
            self.chosen[i] = 0
            self.reduced_cost[i] = 0
            self.live[n_live] = i
            n_live += useful & (self.cost[i] <= single)
        self.n_live = n_live
        if losses:
            self.drop_large_losses()
        self.largest_value = max(largest, losses, llabs(self.target), 1)
        return losses > 0

    cdef void drop_large_losses(self) noexcept nogil:
        """Those that all the gains together cannot make up for."""
        cdef i32 k, n_live = 0
        cdef i64 least = self.target
        for k in range(self.n_live):
            least -= max(self.value[self.live[k]], 0)
        for k in range(self.n_live):
            self.live[n_live] = self.live[k]
            n_live += self.value[self.live[k]] >= min(least, 0)
        self.n_live = n_live

    cdef double relax_with_losses(self) noexcept nogil:
        """A loss is on offer only if it pays. With all taken, giving one up is a gain to buy."""
        cdef i32 i, k
        cdef i64 need = self.target, paid = 0
        cdef double rate
        for k in range(self.n_live):
            i = self.live[k]
            self.reduced_cost[i] = self.value[i] < 0  # a mark, until the rate is known
            if self.reduced_cost[i]:
                need, paid = need - self.value[i], paid + self.cost[i]
                self.value[i], self.cost[i] = -self.value[i], -self.cost[i]
        rate = self.relax_cover(need)
        for k in range(self.n_live):
            i = self.live[k]
            if self.reduced_cost[i]:
                self.value[i], self.cost[i] = -self.value[i], -self.cost[i]
                self.chosen[i] ^= 1
        self.best_cost += paid
        return rate

    cdef double relax_cover(self, i64 need) noexcept nogil:
        """The rate of the break offer, found by splitting about the mean rate; -1 if none."""
        cdef i32 i, k, n_pool = 0, n_cheap, n_dear, closer = -1
        cdef i64 spent = 0, pool_value = 0, pool_cost = 0
        cdef i64 cheap_value, cheap_cost, closing_cost = SUM_BOUND
        cdef double rate = 0
        cdef bint cheap
        for k in range(self.n_live):
            i = self.live[k]
            if self.cost[i] <= 0:
                self.chosen[i] = 1
                need -= self.value[i]
                spent += self.cost[i]
            else:
                self.pool[n_pool] = i
                n_pool += 1
                pool_value += self.value[i]
                pool_cost += self.cost[i]
        if pool_value < need:
            return -1
        self.best_cost = spent
        if need <= 0:
            return 0
        while True:
            rate = <double>pool_cost / <double>pool_value
            n_cheap = n_dear = cheap_value = cheap_cost = 0
            for k in range(n_pool):
                i = self.pool[k]
                cheap = <double>self.cost[i] < rate * <double>self.value[i]
                self.pool[n_cheap] = i
                self.key[n_dear] = i
                n_cheap += cheap
                n_dear += 1 - cheap
                cheap_value += self.value[i] & -<i64>cheap
                cheap_cost += self.cost[i] & -<i64>cheap
            self.work += 20 + 3 * n_pool
            if n_cheap == 0 or n_dear == 0:
                for k in range(n_dear):
                    self.pool[k] = <i32>self.key[k]
                break
            if cheap_value >= need:
                n_pool, pool_value, pool_cost = n_cheap, cheap_value, cheap_cost
                continue
            for k in range(n_cheap):
                self.chosen[self.pool[k]] = 1
            for k in range(n_dear):
                self.pool[k] = <i32>self.key[k]
            need -= cheap_value
            spent += cheap_cost
            n_pool, pool_value, pool_cost = n_dear, pool_value - cheap_value, pool_cost - cheap_cost
        for k in range(n_pool):
            i = self.pool[k]
            if self.value[i] >= need:
                break
            self.chosen[i] = 1
            need -= self.value[i]
            spent += self.cost[i]
        for k in range(self.n_live):
            i = self.live[k]
            cheap = (self.value[i] >= need) & (self.cost[i] < closing_cost) & (not self.chosen[i])
            closer = i if cheap else closer
            closing_cost = self.cost[i] if cheap else closing_cost
        self.chosen[closer] = 1
        self.best_cost = spent + closing_cost
        return rate

    cdef void sift_down(self, i32 place, i32 size) noexcept nogil:
        """`pool` is a heap with the largest key on top."""
        cdef i32 offer = self.pool[place], child
        while place < size // 2:
            child = 2 * place + 1
            if child + 1 < size and self.key[self.pool[child + 1]] > self.key[self.pool[child]]:
                child += 1
            if self.key[self.pool[child]] <= self.key[offer]:
                break
            self.pool[place] = self.pool[child]
            place = child
        self.pool[place] = offer

    cdef Totals pick(self, double rate, bint by_value) noexcept nogil:
        """Into `pool`, the bundle of allowed size with least cost - rate * value, or most value."""
        cdef Totals picked = Totals(0, 0, 0)
        cdef i32 i, k, n_negative = 0
        cdef i64 top
        for k in range(self.n_live):
            i = self.live[k]
            self.key[i] = -self.value[i] if by_value else self.cost[i] - <i64>(rate * self.value[i])
            self.pool[n_negative] = i
            n_negative += self.key[i] < 0
        picked.size = min(max(n_negative, self.allowed.fewest), self.allowed.most)
        self.size_price = 0
        self.work += 60 + 5 * <i64>self.n_live
        if picked.size != n_negative and picked.size > 0:
            for k in range(picked.size):
                self.pool[k] = self.live[k]
            for k in range(picked.size // 2 - 1, -1, -1):
                self.sift_down(k, picked.size)
            top = self.key[self.pool[0]]
            for k in range(picked.size, self.n_live):
                if self.key[self.live[k]] < top:
                    self.pool[0] = self.live[k]
                    self.sift_down(0, picked.size)
                    top = self.key[self.pool[0]]
            self.size_price = top
        for k in range(picked.size):
            picked.value += self.value[self.pool[k]]
            picked.cost += self.cost[self.pool[k]]
        return picked

    cdef void adopt_pick(self, Totals picked) noexcept nogil:
        cdef i32 k
        if picked.value >= self.target and picked.cost < self.best_cost:
            self.best_cost = picked.cost
            for k in range(self.n_offers):
                self.chosen[k] = 0
            for k in range(picked.size):
                self.chosen[self.pool[k]] = 1

    cdef double relax_sized(self) noexcept nogil:
        """The rate at which a bundle short of the target ties with one that reaches it."""
        cdef Totals short_, enough, between
        cdef i64 widest = 1
        cdef i32 k, _step
        for k in range(self.n_live):
            widest = max(widest, llabs(self.value[self.live[k]]))
        cdef double rate = 0, highest = 2.0 ** 56 / (<double>widest * (self.n_live + 1))
        highest = min(highest, 2.0 ** 56 / <double>self.largest_value)
        self.best_cost = 4 * SUM_BOUND
        short_ = self.pick(0, False)
        self.adopt_pick(short_)
        if short_.value >= self.target:
            return 0
        enough = self.pick(0, True)
        if enough.value < self.target:
            return -1
        self.adopt_pick(enough)
        for _step in range(MAX_RATE_STEPS):
            rate = <double>(enough.cost - short_.cost) / <double>(enough.value - short_.value)
            rate = min(max(rate, 0.0), highest, 2.0 ** 30)
            between = self.pick(rate, False)
            self.adopt_pick(between)
            if not short_.value < between.value < enough.value:
                break
            if between.value >= self.target:
                enough = between
            else:
                short_ = between
        return rate

    cdef void set_reduced_costs(self, double rate) noexcept nogil:
        cdef i32 i, k
        cdef i64 floor, reduced, whole, shift = 0
        cdef bint narrow = self.largest_value < 0x7FFFFFFF
        self.rate = whole = whole_rate(rate, self.largest_value, &shift)
        self.shift = shift
        floor = credit(self.target, whole, shift)
        floor += max(self.size_price, 0) * self.allowed.fewest
        floor += min(self.size_price, 0) * self.allowed.most
        for k in range(self.n_live):
            i = self.live[k]
            reduced = self.cost[i] - self.size_price
            if narrow:
                reduced -= shift_up(self.value[i] * whole, shift)
            else:
                reduced -= credit(self.value[i], whole, shift)
            self.reduced_cost[i] = reduced
            floor += min(reduced, 0)
        self.relaxed_floor = floor
        self.floor = self.best_cost if self.allowed.most == 0 else min(floor, self.best_cost)

    cdef i32 take_next_flip(self, i32* n_pool, Reach* reach) noexcept nogil:
        """Drop the flips that can no longer pay, sum up the rest, and take out the smallest."""
        cdef i32 i, k, n_left = 0, smallest = 0, n_removals = 0
        cdef i64 gap = self.best_cost - self.relaxed_floor, least = gap, penalty, sign, open_
        cdef i64 value_up = 0, cost_down = 0
        for k in range(n_pool[0]):
            i = self.pool[k]
            sign = self.reduced_cost[i] >> 63
            penalty = (self.reduced_cost[i] ^ sign) - sign
            open_ = -<i64>(penalty < gap)
            smallest = n_left if penalty < least else smallest
            least = min(least, penalty)
            value_up += max((self.value[i] ^ sign) - sign, 0) & open_
            cost_down -= min((self.cost[i] ^ sign) - sign, 0) & open_
            n_removals -= <i32>(sign & open_)
            self.pool[n_left] = i
            n_left -= <i32>open_
        self.work += 10 + 3 * <i64>n_pool[0]
        reach[0] = Reach(value_up, cost_down, n_left - n_removals, n_removals)
        if n_left == 0:
            n_pool[0] = 0
            return -1
        i = self.pool[smallest]
        n_pool[0] = n_left - 1
        self.pool[smallest] = self.pool[n_left - 1]
        return i

    cdef i32 merge(self, i32 n_kept, i32 n_flipped) noexcept nogil:
        """Merge two lists sorted by size, then falling value, and drop the dominated states."""
        cdef State* kept = self.states
        cdef State* flipped = self.flipped
        cdef State* out = self.merged
        cdef State* state
        cdef i32 _k, size = -1, n_out = 0
        cdef i64 cheapest = 0
        cdef bint from_kept, undominated
        kept[n_kept].size = flipped[n_flipped].size = 0x7FFFFFFF
        for _k in range(n_kept + n_flipped):
            from_kept = comes_first(kept, flipped)
            state = kept if from_kept else flipped
            kept += from_kept
            flipped += 1 - from_kept
            undominated = (state.size != size) | (state.cost < cheapest)
            cheapest = state.cost if undominated else cheapest
            size = state.size
            out[n_out] = state[0]
            n_out += undominated
        self.states, self.merged = self.merged, self.states
        return n_out

    cdef i32 list_flips(self, State base, i32 first, i32 last) noexcept nogil:
        """Into `states`, the undominated results of these flips, each with a mask of its own."""
        cdef i32 i, k, n_states = 1
        cdef i64 sign, value, cost
        self.states[0] = base
        for i in range(first, last):
            sign = -1 if self.reduced_cost[self.pool[i]] < 0 else 1
            value, cost = sign * self.value[self.pool[i]], sign * self.cost[self.pool[i]]
            for k in range(n_states):
                base = self.states[k]
                self.flipped[k] = State(
                    base.value + value, base.cost + cost, 0, 0, base.last_flip | (1 << i)
                )
            self.work += 10 + 6 * n_states
            n_states = self.merge(n_states, n_states)
        return n_states

    cdef void meet_halfway(self, State base, i32 n_pool) noexcept nogil:
        """The exact answer without size limits, when only the flips in `pool` can pay."""
        cdef State[1 << HALF] left
        cdef const State* right
        cdef i32 i, k, best_flips = -1, n_left = self.list_flips(base, 0, n_pool // 2)
        memcpy(left, self.states, n_left * sizeof(State))
        k = self.list_flips(State(0, 0, 0, 0, 0), n_pool // 2, n_pool) - 1
        right = self.states
        # Both lists fall in value and in cost, so the cheapest partner only moves one way.
        for i in range(n_left):
            while k >= 0 and left[i].value + right[k].value < self.target:
                k -= 1
            if k < 0:
                break
            if left[i].cost + right[k].cost < self.best_cost:
                self.best_cost = left[i].cost + right[k].cost
                best_flips = left[i].last_flip | right[k].last_flip
        self.floor = self.best_cost
        if best_flips >= 0:
            for i in range(self.n_offers):
                self.chosen[i] = self.reduced_cost[i] < 0
            for i in range(n_pool):
                self.chosen[self.pool[i]] ^= (best_flips >> i) & 1

    cdef void close_gap(self, i64 effort) noexcept nogil:
        """The dynamic programme, over at most `effort` states."""
        cdef State state = State(0, 0, 0, 0, -1)
        cdef Reach reach
        cdef Totals change
        cdef i32 i, k, offer, upcoming, n_pool = 0, n_states = 1, n_kept, n_flipped
        cdef i32 n_flips = 0, best_flip = -2, counted = self.sized
        cdef Allowed allowed = self.allowed
        cdef i64 penalty, next_penalty, sign, target = self.target, best = self.best_cost
        for k in range(self.n_live):
            i = self.pool[n_pool] = self.live[k]
            n_pool += llabs(self.reduced_cost[i]) < best - self.relaxed_floor
            sign = self.reduced_cost[i] >> 63
            state.value += self.value[i] & sign
            state.cost += self.cost[i] & sign
            state.size += counted & <i32>sign
        if not self.sized and n_pool <= 2 * HALF and 1 << (n_pool + 1) // 2 <= effort:
            self.meet_halfway(State(state.value, state.cost, 0, 0, 0), n_pool)
            return
        if state.value >= target and is_allowed(allowed, state.size) and state.cost < best:
            self.best_cost = best = state.cost
            best_flip = -1
        self.states[0] = state
        offer = self.take_next_flip(&n_pool, &reach)
        while offer >= 0 and 0 < n_states <= min(effort, MAX_STATES):
            effort -= n_states + n_pool // 4
            self.work += 30 + 14 * n_states
            upcoming = self.take_next_flip(&n_pool, &reach)
            penalty = llabs(self.reduced_cost[offer])
            next_penalty = SUM_BOUND if upcoming < 0 else llabs(self.reduced_cost[upcoming])
            next_penalty += self.relaxed_floor
            sign = -1 if self.reduced_cost[offer] < 0 else 1
            change = Totals(sign * self.value[offer], sign * self.cost[offer], <i32>sign * counted)
            n_kept = n_flipped = 0
            for k in range(n_states):
                state = self.states[k]
                self.states[n_kept] = state
                n_kept += can_improve(&state, &reach, next_penalty, target, best, allowed)
                self.flips[n_flips] = Flip(offer, state.last_flip)
                state = State(
                    state.value + change.value, state.cost + change.cost,
                    state.penalty + penalty, state.size + change.size, n_flips,
                )
                if (state.cost < best) & (state.value >= target) & is_allowed(allowed, state.size):
                    best, best_flip = state.cost, n_flips
                n_flips += 1
                self.flipped[n_flipped] = state
                n_flipped += can_improve(&state, &reach, next_penalty, target, best, allowed)
            self.best_cost = best
            n_states = self.merge(n_kept, n_flipped)
            offer = upcoming
        self.floor = best
        if offer >= 0 and n_states > 0:
            self.floor = min(best, self.relaxed_floor + llabs(self.reduced_cost[offer]))
        if best_flip >= -1:
            for i in range(self.n_offers):
                self.chosen[i] = self.reduced_cost[i] < 0
            while best_flip >= 0:
                self.chosen[self.flips[best_flip].offer] ^= 1
                best_flip = self.flips[best_flip].previous


cdef inline bint can_improve(
    const State* state, const Reach* reach, i64 next_penalty, i64 target, i64 best, Allowed allowed
) noexcept nogil:
    return (
        (state.penalty + next_penalty < best)
        & (state.value + reach.value_up >= target)
        & (state.cost - reach.cost_down < best)
        & (state.size + reach.size_up >= allowed.fewest)
        & (state.size - reach.size_down <= allowed.most)
    )
