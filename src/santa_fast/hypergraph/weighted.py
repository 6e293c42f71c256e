"""A caller's weights on the items of a hypergraph's edges, checked."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import issparse

from santa_fast._core.arrays import Indices
from santa_fast.algorithms.relaxed_matching.edges import WeightedEdges, normalised
from santa_fast.hypergraph.bipartite import Hypergraph
from santa_fast.model.errors import InvalidInstance
from santa_fast.model.rows import gather, rows_of
from santa_fast.model.sparse_input import sparse_table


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
