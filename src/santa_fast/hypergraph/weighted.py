"""A hypergraph whose edges each put weights on their items."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import issparse

from santa_fast._core.arrays import Floats, Indices, Ints
from santa_fast.hypergraph.bipartite import Hypergraph
from santa_fast.model.errors import InvalidInstance
from santa_fast.model.sparse_input import sparse_table
from santa_fast.model.table import row_sums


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


def starts_of(lengths: NDArray[Any]) -> Indices:
    """The CSR pointers of rows with these lengths."""
    starts = np.zeros(len(lengths) + 1, np.int32)
    np.cumsum(lengths, out=starts[1:])
    return starts


def rows_of(starts: Indices) -> Indices:
    """The row of each CSR entry."""
    return np.arange(len(starts) - 1, dtype=np.int32).repeat(np.diff(starts))


def gather(starts: Indices, rows: NDArray[Any]) -> tuple[Indices, Ints]:
    """The pointers of a CSR array made of some rows, and where its entries come from."""
    lengths = starts[rows + 1] - starts[rows]
    gathered = starts_of(lengths)
    return gathered, np.arange(gathered[-1]) + (starts[rows] - gathered[:-1]).repeat(lengths)


def normalised(starts: Indices, weights: NDArray[Any]) -> Floats:
    """Each row scaled to sum to 1, unless it is all 0."""
    rows, largest = rows_of(starts), np.zeros(len(starts) - 1)
    scaled: Floats = weights.astype(np.float64)
    np.maximum.at(largest, rows, scaled)
    with np.errstate(under="ignore"):
        scaled /= np.where(largest > 0, largest, 1)[rows]  # so that no sum overflows
        scaled /= np.maximum(row_sums(starts, scaled), 1)[rows]
    return scaled


def weighted_edges(graph: Hypergraph, weights: Any) -> tuple[WeightedEdges, Indices]:
    """The caller's hypergraph and weights, checked; and each edge's number in the hypergraph."""
    choices = np.bincount(graph.owners, minlength=graph.n_players)
    if not choices.all():
        raise InvalidInstance(f"player {choices.argmin()} has no edge")
    numbers = np.argsort(graph.owners, kind="stable").astype(np.int32)
    starts, entries = gather(graph._indptr, numbers)
    edges = WeightedEdges(
        graph.n_players, graph.n_items, graph.owners[numbers], np.ones(graph.n_edges, np.int64),
        starts, graph._item[entries], normalised(starts, _entry_weights(graph, weights)[entries]),
    )  # fmt: skip
    return edges, numbers


def _entry_weights(graph: Hypergraph, given: Any) -> NDArray[Any]:
    edges, items = rows_of(graph._indptr), graph._item
    if given is None:
        return np.ones(len(items))
    shape = (graph.n_edges, graph.n_items)
    try:
        array: Any = given if issparse(given) else np.asarray(given)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in "biuf" or array.shape not in (shape, shape[1:]):
        raise InvalidInstance(
            f"weights must be numbers: one for each of the {shape[1]} items, "
            f"or edges x items of shape {shape}"
        )
    weights: NDArray[Any]
    if array.ndim == 1:
        weights = (array.toarray() if issparse(given) else array)[items]
    elif issparse(given):
        table = sparse_table(array, "weights")
        weights = np.append(table.value, 0)[table.find(edges, items)]
    else:
        weights = array[edges, items]
    invalid = np.flatnonzero(~((weights >= 0) & np.isfinite(weights)))
    if len(invalid):
        raise InvalidInstance(
            f"edge {edges[invalid[0]]}, item {items[invalid[0]]}: "
            f"a weight must be finite and 0 or more, not {weights[invalid[0]]}"
        )
    return weights
