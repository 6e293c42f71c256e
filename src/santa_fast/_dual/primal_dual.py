"""Accurate prices and shares of the assignment LP, with its limits on sizes and copies."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from santa_fast._core.arrays import Bools, Floats, Indices
from santa_fast._core.budget import Budget
from santa_fast._core.dual.primal_dual import DUAL, PAIR, PairPricing, WorkingSet
from santa_fast._core.flat import column_sizes
from santa_fast._core.resumable import resumable
from santa_fast._flows.network import Network
from santa_fast._problem.problem import Holding, Level, Problem
from santa_fast.model.rows import positions, row_sums
from santa_fast.parameters.dual import PrimalDualParameters

# Scaled by its dual steps, each of the three kinds of constraint has norm 1. These are the primal
# steps that keep the product of steps and norms near 1.
SHARE_STEP, LEVEL_STEP = 0.44, 0.2
ROUND_WORK, ROUND_WORK_PER_PAIR = 300_000, 60  # of the array passes in a round
SHARE_UNITS = 1024  # a share as a whole cost in the rounding flow


class Bids(NamedTuple):
    """A solution of the LP. For an item a player bids weight x capped value - size price."""

    prices: Floats
    weights: Floats
    size_prices: Floats
    caps: Floats
    support: Indices  # the pairs with a share

    def of(self, problem: Problem, holding: Holding) -> Floats:
        players, values = holding.players, problem.table.value[holding.pairs]
        capped = np.minimum(values, self.caps[players])
        bids: Floats = self.weights[players] * capped - self.size_prices[players]
        return bids

    def keep_best(
        self, problem: Problem, kept: Bools, widths: Indices, budget: Budget, by_item: bool = False
    ) -> bool:
        """Add to the mask the support, and so many more of each player's most profitable pairs."""
        kept[self.support] = True
        duals = self.weights, self.size_prices, self.prices, self.caps
        return PairPricing(problem.flat, *duals, widths, kept.view(np.uint8), by_item).advance(
            budget
        )


class PrimalDual:
    """A round prices all pairs, and then takes steps on those in use and the most profitable.

    No fractional allocation is above `bound`, and the shares are near one at `level`. The pairs of
    `holding` stay in the working set, which so always meets the limits. Groups and pools are
    ignored. Every weight is kept above a floor, which adds a little of the total to the objective:
    without it, all prices outside a bottleneck would be 0, and tell a search nothing.
    """

    def __init__(
        self,
        problem: Problem,
        holding: Holding,
        ceiling: Level,
        start: tuple[Floats, Floats] | None,
        parameters: PrimalDualParameters,
    ) -> None:
        """Values are capped at `ceiling`. `start` has prices, and each player's weight."""
        self.problem, self._tuning, self.rounds = problem, parameters, 0
        self.bound = self.estimate = math.inf
        self.level = float(problem.level(problem.utilities(holding)))
        self._caps = np.maximum(problem.targets_above(ceiling) + problem.losses, 1).astype(float)
        self.prices, self._scales = start or (np.zeros(problem.n_items), self._even_weights())
        self._scales = self._scales * (problem.slopes > 0)
        total = float(self._scales @ problem.slopes) / problem.n_players
        # In these units the weights sum to 1 and a typical item costs about 1.
        self._unit = float(np.abs(self.prices).mean()) / total or self._typical_value(holding)
        self._scales = self._scales / total / self._unit
        self.prices = self.prices / total / self._unit
        self.weights, self.size_prices = self._scales.copy(), np.zeros(problem.n_players)
        self._fewest, self._most = problem.min_items, problem.max_items
        self._held, self._kept = holding.pairs, problem.mask(holding)
        self.pairs = positions(self._kept)
        self.shares = np.ones(len(self.pairs), np.float32)
        self._balance, self._floor = 1.0, parameters.first_floor
        self._budget, self.best_prices = Budget(), self.prices
        self._round: Iterator[None] | None = None

    def _even_weights(self) -> Floats:
        return 1 / self.problem.shares

    def _typical_value(self, holding: Holding) -> float:
        values = np.abs(self.problem.table.value[holding.pairs])
        values = (
            np.minimum(values, self._caps[holding.players]) / self.problem.shares[holding.players]
        )
        return float(values.mean()) or 1.0 if len(values) else 1.0

    @property
    def bids(self) -> Bids:
        support = self.pairs[self.shares > 0]
        return Bids(self.prices, self.weights, self.size_prices, self._caps, support)

    def is_solved(self, low: Level, high: Level) -> bool:
        """Whether its own error is small beside the gap between a value and a bound."""
        tuning, ceiling = self._tuning, min(self.bound, high)
        error = ceiling - self.level if self.bound > high else abs(ceiling - self.level)
        is_close = error <= min(
            tuning.precision * (ceiling - low), tuning.most_error * abs(ceiling)
        )
        return self.rounds >= (tuning.least_rounds if is_close else tuning.most_rounds)

    def advance(self, budget: Budget) -> bool:
        """Go on with the round. True once it is over."""
        self._budget, self._round = budget, self._round or self._run_round()
        for _ in self._round:
            return False
        self.rounds, self._round = self.rounds + 1, None
        return True

    @resumable
    def _run_round(self) -> Iterator[None]:
        pricing = self._pricing()
        while not pricing.advance(self._budget):
            yield
        self.estimate = self._bound_with(pricing.profit)
        if self.estimate < self.bound:
            self.bound, self.best_prices = self.estimate, self.prices
        yield from self._take_steps()

    def _pricing(self) -> PairPricing:
        problem, tuning = self.problem, self._tuning
        used = np.diff(np.searchsorted(self.pairs[self.shares > 0], problem.table.indptr))
        widths = tuning.base_width * (1 + (self.rounds == 0)) + tuning.width_per_item * used
        duals = self.weights, self.size_prices, self.prices
        kept = self._kept.view(np.uint8)
        return PairPricing(problem.flat, *duals, self._caps, widths.astype(np.int32), kept, True)

    def _bound_with(self, profit: float) -> float:
        problem, sizes, prices = self.problem, self.size_prices, self.prices
        profit += float(prices @ np.where(prices > 0, problem.usable_copies, problem.min_copies))
        profit += float(sizes @ np.where(sizes > 0, self._most, self._fewest))
        slope = float(self.weights @ problem.slopes)
        return float(profit + self.weights @ problem.offset) / slope if slope > 0 else math.inf

    @resumable
    def _take_steps(self) -> Iterator[None]:
        problem, table, joined = self.problem, self.problem.table, positions(self._kept)
        starts = np.searchsorted(joined, table.indptr).astype(np.int32)
        lengths, pairs = np.diff(starts), np.zeros(len(joined), PAIR)
        values = np.minimum(table.value[joined], self._caps.repeat(lengths))
        # With a fixed size only differences of value count, and those give the steps room.
        is_fixed, widths = self._fewest == self._most, np.maximum(lengths, 1)
        centres = is_fixed * row_sums(starts, values) / widths
        values -= centres.repeat(lengths)
        pairs["item"], pairs["value"] = table.item[joined], values
        pairs["share"][np.searchsorted(joined, self.pairs)] = self.shares
        pairs["anchor"] = pairs["share"]
        norms = row_sums(starts, values**2) + (self._tuning.least_spread * centres) ** 2 + 1
        weights = self._duals(self.weights, (problem.slopes > 0) / norms)
        weights["least"] = self._floor * self._scales
        weights["most"] = problem.offset + centres * self._fewest
        sizes = self._duals(self.size_prices - self.weights * centres, 1 / widths)
        sizes["least"], sizes["most"] = self._fewest, self._most
        takers = column_sizes(table.item[joined], problem.n_items)
        items = self._duals(self.prices, 1 / np.maximum(takers, 1))
        items["least"], items["most"] = problem.min_copies, problem.copies
        slopes = problem.slopes * (self._unit / problem.n_players)
        level_step = LEVEL_STEP / float(slopes**2 @ weights["step"])
        scale = problem.n_players / self._unit
        kernel = WorkingSet(
            starts, pairs, weights, sizes, items, slopes, self.level * scale,
            SHARE_STEP / self._balance, level_step,
        )  # fmt: skip
        self._budget.charge(ROUND_WORK + ROUND_WORK_PER_PAIR * len(joined))
        while not kernel.advance(self._tuning.steps, self._budget):
            yield
        self._rebalance(pairs, weights, sizes, items)
        self.level, self.prices = kernel.level / scale, items["price"].copy()
        self.weights = weights["price"].copy()
        self.size_prices = sizes["price"] + self.weights * centres
        self._kept[joined] = (pairs["share"] > 0) | (pairs["anchor"] > 0)
        self._kept[self._held] = True
        is_kept = self._kept[joined]
        self.pairs, self.shares = joined[is_kept], pairs["share"][is_kept]
        self._floor *= self._tuning.floor_decay

    def _duals(self, prices: Floats, steps: Floats) -> NDArray[Any]:
        duals = np.zeros(len(prices), DUAL)
        duals["price"] = duals["anchor"] = prices
        duals["step"] = self._balance * steps
        return duals

    def _rebalance(self, pairs: NDArray[Any], *duals: NDArray[Any]) -> None:
        """Whichever side has moved further gets the longer steps."""
        primal = float(np.square(pairs["share"] - pairs["anchor"]).sum()) / SHARE_STEP
        dual = self._balance * sum(
            float(((each["price"] - each["anchor"]) ** 2 / (each["step"] + 1e-300)).sum())
            for each in duals
        )
        change = math.sqrt(math.sqrt((dual + 1e-30) / (primal + 1e-30)) / self._balance)
        most = self._tuning.largest_rebalance
        self._balance = min(max(self._balance * min(max(change, 1 / most), most), 1e-6), 1e6)

    def rounded(self, budget: Budget) -> Holding | None:
        """The allocation within the limits that is nearest to the shares, by a flow."""
        problem, pairs = self.problem, self.pairs
        players = np.searchsorted(problem.table.indptr, pairs, "right").astype(np.int32) - 1
        limits = problem.min_items, problem.max_items, problem.min_copies, problem.copies
        network = Network(players, problem.table.item[pairs], *limits)
        costs = -np.rint(SHARE_UNITS * self.shares).astype(np.int64)
        flow = network.cheapest(costs, np.zeros(len(pairs), bool), budget)
        return None if flow is None else Holding(players[flow.held], pairs[flow.held])
