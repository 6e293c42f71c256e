"""From an allocation within the limits to a better one that meets the targets.

Rows must be CSR, except in `with_better_items`.
"""

from __future__ import annotations

import numpy as np

from santa_fast._core.arrays import Floats, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.search.cycles import CycleSearch
from santa_fast._core.search.holders import Holders
from santa_fast._problem.leftovers import with_leftovers
from santa_fast._problem.problem import Holding, Problem
from santa_fast._problem.set_feasibility import repair_sets
from santa_fast.engine.primal.fixed_targets import UNKNOWN_SLACK, settle
from santa_fast.engine.primal.price_search import PriceSearch
from santa_fast.parameters import Parameters


def cancel_cycles(
    problem: Problem,
    targets: Ints,
    prices: Floats,
    budget: Budget,
    parameters: Parameters,
    holding: Holding,
    penalty: float = 0,
) -> Holding:
    """Raise the total, less `penalty` for each unit short of a target. No shortfall grows."""
    holders = Holders(problem.flat, problem.columns, *holding)
    offsets, shares = -targets.astype(np.float64), np.ones(problem.n_players)
    search = CycleSearch(problem.flat, holders, offsets, shares)
    if penalty:
        search.set_shortfalls(np.zeros(1), np.array([penalty], np.float64))
    np.minimum(search.floors, targets, out=search.floors)
    search.labels[:-1] = prices
    search.begin(parameters.upper.most_scans)
    search.run(budget)
    budget.charge(parameters.effort.step_work + 2 * problem.n_pairs)
    return Holding.in_slots(*holders.holdings())


def repaired(
    problem: Problem,
    targets: Ints,
    prices: Floats,
    budget: Budget,
    parameters: Parameters,
    holding: Holding,
    random: np.random.Generator,
) -> Holding | None:
    """Exchanges cost the total least, so the price search gets only what they leave short."""
    if (within := repair_sets(problem, holding, budget, parameters)) is None:
        return None
    holding = within
    for penalty in (parameters.total.mild_penalty, parameters.total.firm_penalty):
        if not (meets(problem, targets, holding) or budget.exhausted):
            holding = cancel_cycles(problem, targets, prices, budget, parameters, holding, penalty)
    if meets(problem, targets, holding):
        return holding
    if budget.exhausted:
        return None
    search = PriceSearch(problem, prices, random, parameters)
    search.start(holding, None, budget)
    return search.snapshot()() if settle(search, targets, UNKNOWN_SLACK, budget) else None


def with_better_items(problem: Problem, holding: Holding, random: np.random.Generator) -> Holding:
    """For identical players: the best idle copies replace the worst held ones. Nobody loses."""
    (players, pairs), (item, value) = holding, (problem.table.item, problem.table.value)
    loads = problem.loads(holding)[item]
    held = np.lexsort((pairs, value[pairs]))
    starts = np.flatnonzero(np.diff(pairs[held], prepend=-1))
    ranks = np.arange(len(held)) - starts.repeat(np.diff(starts, append=len(held)))
    held = held[ranks >= problem.min_copies[item[pairs[held]]]]
    order = np.argsort(-value)
    ends = np.cumsum((problem.usable_copies[item] - loads)[order]).clip(max=len(held))
    idle = order.repeat(np.diff(ends, prepend=0))
    count = np.count_nonzero(value[idle] > value[pairs[held[: len(idle)]]])
    # Each of these beats each of those. Nobody may get an item twice, so they are paired at random.
    held, idle = held[:count], random.permutation(idle[:count])
    rows = players.astype(np.int64) << 32
    keys, first = np.unique(rows[held] | idle, return_index=True)
    swaps, pairs = first[~np.isin(keys, rows | pairs)], pairs.copy()
    pairs[held[swaps]] = idle[swaps]
    return with_leftovers(problem, Holding(players, pairs))


def meets(problem: Problem, targets: Ints, holding: Holding) -> bool:
    is_enough = (problem.utilities(holding) - problem.offset >= targets).all()
    return bool(is_enough) and problem.keeps_sets(holding)
