"""The assignment LP at given targets: each pair is a fraction from 0 to 1. Rows must be CSR."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack, vstack

from santa_fast._core.arrays import SUM_BOUND, Bools, Floats, Ints
from santa_fast._core.budget import Budget
from santa_fast._problem.problem import Problem
from santa_fast.relaxations.highs import Rows, minimise

# A larger value than this many times the target acts the same, within HiGHS's tolerance.
LARGEST_COEFFICIENT = 1e11
FEWEST_PAIRS_FOR_INTERIOR_POINT = 3000


class Margin(NamedTuple):
    """Each player can have her target plus `margin` times her entitlement, and not all can more.

    `fractions` are by pair. The duals are `weights`, by player, and `prices`.
    """

    margin: float
    fractions: Floats
    weights: Floats
    prices: Floats


def value_caps(targets: Ints, losses: Ints, capped: bool) -> Ints:
    """By player, a value so large that any bundle that holds it reaches the target."""
    return np.maximum(targets + losses, 0) if capped else np.full(len(targets), SUM_BOUND)


def lp_size(problem: Problem) -> int:
    """At least so many rows, columns and entries, once each player has a row of her own."""
    return 3 * problem.n_offered + 2 * problem.n_players + problem.n_items


def widest_margin(
    problem: Problem, targets: Ints, caps: Ints, budget: Budget, left_out: Bools | None = None
) -> Margin | None:
    """A vertex of the LP with each player's values cut to her cap. None if HiGHS did not finish."""
    table, n_players, shares = problem.table, problem.n_players, problem.shares
    owners, shape = table.owners(), (n_players, problem.n_pairs)
    spans = np.abs(targets) + problem.losses + 1
    scale = max(float((spans / shares)[problem.counted].max()), 1e-300)
    units = np.where(problem.slopes > 0, scale * shares, spans)
    gains = np.minimum(np.minimum(table.value, caps[owners]) / units[owners], LARGEST_COEFFICIENT)
    pairs, ones = np.arange(problem.n_pairs, dtype=np.int32), np.ones(problem.n_pairs)
    sizes = csr_array((ones, pairs, table.indptr), shape)
    loads = csr_array((ones, (table.item, pairs)), (problem.n_items, problem.n_pairs))
    needed = np.flatnonzero(problem.min_copies)
    floored = np.flatnonzero(problem.min_items)
    limited = np.flatnonzero(problem.max_items < np.diff(table.indptr))
    blocks = [
        Rows(csr_array((-gains, pairs, table.indptr), shape), -targets / units),
        Rows(loads, problem.copies),
        Rows(-loads[needed], -problem.min_copies[needed]),
        Rows(-sizes[floored], -problem.min_items[floored]),
        Rows(sizes[limited], problem.max_items[limited]),
    ]
    sides = np.concatenate([block.sides for block in blocks])
    margin = csr_array(1.0 * np.isin(np.arange(len(sides)), problem.counted)[:, None])
    bounds = np.tile([0.0, 1.0], (problem.n_pairs + 1, 1))
    bounds[-1] = -np.inf, np.inf
    if left_out is not None:
        bounds[:-1][left_out] = 0
    vertex = minimise(
        np.append(np.zeros(problem.n_pairs), -1.0),
        Rows(hstack([vstack([block.matrix for block in blocks]), margin]), sides),
        None,
        bounds,
        budget,
        "highs-ipm" if problem.n_pairs >= FEWEST_PAIRS_FOR_INTERIOR_POINT else "highs-ds",
    )
    if vertex is None:
        return None
    weights, prices, rebates, _ = np.split(
        vertex.prices, np.cumsum([n_players, problem.n_items, len(needed)])
    )
    prices[needed] -= rebates
    return Margin(-vertex.objective * scale, vertex.x[:-1].clip(0, 1), weights / units, prices)
