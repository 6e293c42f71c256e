"""A hypergraph whose edges each put weights on their items."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from santa_fast._core.arrays import Floats, Indices, Ints
from santa_fast.model.rows import row_sums, rows_of


@dataclass(frozen=True, eq=False)
class WeightedEdges:
    """Edge e holds items[starts[e] : starts[e + 1]], and stands for `copies[e]` equal edges.

    Edges are sorted by player, and everyone has one. An edge's weights sum to 1, or are all 0.
    """

    n_players: int
    n_items: int
    owners: Indices
    copies: Ints
    starts: Indices
    items: Indices
    weights: Floats


def normalised(starts: Indices, weights: NDArray[Any]) -> Floats:
    """Each row scaled to sum to 1, unless it is all 0."""
    rows, largest = rows_of(starts), np.zeros(len(starts) - 1)
    scaled: Floats = weights.astype(np.float64)
    np.maximum.at(largest, rows, scaled)
    with np.errstate(under="ignore"):
        scaled /= np.where(largest > 0, largest, 1)[rows]  # so that no sum overflows
        scaled /= np.maximum(row_sums(starts, scaled), 1)[rows]
    return scaled
