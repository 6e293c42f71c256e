"""Sums of floats by player: the exact sum, rounded once."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# One bit short of a float's 53, which leaves room for the rounding of the magnitudes' own sum.
BITS = 52


def exact_sums(players: NDArray[Any], values: Floats, n_players: int) -> Floats:
    """Each player's sum, as `math.fsum` gives it. `players` must not fall.

    Two slices of the values' bits are each summed without error, and adding those rounds once.
    Only a player whose values span more bits than that is summed on her own.
    """
    high, rest = _leading_sums(players, values, n_players)
    low, rest = _leading_sums(players, rest, n_players)
    sums = high + low
    wide = np.flatnonzero(np.bincount(players[rest != 0]))
    starts, stops = (np.searchsorted(players, wide, side).tolist() for side in ("left", "right"))
    terms = memoryview(values.data)
    sums[wide] = [math.fsum(terms[start:stop]) for start, stop in zip(starts, stops, strict=True)]
    return sums


def _leading_sums(players: NDArray[Any], values: Floats, n_players: int) -> tuple[Floats, Floats]:
    """Each player's sum in units so large that it cannot round, and what is left of each value."""
    magnitudes = np.bincount(players, np.abs(values), n_players)
    units = (np.frexp(magnitudes)[1] - BITS)[players]
    with np.errstate(under="ignore"):
        leading = np.ldexp(np.trunc(np.ldexp(values, -units)), units)
    return np.bincount(players, leading, n_players).astype(np.float64), values - leading
