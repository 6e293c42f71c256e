"""What a search for a hypergraph matching comes back with."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from scipy.sparse import csr_array

from santa_fast._core.arrays import Floats, Indices
from santa_fast.model.errors import SantaError


@dataclass(frozen=True, eq=False)
class Matching:
    """Player p has edge `edges[p]`, and keeps those of its items that are in row p of `allocation`.

    No item is kept twice. `counters` says what the search did.
    """

    edges: Indices
    allocation: csr_array[Any]
    counters: dict[str, int]

    @property
    def bundles(self) -> list[list[int]]:
        """The items that each player keeps."""
        items = self.allocation.indices.tolist()
        return [items[a:b] for a, b in pairwise(self.allocation.indptr.tolist())]


@dataclass(frozen=True, eq=False)
class RelaxedMatching(Matching):
    """Player p keeps `shares[p]` of her edge's weight."""

    shares: Floats

    @property
    def alpha(self) -> float:
        """One over the smallest share."""
        smallest = float(self.shares.min(initial=1))
        return 1 / smallest if smallest else math.inf


@dataclass(frozen=True, eq=False)
class Obstruction:
    """Where a search got stuck: each edge of these `players` has an item of `transversal`.

    It does not show that there is no matching. It is false in a condition; a `Matching` is true.
    """

    players: Indices
    transversal: Indices
    counters: dict[str, int]

    def __bool__(self) -> bool:
        return False


class OutOfTime(SantaError, TimeoutError):
    """The time limit came before either a matching or an obstruction."""
