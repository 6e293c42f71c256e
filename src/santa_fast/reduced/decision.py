"""Set up the branch and bound for one question: can these targets be met?"""

from __future__ import annotations

import numpy as np

from santa_fast._core.arrays import Floats, Indices, Ints
from santa_fast._core.branch_bound import BranchAndBound
from santa_fast._core.twins import first_equal_rows
from santa_fast.reduced.problem import Problem

SOURCE = "branch and bound"


def branch_and_bound(
    problem: Problem, targets: Ints, prices: Floats, quota: Indices | None = None
) -> BranchAndBound:
    """Rows must be CSR. With a `quota`, `targets` has a column for each tier."""
    table, columns = problem.table, problem.columns
    targets = np.ascontiguousarray(targets.reshape(problem.n_players, -1))
    player_kind = first_equal_rows(
        table.start, table.stop, table.item, table.value,
        np.column_stack([targets, problem.min_items, problem.max_items]),
    )  # fmt: skip
    item_kind = first_equal_rows(
        columns.starts[:-1], columns.starts[1:], columns.rows, table.value[columns.pairs],
        np.column_stack([problem.min_copies, problem.copies]).astype(np.int64),
    )  # fmt: skip
    quota = np.empty(0, np.int32) if quota is None else quota
    return BranchAndBound(problem.flat, columns, targets, quota, prices, player_kind, item_kind)
