"""What the exact cases of leximin share: the order of levels, and rows for identical players."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from santa_fast._core.arrays import SUM_BOUND, Bools, Indices, Ints
from santa_fast._core.budget import Budget
from santa_fast._flows.network import Network
from santa_fast._problem.problem import Holding, Problem

# A flow needs a row for each player. Identical players get theirs only up to this many pairs.
MOST_EXPANDED_PAIRS = 1 << 20


def fits_own_rows(problem: Problem) -> bool:
    return not problem.table.shared or problem.n_players * problem.n_pairs <= MOST_EXPANDED_PAIRS


def on_own_rows(
    problem: Problem, solve: Callable[[Problem, Network, Budget], Bools | None], budget: Budget
) -> Holding | None:
    """The allocation whose mask `solve` finds, given the problem with CSR rows and its network."""
    if budget.exhausted:
        return None
    own = problem.with_table(problem.table.expanded())
    limits = own.min_items, own.max_items, own.min_copies, own.copies
    held = solve(own, Network(own.table.owners(), own.table.item, *limits), budget)
    if held is None:
        return None
    players, pairs = own.holding(held)
    return Holding(players, pairs - own.table.indptr[players] if problem.table.shared else pairs)


def ranks_of(problem: Problem, players: Indices, gains: Ints) -> Ints:
    """Integers in the order of the levels that these players reach with these gains."""
    utilities: Ints = problem.offset[players] + gains
    if problem.entitlements is None and problem.tolerance == 0:
        return _exempt_last(problem, players, utilities)
    shares = problem.entitlements
    levels = utilities if shares is None else utilities / shares[players]
    return _exempt_last(problem, players, ranks_within(levels, problem.tolerance))


def _exempt_last(problem: Problem, players: Indices, ranks: Ints) -> Ints:
    return ranks if problem.exempt is None else ranks + 2 * SUM_BOUND * problem.exempt[players]


def ranks_within(given: NDArray[Any], tolerance: float) -> Ints:
    """Levels within the tolerance get one rank, unless a chain of them spans more than that."""
    levels, places = np.unique(given, return_inverse=True)
    slack = tolerance * np.abs(levels)
    is_first = np.ones(len(levels), bool)
    is_first[1:] = np.diff(levels) > slack[1:]
    chain = np.cumsum(is_first) - 1
    is_wide = np.bincount(chain, levels - levels[is_first][chain] > slack) > 0
    return np.cumsum(is_first | is_wide[chain], dtype=np.int64)[places]
