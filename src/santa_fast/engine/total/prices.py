"""Item prices for the total: those that are best without targets, and steps on from there."""

from __future__ import annotations

import math

import numpy as np

from santa_fast._core.arrays import Floats
from santa_fast._core.budget import Budget
from santa_fast._core.graph.min_cost_flow import cost_bound
from santa_fast._dual.profits import Profits
from santa_fast._problem.problem import Holding, Problem
from santa_fast._flows.network import Network
from santa_fast.parameters import Parameters


def most_valuable(
    problem: Problem, values: Floats, budget: Budget
) -> tuple[Holding, Floats] | None:
    """The allocation with the greatest sum of these values by pair, and its prices."""
    largest = max(values.max(initial=0), -values.min(initial=0), 1e-100)
    bound = min(cost_bound(problem.n_players, problem.n_items), 1 << 52)
    shift = bound.bit_length() - 1 - math.frexp(largest)[1]
    limits = problem.min_items, problem.max_items, problem.min_copies, problem.copies
    network = Network(problem.table.owners(), problem.table.item, *limits)
    costs = np.ldexp(values, shift).astype(np.int64)
    flow = network.cheapest(-costs, np.zeros(problem.n_pairs, bool), budget)
    return flow and (problem.holding(flow.held), np.ldexp(flow.prices, -shift))


def identical_prices(problem: Problem) -> Floats:
    """Each item's value, less that of the last copy for which the bundles have room or need."""
    item, value = problem.table.item, problem.table.value
    prices, place = np.zeros(problem.n_items), 0
    order, needed = np.argsort(-value), int(problem.min_copies.sum())
    spare = (problem.usable_copies - problem.min_copies)[item]
    places = np.clip(spare[value > 0].sum() + needed, *map(np.sum, _sizes(problem))) - needed
    last = np.searchsorted(np.cumsum(spare[order]), max(places, 1))
    if places != spare[value > 0].sum() and last < len(order):
        place = value[order[last]]
    prices[item] = value - place
    return prices


def _sizes(problem: Problem) -> tuple[Floats, Floats]:
    return problem.min_items.astype(np.int64), problem.max_items.astype(np.int64)


class Descent:
    """Lowers the bound by the volume algorithm (Barahona and Anbil).

    Each step goes from the best prices so far along the excess of the average demand. `usage` is
    that average by pair, which tends to a solution of the configuration LP.
    """

    def __init__(self, profits: Profits, prices: Floats, parameters: Parameters) -> None:
        self.profits, self.prices, self._parameters = profits, prices, parameters
        problem = profits.problem
        self.usage = np.zeros(0 if problem.table.shared else problem.n_pairs)
        self._demand, self._bound = np.zeros(problem.n_items), math.inf
        self._step, self.passes = parameters.total.first_step, 0

    def step(self, total: float, budget: Budget) -> None:
        """One pass. `total` is one that can be reached."""
        profits, tuning, problem = self.profits, self._parameters.total, self.profits.problem
        excess = self._excess(self._demand)
        direction = excess / np.maximum(profits.supply, 1)
        prices = self.prices
        if self.passes:
            gain = self._step * max(self._bound - total, 0)
            prices = prices + direction * (gain / max(float(excess @ direction), 1e-9))
        # The bound has a kink where a price is 0, so a step stops there.
        prices[(prices * self.prices < 0) | ((prices < 0) & (problem.min_copies == 0))] = 0
        bound = profits.price(prices, tuning.knapsack_effort, budget)
        budget.charge(2 * self._parameters.effort.step_work + 40 * len(prices) + len(self.usage))
        if bound is None:
            return
        self.passes += 1
        demand, weight = profits.demand, max(tuning.demand_weight, 1 / self.passes)
        self._demand += weight * (demand - self._demand)
        if len(self.usage):
            self.usage *= 1 - weight
            self.usage[profits.chosen] += weight
        if bound < self._bound:
            self.prices, self._bound = prices, bound
            if self._excess(demand) @ direction > 0:
                self._step = min(self._step * tuning.step_growth, 2)
        else:
            self._step *= tuning.step_decay

    def _excess(self, demand: Floats) -> Floats:
        over, under = demand - self.profits.supply, demand - self.profits.problem.min_copies
        at_zero = np.maximum(over, np.minimum(under, 0))
        return np.where(self.prices > 0, over, np.where(self.prices < 0, under, at_zero))
