"""Exact leximin when every value is 0 or one constant, so that a utility is a count of items.

A player's *steps* lead from each count of valued items to the next.
"""

from __future__ import annotations

import numpy as np

from santa_fast._core.arrays import Bools, Indices, Ints
from santa_fast._core.budget import Budget
from santa_fast._flows.balancing import balanced_flow
from santa_fast._flows.levels import fits_own_rows, on_own_rows, ranks_of
from santa_fast._flows.lexicographic import UNRANKED, fewest_by_rank
from santa_fast._flows.network import Network
from santa_fast._problem.problem import Holding, Problem
from santa_fast.model.rows import row_sums, rows_of, starts_of


def has_binary_values(problem: Problem) -> bool:
    """Whether `binary_leximin` applies. Its answer is then exact."""
    values, worth = problem.table.value, _worth(problem)
    if not fits_own_rows(problem) or ((values != 0) & (values != worth)).any():
        return False
    if problem.entitlements is None and problem.tolerance == 0:
        return True
    # One item more must change a level by more than rounding and the tolerance.
    longest = int((problem.table.stop - problem.table.start).max())
    largest = int(np.abs(problem.offset).max()) + abs(worth) * longest
    return abs(worth) > 4 * max(problem.tolerance, 2.0**-52) * largest


def binary_leximin(problem: Problem, budget: Budget) -> Holding | None:
    """A leximin allocation. Raises `Infeasible` if there is no allocation."""
    return on_own_rows(problem, _solve, budget)


def _worth(problem: Problem) -> int:
    values = problem.table.value
    return int(values.max(initial=0) or values.min(initial=0) or 1)


def _solve(problem: Problem, network: Network, budget: Budget) -> Bools | None:
    is_valued, worth = problem.table.value != 0, _worth(problem)
    counts = np.minimum(row_sums(problem.table.indptr, is_valued), problem.max_items)
    starts = starts_of(counts)
    players = rows_of(starts)
    gains = (np.arange(len(players)) - starts[players]) * worth
    ranks = ranks_of(problem, np.tile(players, 2), np.concatenate([gains, gains + worth]))
    before, after = np.split(ranks, 2)
    if worth < 0 or (problem.has_lower_limits and not is_valued.all()):
        return _by_levels(network, is_valued, starts, before, after, budget)
    found = _by_balancing(network.select(is_valued), starts, before, after, budget)
    if found is None:
        return None
    held = np.zeros(len(is_valued), bool)
    held[is_valued] = found
    return held


def _by_balancing(
    network: Network, starts: Indices, before: Ints, after: Ints, budget: Budget
) -> Bools | None:
    """Goods alone. The step from the lowest level comes first, and of those the longest."""
    order = np.lexsort((-after, before))
    is_new = np.zeros(len(order), bool)
    is_new[1:] = (np.diff(before[order]) != 0) | (np.diff(after[order]) != 0)
    rank, counts = np.empty(len(order), np.int64), np.diff(starts)
    rank[order] = np.cumsum(is_new)
    return balanced_flow(
        network,
        lambda ranks: row_sums(starts, rank < ranks.repeat(counts)),
        int(is_new.sum()) + 1,
        np.zeros(len(network.row), bool),
        budget,
    )


def _by_levels(
    network: Network, is_valued: Bools, starts: Indices, before: Ints, after: Ints, budget: Budget
) -> Bools | None:
    """Chores, or worthless items that a lower limit may need: then greedy steps can go wrong.

    Each player is two rows, and each step a column that exactly one of them holds. The first row
    holds her worthless items and the steps that she makes, so it has her size. The second is
    always full, of valued items and the steps that she does not make. A step counts at the level
    after it if it is made, and else at the one before. Up to a constant, that counts her own level.
    """
    players, counts = rows_of(starts), np.diff(starts)
    steps = np.arange(len(players), dtype=np.int32) + np.int32(len(network.copies))
    row = np.concatenate([2 * network.row + is_valued, 2 * players, 2 * players + 1])
    order, ones = np.argsort(row, kind="stable"), np.ones_like(steps)
    split = Network(
        row[order],
        np.concatenate([network.column, steps, steps])[order],
        np.column_stack([network.min_items, counts]).ravel(),
        np.column_stack([network.max_items, counts]).ravel(),
        np.concatenate([network.min_copies, ones]),
        np.concatenate([network.copies, ones]),
    )
    rank = np.concatenate([np.full(len(is_valued), UNRANKED), after, before])
    found = fewest_by_rank(split, rank[order], budget)
    if found is None:
        return None
    held = np.empty(len(order), bool)
    held[order] = found
    return held[: len(is_valued)]
