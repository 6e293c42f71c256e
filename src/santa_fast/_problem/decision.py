"""Set up the branch and bound for one question: can these targets be met?"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from santa_fast._core.arrays import Floats, Indices, Ints
from santa_fast._core.tree.branch_bound import BranchAndBound
from santa_fast._core.tree.node import Node
from santa_fast._core.tree.twins import first_equal_rows
from santa_fast._problem.problem import Problem
from santa_fast.parameters.kernels import TREE, TreeParameters

SOURCE = "branch and bound"


class Tiers(NamedTuple):
    """Rising targets, players x tiers. At most quota[t] players may stop at tier t or below.

    Tier t counts the pairs at values[grid[t]], so tiers of unlike size can each be precise.
    """

    targets: Ints
    quota: Indices
    values: Ints
    grid: Indices


class Rounded(NamedTuple):
    """A key for each pair and each player. Those whose true numbers differ have different keys."""

    pairs: Ints
    players: Ints


def branch_and_bound(
    problem: Problem,
    targets: Ints | Tiers,
    prices: Floats,
    parameters: TreeParameters = TREE,
    rounded: Rounded | None = None,
) -> BranchAndBound:
    """Rows must be CSR."""
    table, columns = problem.table, problem.columns
    tiers = targets if isinstance(targets, Tiers) else tiers_of(problem, targets[:, None])
    players = np.column_stack([tiers.targets, problem.min_items, problem.max_items])
    items = np.column_stack([problem.min_copies, problem.copies]).astype(np.int64)
    by_item = columns.starts[:-1], columns.starts[1:], columns.rows
    grids = list(tiers.values)
    if problem.groups is not None:
        players = np.column_stack([players, problem.groups.player_kinds])
        items = np.column_stack([items, problem.groups.by_item.kinds()])
    if problem.pools is not None:
        items = np.column_stack([items, problem.pools.by_item.kinds()])
    if rounded is not None:
        grids, players = [*grids, rounded.pairs], np.column_stack([players, rounded.players])
    # Twins must agree on every grid, so each round tells apart those that the last found equal.
    for values in grids:
        player_kind = first_equal_rows(table.start, table.stop, table.item, values, players)
        item_kind = first_equal_rows(*by_item, values[columns.pairs], items)
        players, items = (kind[:, None].astype(np.int64) for kind in (player_kind, item_kind))
    tiers = tiers._replace(targets=np.ascontiguousarray(tiers.targets))
    node = Node(problem.flat, columns, *tiers, player_kind, item_kind)
    return BranchAndBound(node, prices, parameters)


def tiers_of(problem: Problem, targets: Ints, quota: Indices | None = None) -> Tiers:
    """Tiers that all count the problem's own values."""
    quota = np.empty(0, np.int32) if quota is None else quota
    return Tiers(targets, quota, problem.table.value[None], np.zeros(len(quota) + 1, np.int32))
