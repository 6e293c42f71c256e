"""Graphs in and orientations out, as igraph graphs or as edges x 2 arrays of vertex numbers."""

from __future__ import annotations

import sys
from itertools import chain, compress
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from santa_fast._core.arrays import INDEX_BOUND, Bools, Indices
from santa_fast.model.errors import InvalidInstance
from santa_fast.model.names import Names, listed_names
from santa_fast.model.sparse_input import sparse_table
from santa_fast.model.table import check_size
from santa_fast.model.values import GivenNames, NamedTable, as_array, checked_numbers


def read_graph(
    graph: Any,
    *,
    weights: Any = None,
    bipartite: bool | None = None,
    players: GivenNames = None,
    items: GivenNames = None,
    **limits: Any,
) -> tuple[NamedTable, dict[str, Any]]:
    """The pairs of a graph, as `Instance.from_igraph` describes them, and the other arguments."""
    ends, n_vertices = read_edges(graph)
    numbers = read_weights(graph, weights, len(ends))
    is_item = _sides(graph, bipartite)
    if is_item is not None:
        return _from_two_sides(graph, ends, numbers, is_item, players, items), limits
    if _is_igraph(graph):
        players = _attribute(graph.vs, "name") if players is None else players
        items = _attribute(graph.es, "name") if items is None else items
    elif players is not None:
        players = listed_names("player", players)
        n_vertices = max(n_vertices, len(players))
    # A loop is one pair, worth the larger of its two weights.
    kept = (ends[:, :1] != ends[:, 1:]) | (numbers.argmax(axis=1)[:, None] == [0, 1])
    entries = (numbers[kept], (ends[kept], kept.nonzero()[0]))
    table = sparse_table(sparse.coo_array(entries, shape=(n_vertices, len(ends))), "graph")
    names = Names("player", n_vertices, players), Names("item", len(ends), items)
    return NamedTable(table, *names), limits


def read_edges(graph: Any) -> tuple[Indices, int]:
    """The two ends of each edge, and the number of vertices."""
    if _is_igraph(graph):
        check_size("vertices and ends of edges", graph.vcount() + 2 * graph.ecount())
        flat = np.fromiter(chain.from_iterable(graph.get_edgelist()), np.int32, 2 * graph.ecount())
        return flat.reshape(-1, 2), graph.vcount()
    ends = as_array(graph) if isinstance(graph, list | tuple) else np.asarray(graph)
    if ends.shape in ((0,), (0, 2)):
        return np.empty((0, 2), np.int32), 0
    if ends.shape[1:] != (2,) or ends.dtype.kind not in "iu":
        found = f"{ends.dtype} of shape {ends.shape}" if ends.ndim else f"a {type(graph).__name__}"
        raise InvalidInstance(
            f"graph must be an igraph.Graph or an edges x 2 array of integers, not {found}"
        )
    check_size("ends of edges", ends.size)
    if ends.min() < 0 or int(ends.max()) >= INDEX_BOUND:
        edge, side = np.argwhere((ends < 0) | (ends.astype(np.float64) >= INDEX_BOUND))[0]
        raise InvalidInstance(
            f"edge {edge}: vertex {ends[edge, side]} is not from 0 to {INDEX_BOUND - 1:,}"
        )
    return np.require(ends, np.int32, ["C", "A"]), int(ends.max()) + 1


def read_weights(graph: Any, weights: Any, n_edges: int) -> NDArray[Any]:
    """A checked int64 or float64 weight for each end of each edge."""
    if weights is None:
        weights = "weight" if _is_igraph(graph) and "weight" in graph.es.attributes() else 1
    if isinstance(weights, str):
        numbers = _edge_numbers(graph, weights)
    elif isinstance(weights, list | tuple) and weights and isinstance(weights[0], str):
        columns = [_edge_numbers(graph, name) for name in weights]
        if len(columns) != 2 or any(column.ndim != 1 for column in columns):
            raise InvalidInstance(f"weights {weights!r} must name two attributes of single numbers")
        numbers = np.column_stack(columns)
    else:
        numbers = weights if isinstance(weights, np.ndarray) else as_array(weights)
    if numbers.shape not in ((), (n_edges,), (n_edges, 2)):
        raise InvalidInstance(
            f"weights must be one number, {n_edges} numbers or {n_edges} pairs of them, "
            f"but have shape {numbers.shape}"
        )
    width = 2 if numbers.ndim == 2 else 1
    flat = checked_numbers(np.asarray(numbers).ravel(), lambda place: f"edge {place // width}")
    return np.ascontiguousarray(np.broadcast_to(flat.reshape(-1, width), (n_edges, 2)))


def directed(graph: Any, ends: Indices, turned: Bools) -> Any:
    """A copy of the graph, with its attributes, in which the edges of a mask are turned round."""
    if not _is_igraph(graph):
        return np.where(turned[:, None], ends[:, ::-1], ends)
    copy = graph.copy()
    copy.to_directed("arbitrary")  # as the edges are listed
    copy.reverse_edges(np.flatnonzero(turned).tolist())
    return copy


def heads_in(allocation: sparse.csr_array[Any], ends: Indices) -> Indices:
    """The end that holds each edge in an allocation, or the second end if neither does."""
    if allocation.shape[1] != len(ends):
        raise InvalidInstance(
            f"the result has {allocation.shape[1]} items, but the graph has {len(ends)} edges"
        )
    holders, edges = allocation.nonzero()
    strangers = (ends[edges] != holders[:, None]).all(axis=1)
    misfits = edges[strangers | (np.bincount(edges)[edges] > 1)]
    if len(misfits):
        raise InvalidInstance(f"edge {misfits[0]} is not held by just one of its ends")
    heads = ends[:, 1].copy()
    heads[edges] = holders
    return heads


def _is_igraph(graph: Any) -> bool:
    """Whoever has such a graph has imported igraph, so there is no need to."""
    return isinstance(graph, getattr(sys.modules.get("igraph"), "Graph", ()))


def _attribute(sequence: Any, name: str) -> list[Any] | None:
    return sequence[name] if name in sequence.attributes() else None


def _edge_numbers(graph: Any, name: Any) -> NDArray[Any]:
    values = _attribute(graph.es, name) if _is_igraph(graph) else None
    if values is None:
        raise InvalidInstance(f"weights: the graph has no edge attribute {name!r}")
    return as_array(values)


def _sides(graph: Any, bipartite: Any) -> Bools | None:
    """Which vertices are items, if the graph is to be read as players x items."""
    if not (bipartite is None or isinstance(bipartite, bool | np.bool_)):
        raise InvalidInstance(f"bipartite must be True, False or None, not {bipartite!r}")
    types = _attribute(graph.vs, "type") if _is_igraph(graph) else None
    sides = as_array([] if types is None else types)
    two_sided = sides.ndim == 1 and len(sides) > 0 and np.isin(sides, (0, 1)).all()
    if bipartite and not two_sided:
        raise InvalidInstance("bipartite=True needs a vertex attribute 'type' of True and False")
    return sides.astype(bool) if two_sided and bipartite in (None, True) else None


def _from_two_sides(
    graph: Any,
    ends: Indices,
    numbers: NDArray[Any],
    is_item: Bools,
    players: GivenNames,
    items: GivenNames,
) -> NamedTable:
    sides = is_item[ends]
    within = sides[:, 0] == sides[:, 1]
    if within.any():
        raise InvalidInstance(
            f"edge {within.argmax()} joins two vertices of the same 'type'; "
            "pass bipartite=False to make every vertex a player and every edge an item"
        )
    labels = _attribute(graph.vs, "name") or range(graph.vcount())
    positions = np.where(is_item, np.cumsum(is_item), np.cumsum(~is_item)) - 1
    player_names, item_names = (
        Names(kind, int(mask.sum()), compress(labels, mask.tolist()) if given is None else given)
        for kind, mask, given in (("player", ~is_item, players), ("item", is_item, items))
    )
    entries = (numbers[~sides], (positions[ends[~sides]], positions[ends[sides]]))
    matrix = sparse.coo_array(entries, shape=(len(player_names), len(item_names)))
    return NamedTable(sparse_table(matrix, "graph"), player_names, item_names)
