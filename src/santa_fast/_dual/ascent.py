"""The configuration bound, by subgradient steps on the item prices."""

from __future__ import annotations

import math
import weakref
from collections.abc import Iterator

import numpy as np

from santa_fast._core.arrays import Floats, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.dual.pricing import MAX_EFFORT, UNREACHABLE, Pricing, round_prices
from santa_fast._core.dual.subgradient import Demand, Subgradient
from santa_fast._core.threads import ranges, side_by_side
from santa_fast._dual.proof import Proof, proof_from, rates_of, supply_cost
from santa_fast._problem.problem import Level, Problem

FIRST_EFFORT = 1024
FIRST_EPOCH = 8
STAGES_PER_EPOCH = 8
LARGEST_STEPS = (0.015, 0.02, 0.05, 0.015)
LARGEST_STEPS_WITH_SIZES = (0.2, 0.12, 0.06, 0.1, 0.03)
SMALLEST_STEP = 0.008
LONGEST_STRIDE = 16
MOST_TRIES_TO_CERTIFY = 4
COSTLY_PAIRS = 500_000
PYTHON_WORK = 30_000


class PriceAscent:
    """Lowers `bound` towards the value of the configuration LP, and keeps the proof of it.

    An epoch lets the prices drift, then prices all bundles exactly. Its steps start large, which
    lets the prices gather on a bottleneck, and end small, which takes the noise out of them. Each
    epoch is longer than the last. `low` is a level that is known to be reachable.
    The players are divided among `lanes`, which share `threads`; the caller may change those.
    """

    def __init__(
        self,
        problem: Problem,
        prices: Floats,
        low: Level,
        bound: Level,
        lanes: int = 1,
    ) -> None:
        self.problem, self.low, self.bound = problem, low, bound
        self.proof: Proof | None = None
        self.epoch = 0
        self.estimate = float(bound)
        scarce = prices * (problem.copies < problem.takers)
        players = ranges(problem.n_players, min(lanes, problem.n_players))
        self._drift = Subgradient(problem.flat, scarce, problem.shares, players)
        self._effort, self._stride, self._optimism = FIRST_EFFORT, LONGEST_STRIDE // 2, 0.0
        # Prices adapt to the level they are tuned at, so floors rise slower than the rates say.
        self._flatness = 0.7
        self._lanes = [Pricing(problem.flat, *lane) for lane in players]
        self.threads = lanes
        self._budget = Budget()
        self._epoch: Iterator[None] | None = None

    @property
    def prices(self) -> Floats:
        return self._drift.prices.astype(np.float64)

    @property
    def passes(self) -> int:
        return self._drift.passes

    @property
    def is_done(self) -> bool:
        return self.bound <= self.problem.above(self.low)

    def narrow(self, low: Level, bound: Level) -> None:
        self.low, self.bound = max(self.low, low), min(self.bound, bound)

    def advance(self, budget: Budget) -> None:
        """Work until the budget runs out, the epoch ends or the bound is done."""
        self._budget = budget
        # Through a proxy, or the epoch would keep this object's arrays alive in a cycle.
        self._epoch = self._epoch or PriceAscent._run_epoch(weakref.proxy(self))
        for _ in self._epoch:
            if self.is_done or budget.exhausted:
                return
        self.epoch, self._epoch = self.epoch + 1, None

    def certify_near(self, level: Level, budget: Budget) -> None:
        """Look for a proof at the present prices, which are known to be good near this level."""
        self._budget, self.estimate, self._flatness = budget, float(level), 1.0
        for _ in self._certify():
            if self.is_done or budget.exhausted:
                return

    def _run_epoch(self) -> Iterator[None]:
        """Yields whenever a stage is over or the budget has run out."""
        steps = LARGEST_STEPS_WITH_SIZES if self.problem.has_tight_sizes else LARGEST_STEPS
        largest, smallest = steps[self.epoch % len(steps)], SMALLEST_STEP / (1 + self.epoch / 2)
        length = int(FIRST_EPOCH * 1.7 ** min(self.epoch, 16)) // STAGES_PER_EPOCH + self.epoch
        for stage in range(STAGES_PER_EPOCH):
            cooled = (stage / (STAGES_PER_EPOCH - 1)) ** 2
            level = self._usable(self.estimate - 0.15 * (1 - cooled) * (self.estimate - self.low))
            targets, last_pass = self.problem.targets_above(level), self.passes + length
            step = largest * (smallest / largest) ** cooled
            while not self._drift_until(last_pass, targets, step):
                yield
            self._read_tally(level)
            self._budget.charge(PYTHON_WORK)
            yield
        yield from PriceAscent._certify(self)

    def _drift_until(self, last_pass: int, targets: Ints, step: float) -> bool:
        drift, stride, budget = self._drift, self._stride, self._budget

        def answer(lane: Demand, part: Budget) -> bool:
            return lane.advance(targets, stride, drift.passes, part)

        if len(drift.lanes) == 1:
            drift.advance_alone(targets, last_pass, step, stride, budget)
            return drift.passes >= last_pass
        while drift.passes < last_pass and not budget.exhausted:
            if all(side_by_side(answer, drift.lanes, budget, self.threads)):
                drift.end_pass(step, budget)
        return drift.passes >= last_pass

    def _usable(self, level: float) -> Level:
        """The nearest level that would be worth refuting."""
        problem = self.problem
        worthwhile = problem.below(self.bound) - problem.whole(0.01 * (self.bound - self.low))
        level = math.ceil(level) if problem.entitlements is None else level
        return max(min(level, worthwhile), problem.above(self.low))

    def _read_tally(self, level: Level) -> None:
        shortfall, missed, slope = self._drift.take_tally()
        gap = self.bound - self.low
        if slope > 0:
            self.estimate = min(max(level + shortfall / slope, self.low), self.bound + gap)
            self._optimism = missed * self._stride / slope if self._stride > 1 else 0
            if missed * self._stride > 0.2 * gap * slope:
                self._stride = max(self._stride // 2, 1)
            elif missed * self._stride < 0.05 * gap * slope:
                self._stride = min(self._stride * 2, LONGEST_STRIDE)

    def _certify(self) -> Iterator[None]:
        """Exact passes at the present prices, closing in on the lowest level that they refute."""
        hoped = self.estimate + self._optimism
        costly = self.problem.n_pairs > COSTLY_PAIRS
        if costly and hoped > self.bound - 0.1 * (self.bound - self.low):
            return
        prices = round_prices(self.problem.flat, self.prices)
        level = self._usable(hoped + 0.06 * (self.bound - hoped) * (self.passes > 0))
        tried: dict[Level, float] = {}
        for _ in range(MOST_TRIES_TO_CERTIFY):
            targets = self.problem.targets_above(level)
            for lane in self._lanes:
                lane.begin(prices, targets, self._effort)
            while not all(side_by_side(Pricing.advance, self._lanes, self._budget, self.threads)):
                yield
            self._budget.charge(PYTHON_WORK + 10 * (len(prices) + len(targets)))
            effort, shortfall = self._effort, self._conclude_pass(targets, prices)
            yield
            for other, other_shortfall in tried.items():
                measured = (other_shortfall - shortfall) / (level - other)
                self._flatness = (self._flatness + min(max(measured, 0.1), 1.2)) / 2
            if effort == self._effort:
                tried[level] = shortfall
            hoped = level + shortfall / self._flatness
            level = self._usable(hoped + 0.2 * abs(hoped - level))
            if level in tried or hoped >= self.bound - (0.1 + 0.3 * costly) * (
                self.bound - self.low
            ):
                return

    def _conclude_pass(self, targets: Ints, prices: Ints) -> float:
        """Keep the pass's proof, if any. Returns its shortfall in levels, by the rates."""
        problem = self.problem
        floors, costs, multipliers = (
            np.concatenate([getattr(lane, name) for lane in self._lanes])
            for name in ("floors", "costs", "multipliers")
        )
        proof = proof_from(problem, targets, prices, floors, multipliers)
        if proof is not None and problem.level_missing(targets) < self.bound:
            self.proof, self.bound = proof, problem.level_missing(targets)
        if floors.max() == UNREACHABLE:
            return (self.low - self.bound) / 3
        slope = max(float((rates_of(multipliers) * problem.shares).sum()), 1e-100)
        shortfall = (supply_cost(problem, prices) - floors.sum(dtype=np.float64)) / slope
        doubt = (costs - floors).sum(dtype=np.float64) / slope
        if doubt > 0.03 * (self.bound - self.low):
            shortfall -= doubt * (self._effort < MAX_EFFORT)
            self._effort = min(4 * self._effort, MAX_EFFORT)
        return float(shortfall)
