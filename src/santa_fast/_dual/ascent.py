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
from santa_fast.parameters.dual import ASCENT, AscentParameters
from santa_fast.parameters.kernels import MOVES, MoveParameters

LARGEST_STEPS = (0.015, 0.02, 0.05, 0.015)
LARGEST_STEPS_WITH_SIZES = (0.2, 0.12, 0.06, 0.1, 0.03)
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
        scarce = prices * (problem.copies < problem.takers)
        players = ranges(problem.n_players, min(threads, problem.n_players))
        self._subgradient = Subgradient(
            problem.flat, scarce, problem.shares, players, parameters, moves
        )
        self._effort, self._period, self._missed = (
            parameters.first_effort,
            parameters.longest_period // 2,
            0.0,
        )
        self._flatness = parameters.flatness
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
        largest, smallest = (
            steps[self.epoch % len(steps)],
            self._tuning.smallest_step / (1 + self.epoch / 2),
        )
        length = int(self._tuning.epoch_growth ** min(self.epoch, 16)) + self.epoch
        for stage in range(self._tuning.stages):
            progress = (stage / (self._tuning.stages - 1)) ** 2
            level = self._usable(
                self.estimate - self._tuning.level_dip * (1 - progress) * (self.estimate - self.low)
            )
            targets, last_pass = self.problem.targets_above(level), self.passes + length
            step = largest * (smallest / largest) ** progress
            while not self._step_until(last_pass, targets, step):
                yield
            self._update_estimate(level)
            self._budget.charge(PYTHON_WORK)
            yield
        yield from PriceAscent._certify(self)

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
        worthwhile = problem.below(self.bound) - problem.whole(
            self._tuning.least_gain * (self.bound - self.low)
        )
        level = math.ceil(level) if problem.entitlements is None else level
        return max(min(level, worthwhile), problem.above(self.low))

    def _update_estimate(self, level: Level) -> None:
        shortfall, missed, slope = self._subgradient.take_sums()
        gap = self.bound - self.low
        if slope > 0:
            self.estimate = min(max(level + shortfall / slope, self.low), self.bound + gap)
            self._missed = missed * self._period / slope if self._period > 1 else 0
            if missed * self._period > self._tuning.most_missed * gap * slope:
                self._period = max(self._period // 2, 1)
            elif missed * self._period < self._tuning.least_missed * gap * slope:
                self._period = min(self._period * 2, self._tuning.longest_period)

    def _certify(self) -> Iterator[None]:
        """Exact passes at the present prices, closing in on the lowest level that they refute."""
        hoped = self.estimate + self._missed
        gain = self._tuning.large_retry_gain if self._is_large else self._tuning.retry_gain
        if self._is_large and hoped > self.bound - self._tuning.retry_gain * (
            self.bound - self.low
        ):
            return
        prices = round_prices(self.problem.flat, self.prices)
        level = self._usable(
            hoped + self._tuning.first_caution * (self.bound - hoped) * (self.passes > 0)
        )
        tried: dict[Level, float] = {}
        for _ in range(self._tuning.most_tries):
            targets = self.problem.targets_above(level)
            for each in self._pricings:
                each.begin(prices, targets, self._effort)
            while not all(
                side_by_side(Pricing.advance, self._pricings, self._budget, self.threads)
            ):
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
            level = self._usable(hoped + self._tuning.retry_caution * abs(hoped - level))
            if level in tried or hoped >= self.bound - gain * (self.bound - self.low):
                return

    def _conclude_pass(self, targets: Ints, prices: Ints) -> float:
        """Keep the pass's proof, if any. Returns its shortfall in levels, by the rates."""
        problem = self.problem
        floors, costs, multipliers = (
            np.concatenate([getattr(each, name) for each in self._pricings])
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
        if doubt > self._tuning.most_doubt * (self.bound - self.low):
            shortfall -= doubt * (self._effort < MAX_EFFORT)
            self._effort = min(4 * self._effort, MAX_EFFORT)
        return float(shortfall)
