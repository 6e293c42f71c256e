"""The configuration bound, by subgradient steps on the item prices."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from itertools import pairwise

import numpy as np

from santa_fast._core.arrays import Floats, Indices, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.pricing import MAX_EFFORT, UNREACHABLE, Pricing, round_prices, update_prices
from santa_fast.reduced.problem import Level, Problem
from santa_fast.reduced.proof import Proof, proof_from, supply_cost

Map = Callable[[Callable[[int], bool], Iterable[int]], Iterable[bool]]

FIRST_EFFORT = 256
FIRST_EPOCH = 12
FIRST_STEPS = (0.02, 0.1, 0.3)
MEMORY = 0.6


class PriceAscent:
    """Lowers `bound` towards the value of the configuration LP, and keeps the proof of it.

    The step size falls through an epoch, and each epoch is twice as long as the last. Large steps
    let the prices gather on a bottleneck; small ones then take the noise out of them.
    With several `lanes`, `spread` maps a function over them, presumably on as many threads.
    """

    def __init__(
        self,
        problem: Problem,
        prices: Floats,
        low: Level,
        bound: Level,
        lanes: int = 1,
        spread: Map = map,
    ) -> None:
        self.problem, self.low, self.bound = problem, low, bound
        self.proof: Proof | None = None
        self.passes = self.epoch = self._passes_in_epoch = 0
        self.estimate = float(bound)
        self.prices = prices * (problem.copies < problem.takers)
        self._pressure = np.zeros(problem.n_items)
        self._unit = _step_units(prices)
        self._effort = FIRST_EFFORT
        cuts = np.linspace(0, problem.n_players, lanes + 1).astype(int).tolist()
        self._lanes = [Pricing(problem.flat, a, b) for a, b in pairwise(cuts) if a < b]
        self._spread = spread
        self._pass: tuple[Level, Ints, Ints] | None = None

    @property
    def is_done(self) -> bool:
        """Whether the bound has met `low`, a level that is known to be reachable."""
        return self.bound <= self.problem.above(self.low)

    def narrow(self, low: Level, bound: Level) -> None:
        self.low, self.bound = max(self.low, low), min(self.bound, bound)

    def advance(self, budget: Budget) -> None:
        """Work until the budget runs out, the epoch ends or the bound is done."""
        epoch = self.epoch
        while not (self.is_done or self.epoch > epoch or budget.exhausted):
            if self._pass is None:
                level = self._next_level()
                prices = round_prices(self.problem.flat, self.prices)
                self._pass = (level, self.problem.targets_above(level), prices)
                for lane in self._lanes:
                    lane.begin(prices, self._pass[1], self._effort)
            if self._price_bundles(budget):
                self._conclude_pass(*self._pass)
                self._pass = None
                budget.charge(50_000 + 25 * (self.problem.n_items + self.problem.n_players))

    def _next_level(self) -> Level:
        problem = self.problem
        worthwhile = problem.below(self.bound) - problem.whole(0.01 * (self.bound - self.low))
        hoped = math.ceil(self.estimate) if problem.entitlements is None else self.estimate
        return max(min(hoped, worthwhile), problem.above(self.low))

    def _price_bundles(self, budget: Budget) -> bool:
        if len(self._lanes) == 1:
            return self._lanes[0].advance(budget)
        parts = [budget.part() for _ in self._lanes]
        done = list(self._spread(lambda k: self._lanes[k].advance(parts[k]), range(len(parts))))
        budget.charge(max(part.work for part in parts))
        return all(done)

    def _conclude_pass(self, level: Level, targets: Ints, prices: Ints) -> None:
        problem, lanes = self.problem, self._lanes
        floors, costs, multipliers = (
            getattr(lanes[0], name)
            if len(lanes) == 1
            else np.concatenate([getattr(lane, name) for lane in lanes])
            for name in ("floors", "costs", "multipliers")
        )
        self.passes += 1
        supply, spending = supply_cost(problem, prices), floors.sum(dtype=np.float64)
        if spending >= supply - 1e-9 * abs(supply):
            proof = proof_from(problem, targets, prices, floors, multipliers)
            if proof is not None and problem.level_missing(targets) < self.bound:
                self.proof, self.bound = proof, problem.level_missing(targets)
        if floors.max() == UNREACHABLE:
            self.estimate = (self.low + self.bound) / 2
            return
        # The rates say how much the floors would rise with the level.
        rates = np.ldexp(multipliers[:, 0], -multipliers[:, 1].astype(np.int32))
        slope = max(float((rates * problem.shares).sum()), 1e-200)
        shortfall = (supply - spending) / slope
        self.estimate = min(max(level + shortfall + 0.2 * abs(shortfall), self.low), self.bound)
        doubt = (costs - floors).sum(dtype=np.float64) / slope
        if doubt > max(0.5 * shortfall, 0.03 * (self.bound - self.low)):
            self._effort = min(2 * self._effort, MAX_EFFORT)
        self._step(sum((lane.demand for lane in lanes[1:]), lanes[0].demand))

    def _step(self, demand: Indices) -> None:
        length = FIRST_EPOCH << min(self.epoch, 12)
        first = FIRST_STEPS[min(self.epoch, len(FIRST_STEPS) - 1)]
        last = 0.005 / (1 + self.epoch / 2)
        step = first * (last / first) ** ((self._passes_in_epoch / length) ** 2)
        update_prices(
            self.problem.flat, demand, self.prices, self._pressure, self._unit, step, MEMORY
        )
        self._passes_in_epoch += 1
        if self._passes_in_epoch % FIRST_EPOCH == 0:
            self.prices /= max(np.abs(self.prices).max(initial=0), 1e-200)
            self._unit = _step_units(self.prices)
        if self._passes_in_epoch == length:
            self.epoch, self._passes_in_epoch = self.epoch + 1, 0


def _step_units(prices: Floats) -> Floats:
    """A step in proportion to the price alone would leave a price of 0 there for good."""
    mean = float(np.abs(prices).sum()) / max(len(prices), 1)
    return np.full(len(prices), 0.02 * mean if mean > 0 else 1.0)
