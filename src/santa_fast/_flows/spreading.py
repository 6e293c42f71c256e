"""Evening out the items' loads, while each player keeps her number of items of each value."""

from __future__ import annotations

import numpy as np

from santa_fast._core.arrays import Indices, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.flat import Columns, column_sizes
from santa_fast._core.graph.ties import find_ties, hand_over
from santa_fast._flows.balancing import balanced_flow
from santa_fast._flows.network import WORK_PER_PAIR, Network
from santa_fast._problem.problem import Holding, Problem


def spread_ties(
    problem: Problem, holding: Holding, budget: Budget, forced: Indices | None = None
) -> Holding | None:
    """The most even loads that such exchanges reach: the least sum of squares, and largest load.

    `holding` must keep the limits, and is itself the answer if nothing is more even. `forced` is
    each item's load from pairs that the problem no longer has; identical players have none.
    """
    if problem.copies.max(initial=0) <= 1 and forced is None:
        return holding
    loads = problem.loads(holding).astype(np.int64)
    whole = loads if forced is None else loads + forced
    if whole[loads > problem.min_copies].max(initial=0) <= (
        whole[loads < problem.copies].min(initial=problem.n_players) + 1
    ):
        return holding
    if problem.table.shared:
        spread = _among_identical_players(problem, holding, loads, budget)
    else:
        spread = _along_chains(problem, holding, loads, whole, budget)
    if spread is None:
        return None
    is_same = np.array_equal(np.sort(whole - loads + problem.loads(spread)), np.sort(whole))
    return holding if is_same else spread


def _along_chains(
    problem: Problem, holding: Holding, loads: Ints, whole: Ints, budget: Budget
) -> Holding | None:
    """Items are the rows of a flow, and each tie is a column that keeps its number of pairs."""
    held = problem.mask(holding)
    found = find_ties(problem.flat, held, budget)
    if found is None:
        return None
    pairs, ties, n_ties = found
    if n_ties == 0:
        return holding
    items = problem.table.item[pairs]
    order = Columns(np.array([0, len(pairs)], np.int32), items, problem.n_items).pairs
    pairs, ties, items = pairs[order], ties[order], items[order]
    start = held[pairs]
    untied = (loads - column_sizes(items[start], problem.n_items)).astype(np.int32)
    sizes = column_sizes(ties[start], n_ties)
    fewest, most = np.maximum(problem.min_copies - untied, 0), problem.copies - untied
    network, settled = Network(items, ties, fewest, most, sizes, sizes), whole - loads + untied
    flow = balanced_flow(network, lambda load: load - settled, int(whole.max()), start, budget)
    if flow is None:
        return None
    held[pairs] = flow
    return problem.holding(held)


def _among_identical_players(
    problem: Problem, holding: Holding, loads: Ints, budget: Budget
) -> Holding | None:
    """An item can always pass a holder to an equal one with fewer, so equal items fill up level."""
    item, value = problem.table.item, problem.table.value
    n_bits = int(loads.max()).bit_length()
    budget.charge(WORK_PER_PAIR * (n_bits + 10) * len(item))
    if budget.exhausted:
        return None
    order = np.lexsort((-loads[item], value)).astype(np.int32)
    items = item[order]
    loads, fewest, most = loads[items], problem.min_copies[items], problem.copies[items]
    _, starts, tie = np.unique(value[order], return_index=True, return_inverse=True)
    totals, level = np.add.reduceat(loads, starts), np.zeros(len(starts), np.int64)
    for bit in reversed(range(n_bits)):
        filled = np.clip(level[tie] + (1 << bit), fewest, most)
        level[np.add.reduceat(filled, starts) <= totals] += 1 << bit
    targets = np.clip(level[tie], fewest, most)
    # What is left over stays with the fullest of the items that may have one more.
    can_rise = np.clip(level[tie] + 1, fewest, most) > targets
    ahead: Ints = np.cumsum(can_rise) - can_rise
    left_over = totals - np.add.reduceat(targets, starts)
    targets += can_rise & (ahead - ahead[starts][tie] < left_over[tie])
    excess = np.empty(len(item), np.int64)
    excess[order] = loads - targets
    pairs = hand_over(*holding, problem.n_players, order, excess, budget)
    return None if pairs is None else Holding(holding.players, pairs)
