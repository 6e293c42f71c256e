"""Item prices for the total: those that are best without targets, and steps on from there."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from santa_fast._core.arrays import SUM_BOUND, Floats, Indices, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.flat import Columns
from santa_fast._core.graph.min_cost_flow import cost_bound
from santa_fast._core.tree.twins import first_equal_rows
from santa_fast._dual.profits import Profits
from santa_fast._flows.network import Network
from santa_fast._problem.problem import Holding, Problem
from santa_fast.model.lazy import lazy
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
    return None if flow is None else (problem.holding(flow.held), np.ldexp(flow.prices, -shift))


def with_implied_limits(problem: Problem, targets: Ints) -> Problem:
    """Without the pairs and sizes that plainly miss a target. With one item each, that is all.

    Rows must be CSR, and the targets within reach.
    """
    table, lengths = problem.table, np.diff(problem.table.indptr)
    best = np.ones(problem.n_players, np.int64)
    best[lengths > 0] = np.maximum.reduceat(table.value, table.start[lengths > 0]).clip(1)
    fewest = np.maximum(problem.min_items, -(-targets // best)).astype(np.int32)
    others = np.minimum(problem.max_items - 1, SUM_BOUND // best + 1) * best
    kept = table.value >= (targets - others).repeat(lengths)
    return replace(problem, table=table if kept.all() else table.select(kept), min_items=fewest)


def identical_prices(problem: Problem) -> Floats:
    """Each item's value, less that of the last copy for which the bundles have room or need."""
    item, value = problem.table.item, problem.table.value
    spare, needed = (problem.usable_copies - problem.min_copies)[item], problem.min_copies.sum()
    wanted = spare[value > 0].sum() + needed
    given = np.clip(wanted, problem.min_items.sum(), problem.max_items.sum())
    prices = np.zeros(problem.n_items)
    prices[item] = value
    if given != wanted:
        order = np.argsort(-value)
        prices[item] -= value[order[np.cumsum(spare[order]).searchsorted(max(given - needed, 1))]]
    return prices


class Descent:
    """Lowers the bound by deflected subgradient steps, sized by Polyak's rule.

    `usage` is how often each pair was chosen of late, which is near a solution of the
    configuration LP. `best` are the prices with the lowest bound.
    """

    def __init__(self, profits: Profits, prices: Floats, parameters: Parameters) -> None:
        self.profits, self._parameters, problem = profits, parameters, profits.problem
        self.best = self._prices = prices
        self.usage = np.zeros(0 if problem.table.shared else problem.n_pairs, np.float32)
        self._demand = self._mean_demand = np.zeros(problem.n_items)
        self._bound, self.passes = math.inf, 0
        self._fall = 0.0  # by which the next step aims to lower the bound

    def step(self, total: float, budget: Budget) -> None:
        """One pass over the players. `total` is one that can be reached."""
        tuning, profits = self._parameters.total, self.profits
        prices = self._moved() if self.passes else self._prices
        bound = profits.price(prices, tuning.knapsack_effort, budget)
        budget.charge(2 * self._parameters.effort.step_work + 40 * len(prices) + len(self.usage))
        if bound is None:
            return
        self._prices, self._demand, self.passes = prices, profits.demand, self.passes + 1
        weight = max(1 - tuning.memory, 1 / self.passes)
        self._mean_demand = self._mean_demand + weight * (self._demand - self._mean_demand)
        if len(self.usage):
            weight = max(1 / tuning.steps, 1 / self.passes)
            self.usage *= 1 - weight
            self.usage[profits.chosen] += weight
        if bound < self._bound:
            self.best, self._bound = prices, bound
            self._fall /= tuning.step_decay
        else:
            self._fall *= tuning.step_decay
        gap = max(self._bound - total, 0)
        if self._fall <= tuning.least_step * min(gap, abs(self._bound)):
            first = min(gap / 2, tuning.first_step * max(abs(self._bound), gap))
            self._prices, self._fall = self.best, first
        self._fall = min(self._fall, gap)

    def _moved(self) -> Floats:
        copies, last = np.maximum(self.profits.supply, 1), self._evened(self._prices)
        excess, latest = (self._excess(last, each) for each in (self._mean_demand, self._demand))
        # Where the mean excess nearly cancels, the latest keeps the step from growing huge.
        least = (1 - self._parameters.total.memory) * float(latest @ (latest / copies))
        norm = max(float(excess @ (excess / copies)), least, 1e-9)
        prices: Floats = last + excess / copies * (self._fall / norm)
        # The bound has a kink where a price is 0, so a step stops there.
        prices[(prices * last < 0) | ((prices < 0) & (self.profits.problem.min_copies == 0))] = 0
        return prices

    def _excess(self, prices: Floats, demand: Floats) -> Floats:
        demand = self._evened(demand)
        over, under = demand - self.profits.supply, demand - self.profits.problem.min_copies
        at_zero = np.maximum(over, np.minimum(under, 0))
        return np.where(prices > 0, over, np.where(prices < 0, under, at_zero))

    def _evened(self, by_item: Floats) -> Floats:
        """Twin items share a price. Otherwise all demand would swing to the cheapest of them."""
        kinds = self._item_kinds
        return np.bincount(kinds, by_item)[kinds] / np.bincount(kinds)[kinds]

    @lazy
    def _item_kinds(self) -> Indices:
        problem, table = self.profits.problem, self.profits.problem.table
        columns = Columns(table.indptr, table.item, problem.n_items)
        limits = np.column_stack([problem.min_copies, problem.copies]).astype(np.int64)
        by_item = columns.starts[:-1], columns.starts[1:], columns.rows
        return first_equal_rows(*by_item, table.value[columns.pairs], limits)
