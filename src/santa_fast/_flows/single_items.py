"""Exact leximin when no player takes more than one item."""

from __future__ import annotations

import numpy as np

from santa_fast._core.arrays import Bools
from santa_fast._core.budget import Budget
from santa_fast._flows.levels import fits_own_rows, on_own_rows, ranks_of
from santa_fast._flows.lexicographic import fewest_by_rank
from santa_fast._flows.network import Network
from santa_fast._problem.problem import Holding, Problem
from santa_fast.model.rows import positions


def takes_single_items(problem: Problem) -> bool:
    """Whether `single_item_leximin` applies. Its answer is then exact."""
    sizes = np.minimum(problem.max_items, problem.table.stop - problem.table.start)
    return bool(sizes.max(initial=0) <= 1) and fits_own_rows(problem)


def single_item_leximin(problem: Problem, budget: Budget) -> Holding | None:
    """A leximin allocation. Raises `Infeasible` if there is no allocation."""
    return on_own_rows(problem, _solve, budget)


def _solve(problem: Problem, network: Network, budget: Budget) -> Bools | None:
    """Going without is one more item, so that each player's level is that of her one pair."""
    optional = positions((problem.min_items == 0) & (problem.max_items > 0))
    places, sizes = problem.table.indptr[optional + 1], np.minimum(problem.max_items, 1)
    extended = Network(
        np.insert(network.row, places, optional),
        np.insert(network.column, places, problem.n_items),
        np.maximum(problem.min_items, sizes),
        sizes,
        np.append(problem.min_copies, np.int32(0)),
        np.append(problem.copies, np.int32(len(optional))),
    )
    rank = ranks_of(problem, extended.row, np.insert(problem.table.value, places, 0))
    held = fewest_by_rank(extended, rank, budget)
    return None if held is None else held[extended.column < problem.n_items]
