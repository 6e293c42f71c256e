"""From weighted edges to groups of unweighted players: Bamas, Garg and Rohwedder, section 2.1.

A player becomes a group with one member for each power of two. An edge falls into *parts*, one for
each member, and a group chooses all the parts of one edge. Empty parts are not stored.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from santa_fast._core.arrays import Indices, Ints
from santa_fast.algorithms.relaxed_matching.edges import WeightedEdges
from santa_fast.model.rows import rows_of, starts_of


@dataclass(frozen=True, eq=False)
class Groups:
    """Three nested CSR lists: a group's edges, an edge's parts, and a part's items.

    `entries` says where each of `items` stands in the weighted edges.
    """

    n_items: int
    copies: Ints
    first_edge: Indices
    first_part: Indices
    starts: Indices
    items: Indices
    entries: Ints

    @property
    def sizes(self) -> Indices:
        """The number of items in each part."""
        return np.diff(self.starts)


def group_by_weight(edges: WeightedEdges) -> Groups:
    """The parts keep over half of each edge's weight, and within a part weights differ under 2x.

    Light items are dropped before weights are rounded; the other order could lose nearly all.
    """
    entries = np.flatnonzero(edges.weights >= 0.5 / max(edges.n_items, 1))
    exponents = 1 - np.frexp(edges.weights[entries])[1]
    width = int(exponents.max(initial=0)) + 1
    keys = rows_of(edges.starts)[entries].astype(np.int64) * width + exponents
    order = np.argsort(keys, kind="stable")
    keys, entries = keys[order], entries[order]
    heads = np.flatnonzero(np.diff(keys, prepend=-1))
    return Groups(
        n_items=edges.n_items,
        copies=edges.copies,
        first_edge=starts_of(np.bincount(edges.owners, minlength=edges.n_players)),
        first_part=starts_of(np.bincount(keys[heads] // width, minlength=len(edges.owners))),
        starts=np.append(heads, len(keys)).astype(np.int32),
        items=edges.items[entries],
        entries=entries,
    )
