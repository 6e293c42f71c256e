# A player's turn and the price rules, inline so that each search can vectorise them.

from libc.math cimport fabsf
from libc.string cimport memset

from santa_fast._core.bundle.allowed cimport Request
from santa_fast._core.bundle.exchange cimport COST_BOUND, Exchange
from santa_fast._core.flat cimport Flat
from santa_fast._core.random cimport random_word
from santa_fast._core.search.queue cimport Queue
from santa_fast._core.simd cimport WIDTH
from santa_fast._core.types cimport i32, i64, u8, u64

cdef enum:
    NOISE_OFFSETS = 1024

# Python hands it over as a dict. Taking an item from someone costs an extra `penalty` x its price
# + `flat_penalty` x the row's typical price. Its price then grows by `rise` x (itself + `flat_rise`
# x the typical price). `width` sizes the exchange's core. A `knapsack_share` of the turns goes to
# the knapsack, which is slower but sees all bundles.
cdef struct PriceRule:
    float penalty, flat_penalty, rise, flat_rise, knapsack_share
    i32 width

cdef struct MoveTuning:
    i32 knapsack_effort, taker_draws, lift_divisor, shed_divisor
    float penalty_noise, fall_per_rise, refills_per_call


cdef class Search:
    cdef Flat flat
    cdef Exchange exchange
    cdef Queue queue
    cdef MoveTuning tuning
    cdef u64 random
    cdef bint has_min_copies
    cdef float refills  # turns that content players may still take
    cdef public PriceRule rule
    cdef readonly i64 steps
    # The row in hand. `contested` is how many penalties an offer carries.
    cdef float[::1] price, contested, noise
    cdef i32[::1] idle
    cdef i32 n_idle
    cdef float total, largest, typical  # of the prices' magnitudes


cdef inline void quote(Search self, i32 n, u64 draw) noexcept nogil:
    """Set the exchange's costs."""
    cdef float* price = &self.price[0]
    cdef float* contested = &self.contested[0]
    cdef const float* noise = &self.noise[draw % NOISE_OFFSETS]
    cdef i32* cost = self.exchange.cost
    cdef i32 i
    cdef float least = 1e-15, largest = max(self.largest, least)  # keeps the scale finite
    self.typical = max(self.total / max(n, 1), least)
    cdef float penalty = self.rule.penalty, flat = self.rule.flat_penalty * self.typical
    cdef float scale = (1 + self.tuning.penalty_noise) * (penalty * largest + flat)
    scale = (COST_BOUND // 2) / (largest + scale)
    memset(price + n, 0, WIDTH * sizeof(float))
    for i in range((n + WIDTH - 1) & -WIDTH):
        cost[i] = 1 + <i32>(
            scale * (price[i] + contested[i] * noise[i] * (penalty * fabsf(price[i]) + flat))
        )


cdef inline bint choose(Search self, const Request* request) noexcept nogil:
    """Leave a cheap bundle's flips and utility, and the work, in the exchange. False if none."""
    cdef u8* chosen = &self.exchange.knapsack.chosen[0]
    cdef i32 i, n_flips = 0
    cdef i64 utility = 0
    cdef u64 draw = random_word(&self.random)
    cdef bint exchanging = (draw >> 40) >= self.rule.knapsack_share * (1 << 24)
    self.steps += 1
    quote(self, request.n, draw)
    if exchanging and self.exchange.solve(request, self.rule.width, &self.random):
        return True
    cdef bint found = self.exchange.ask_knapsack(request, self.tuning.knapsack_effort)
    self.exchange.work = self.exchange.knapsack.work
    found = found and self.exchange.knapsack.keeps_groups
    if found:
        for i in range(request.n):
            utility += chosen[i] * request.values[i]
        for i in range(self.exchange.n_held):
            chosen[self.exchange.held[i]] ^= 1
        for i in range(request.n):
            self.exchange.flips[n_flips] = i
            n_flips += chosen[i]
        self.exchange.n_flips, self.exchange.utility = n_flips, utility
    return found


cdef inline bint may_refill(Search self) noexcept nogil:
    """Whether a player who has lost an item takes a turn even if she is content.

    Losing a chore leaves her with room. By filling it from others she passes that room on, until
    it reaches someone who can place an idle chore. Each such turn brings on others, so they are
    rationed by the calls for idle chores.
    """
    cdef bint may = self.refills >= 1
    self.refills -= may
    return may


cdef inline void call(Search self, i32 entry) noexcept nogil:
    """Queue a turn for the sake of an item that is short of `min_copies`."""
    self.queue.push(entry)
    self.refills = min(self.refills + self.tuning.refills_per_call, <float>self.queue.size())


cdef inline void move_price(Search self, float* price, float step) noexcept nogil:
    price[0] += step * (fabsf(price[0]) + self.rule.flat_rise * self.typical)


cdef inline void lower_idle_price(Search self, float* price) noexcept nogil:
    if price[0] > <float>1e-25:  # denormal floats are slow
        price[0] *= <float>1 - self.rule.rise


cdef inline void rescale_prices(Search self, float* prices) noexcept nogil:
    """Keep all prices far from overflow. Item j's price is prices[2 * j]."""
    cdef Py_ssize_t i
    if self.largest > 1e20:
        for i in range(0, 2 * <Py_ssize_t>self.flat.n_items, 2):
            prices[i] = prices[i] * <float>1e-10 if fabsf(prices[i]) > <float>1e-10 else 0
