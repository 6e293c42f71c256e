"""The configuration bound, by subgradient steps on the item prices."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from santa_fast._core.arrays import Floats, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.dual.pricing import MAX_EFFORT, UNREACHABLE, Pricing, round_prices
from santa_fast._core.dual.subgradient import Demand, Subgradient
from santa_fast._core.resumable import resumable
from santa_fast._core.threads import ranges, side_by_side
from santa_fast._dual.proof import Proof, proof_from, rates_of, supply_cost
from santa_fast._problem.problem import Level, Problem
from santa_fast.parameters.dual import ASCENT, AscentParameters
from santa_fast.parameters.kernels import MOVES, MoveParameters

# Shares of `sized_step`, by epoch. No single step gave as low a bound on reviewer assignments.
SIZED_STEPS = (1, 0.6, 0.3, 0.5, 0.15)
PYTHON_WORK = 30_000


class PriceAscent:
    """Lowers `bound` towards the value of the configuration LP, and keeps the proof of it.

    An epoch takes cheap steps, then prices all bundles exactly. Its steps start large, which
    lets the prices gather on a bottleneck, and end small, which takes the noise out of them. Each
    epoch is longer than the last. `low` is a level that is known to be reachable.
    The players are split into a range for each of the `threads`; the caller may then lower those.
    If the problem `is_large`, an exact pass must promise more.
    """

    def __init__(
        self,
        problem: Problem,
        prices: Floats,
        low: Level,
        bound: Level,
        threads: int = 1,
        is_large: bool = False,
        parameters: AscentParameters = ASCENT,
        moves: MoveParameters = MOVES,
    ) -> None:
        self.problem, self.low, self.bound = problem, low, bound
        self.proof: Proof | None = None
        self.epoch = 0
        self.estimate = float(bound)
        scarce = problem.if_scarce(prices)
        players = ranges(problem.n_players, min(threads, problem.n_players))
        self._subgradient = Subgradient(
            problem.flat, scarce, problem.slopes, players, parameters, moves
        )
        self._effort, self._flatness = parameters.first_effort, parameters.flatness
        # One player in `_period` checks her exchange by knapsack, which finds `_missed` levels.
        self._period, self._missed = parameters.longest_period // 2, 0.0
        self._pricings = [Pricing(problem.flat, *each) for each in players]
        self.threads, self._is_large, self._tuning = threads, is_large, parameters
        self._budget = Budget()
        self._epoch: Iterator[None] | None = None

    @property
    def prices(self) -> Floats:
        return self._subgradient.prices.astype(np.float64)

    @property
    def passes(self) -> int:
        return self._subgradient.passes

    @property
    def is_done(self) -> bool:
        return self.bound <= self.problem.above(self.low)

    @property
    def _gap(self) -> Level:
        return self.bound - self.low

    def narrow(self, low: Level, bound: Level) -> None:
        self.low, self.bound = max(self.low, low), min(self.bound, bound)

    def adopt(self, proof: Proof | None) -> None:
        """Keep a proof if it lowers the bound."""
        if proof is not None and self.problem.level_missing(proof.targets) < self.bound:
            self.proof, self.bound = proof, self.problem.level_missing(proof.targets)

    def advance(self, budget: Budget) -> None:
        """Work until the budget runs out, the epoch ends or the bound is done."""
        self._budget = budget
        self._epoch = self._epoch or self._run_epoch()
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

    @resumable
    def _run_epoch(self) -> Iterator[None]:
        """Yields whenever a stage is over or the budget has run out."""
        tuning, largest = self._tuning, self._tuning.largest_step
        if self.problem.has_tight_sizes or self.problem.chores is not None:
            largest = tuning.sized_step * SIZED_STEPS[self.epoch % len(SIZED_STEPS)]
        smallest = tuning.smallest_step / (1 + self.epoch / 2)
        length = int(tuning.epoch_growth ** min(self.epoch, 16)) + self.epoch
        for stage in range(tuning.stages):
            progress = (stage / (tuning.stages - 1)) ** 2
            dip = tuning.level_dip * (1 - progress) * (self.estimate - self.low)
            level = self._usable(self.estimate - dip)
            targets, last_pass = self.problem.targets_above(level), self.passes + length
            step = largest * (smallest / largest) ** progress
            while not self._step_until(last_pass, targets, step):
                yield
            self._update_estimate(level)
            self._budget.charge(PYTHON_WORK)
            yield
        yield from self._certify()

    def _step_until(self, last_pass: int, targets: Ints, step: float) -> bool:
        kernel, period, budget = self._subgradient, self._period, self._budget

        def answer(players: Demand, part: Budget) -> bool:
            return players.advance(targets, period, kernel.passes, part)

        if len(kernel.parts) == 1:
            kernel.advance_alone(targets, last_pass, step, period, budget)
            return kernel.passes >= last_pass
        while kernel.passes < last_pass and not budget.exhausted:
            if all(side_by_side(answer, kernel.parts, budget, self.threads)):
                kernel.end_pass(step, budget)
        return kernel.passes >= last_pass

    def _usable(self, level: float) -> Level:
        """The nearest level that would be worth refuting."""
        problem = self.problem
        level = math.ceil(level) if problem.entitlements is None else level
        highest = problem.below(self.bound) - problem.whole(self._tuning.least_gain * self._gap)
        return max(min(level, highest), problem.above(self.low))

    def _update_estimate(self, level: Level) -> None:
        shortfall, missed, slope = self._subgradient.take_sums()
        if slope > 0:
            self.estimate = min(max(level + shortfall / slope, self.low), self.bound + self._gap)
            missed *= self._period / slope
            self._missed = missed if self._period > 1 else 0
            if missed > self._tuning.most_missed * self._gap:
                self._period = max(self._period // 2, 1)
            elif missed < self._tuning.least_missed * self._gap:
                self._period = min(self._period * 2, self._tuning.longest_period)

    @resumable
    def _certify(self) -> Iterator[None]:
        """Exact passes at the present prices, closing in on the lowest level that they refute."""
        tuning, hoped = self._tuning, self.estimate + self._missed
        if self._is_large and hoped > self.bound - tuning.retry_gain * self._gap:
            return
        gain = tuning.large_retry_gain if self._is_large else tuning.retry_gain
        prices, parts = round_prices(self.problem.flat, self.prices), self._pricings
        caution = tuning.first_caution * (self.passes > 0)
        level = self._usable(hoped + caution * (self.bound - hoped))
        tried: dict[Level, float] = {}  # the shortfall at each level, with the present effort
        for _ in range(tuning.most_tries):
            targets = self.problem.targets_above(level)
            for each in parts:
                each.begin(prices, targets, self._effort)
            while not all(side_by_side(Pricing.advance, parts, self._budget, self.threads)):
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
            level = self._usable(hoped + tuning.retry_caution * abs(hoped - level))
            if level in tried or hoped >= self.bound - gain * self._gap:
                return

    def _conclude_pass(self, targets: Ints, prices: Ints) -> float:
        """Keep the pass's proof, if any. Returns its shortfall in levels, by the rates."""
        problem = self.problem
        floors, costs, multipliers = (
            np.concatenate([getattr(each, name) for each in self._pricings])
            for name in ("floors", "costs", "multipliers")
        )
        self.adopt(proof_from(problem, targets, prices, floors, multipliers))
        if floors.max() == UNREACHABLE:
            return -self._gap / 3  # no rates to go by
        slope = max(float((rates_of(multipliers) * problem.slopes).sum()), 1e-100)
        if (costs - floors).sum(dtype=np.float64) > self._tuning.most_doubt * self._gap * slope:
            self._effort = min(4 * self._effort, MAX_EFFORT)
        return float(supply_cost(problem, prices) - floors.sum(dtype=np.float64)) / slope
