"""Put a question about several levels in integers, with each level at its own precision.

One grid cannot serve floats that lie 1e30 apart, nor entitlements that do. So here each player has
a grid for each magnitude of level. Values round up and targets down: every allocation that reaches
the levels reaches the tiers, and a refutation is true of the caller's numbers.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from santa_fast._core.arrays import Bools, Floats, Indices, Ints
from santa_fast._problem.decision import Tiers, tiers_of
from santa_fast._problem.grid import scaled_up
from santa_fast._problem.problem import NO_TARGET
from santa_fast._problem.reduction import Reduction
from santa_fast._problem.subproblem import Excerpt
from santa_fast.model.result import TOLERANCE
from santa_fast.model.rows import row_sums

ROW_BITS = 54  # a row's magnitudes sum to about this, well within the overflow bound
BITS_PER_GRID = 6  # levels within this many doublings share a grid, which saves memory
FINEST = -4000  # an exponent below that of any float
ROUNDING = 2.0**-50  # more than the error of level x entitlement


def tiers_for(
    reduction: Reduction, rows: Excerpt, kept: Sequence[float], quota: Indices, passed: float
) -> Tiers:
    """A tier for reaching each of the levels `kept`, and a last one for exceeding `passed`.

    Levels are in the caller's units. `rows` is the reduction's problem with CSR rows.
    """
    problem = rows.problem
    if reduction.instance.is_integral:
        columns = [*map(problem.targets_at, kept), problem.targets_above(passed)]
        return tiers_of(problem, np.column_stack(columns), quota)
    levels = np.array([*kept, passed])
    magnitudes = np.where(levels == 0, np.inf, np.frexp(levels)[1] // BITS_PER_GRID)
    grid = np.cumsum(np.append(0, magnitudes[1:] != magnitudes[:-1])).astype(np.int32)
    floats = _FloatRows(reduction, rows)
    values = np.empty((grid[-1] + 1, problem.n_pairs), np.int64)
    targets = np.empty((problem.n_players, len(levels)), np.int64)
    for each in range(len(values)):
        is_passed = np.flatnonzero(grid == each) == len(kept)
        needs = levels[None, grid == each], problem.shares
        values[each], targets[:, grid == each] = floats.on_grid(*needs, is_passed)
    if problem.exempt is not None:
        targets[problem.exempt] = NO_TARGET
    return Tiers(targets, quota, values, grid)


def tiers_beyond(reduction: Reduction, rows: Excerpt, utilities: NDArray[Any]) -> Tiers:
    """Everyone keeps her utility, in the caller's units, and somebody gets more."""
    problem, quota = rows.problem, np.array([len(utilities) - 1], np.int32)
    if reduction.instance.is_integral:
        return tiers_of(problem, (utilities - problem.offset)[:, None] + np.arange(2), quota)
    needs = np.column_stack([utilities, utilities + TOLERANCE / 10 * np.abs(utilities)])
    is_passed, ones = np.array([False, True]), np.ones(len(utilities))
    values, targets = _FloatRows(reduction, rows).on_grid(needs, ones, is_passed)
    return Tiers(targets, quota, values[None], np.zeros(2, np.int32))


class _FloatRows:
    """The caller's values of the open pairs, followed by those of the forced ones."""

    def __init__(self, reduction: Reduction, rows: Excerpt) -> None:
        self.problem = problem = rows.problem
        everything = problem.holding(np.ones(problem.n_pairs, bool))
        self.players, pairs = reduction.in_table(rows.outward(everything))
        self.values: Floats = reduction.table.value[pairs]
        gains, losses = (self._totals(np.maximum(sign * self.values, 0)) for sign in (1, -1))
        self.cancelling = np.minimum(gains, losses)

    def _totals(self, numbers: Floats) -> Floats:
        return np.bincount(self.players, numbers, self.problem.n_players).astype(np.float64)

    def on_grid(self, levels: Floats, shares: Floats, is_passed: Bools) -> tuple[Ints, Ints]:
        """The open pairs' values, and what each player must gain for each level x her share."""
        problem, players = self.problem, self.players
        # Mantissas and exponents apart, since the product may be beyond the range of floats.
        (level, level_bits), (share, share_bits) = np.frexp(levels), np.frexp(shares[:, None])
        needs, need_bits = share * level, np.where(levels == 0, FINEST, share_bits + level_bits)
        # A value above 2**bits settles the matter, whatever else the bundle holds. With level 0
        # and one sign in the row only signs matter, and the grid is finer than any float.
        bits = np.where(self.cancelling > 0, np.frexp(self.cancelling)[1], FINEST)
        bits = np.maximum(bits, need_bits.max(axis=1)) + 2
        with np.errstate(over="ignore", under="ignore"):
            weight = self._totals(np.abs(np.ldexp(self.values, -bits[players])).clip(max=1)) + 1
            units = ROW_BITS - np.frexp(weight)[1]
            cap = np.ldexp(1.0, units)[players]
            values = (
                scaled_up(self.values, (units - bits)[players]).clip(-cap, cap).astype(np.int64)
            )
            needs = np.ldexp(needs, need_bits + (units - bits)[:, None])
        needs -= ROUNDING * np.abs(needs)
        targets = np.where(is_passed, np.floor(needs) + 1, np.ceil(needs)).astype(np.int64)
        forced = np.searchsorted(players[problem.n_pairs :], np.arange(problem.n_players + 1))
        offset = row_sums(forced.astype(np.int32), values[problem.n_pairs :])
        return values[: problem.n_pairs], targets - offset[:, None]
