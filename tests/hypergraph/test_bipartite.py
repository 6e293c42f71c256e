"""Building a hypergraph."""

import numpy as np
import pytest
from scipy.sparse import coo_array, csr_array

import santa_fast as sf
from santa_fast.hypergraph import Hypergraph


def test_lists_and_matrices_give_the_same_hypergraph():
    listed = Hypergraph([[[2, 0, 2], {1}], [], [()]], n_items=4)
    entries = ([1, 1, 1, 5, 0], ([0, 0, 0, 1, 2], [2, 0, 2, 1, 3]))
    for graph in (listed, Hypergraph.from_incidence([0, 0, 2], coo_array(entries))):
        assert repr(graph) == "Hypergraph(3 players, 4 items, 3 edges)"
        assert (graph.owners.tolist(), graph.sizes.tolist()) == ([0, 0, 2], [2, 1, 0])
        assert graph.incidence.indices.tolist() == [0, 2, 1]


def test_the_callers_arrays_are_neither_kept_nor_changed():
    owners, rows = np.zeros(1, np.int32), csr_array(([1, 0], [1, 0], [0, 2]), (1, 2))
    graph = Hypergraph.from_incidence(owners, rows)
    assert rows.indices.tolist() == [1, 0]
    owners[0] = rows.indices[0] = graph.incidence.indices[0] = 7
    assert (graph.owners.tolist(), graph.incidence.indices.tolist()) == ([0], [1])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((3,), "edges must be a list"),
        (({0: [[1]]},), "edges must be a list"),
        (([[1, 2]],), "edge 0 of player 0 must be a list"),
        (([[[0]], [[0], [-1]]],), "edge 1 of player 1 holds -1"),
        (([[[0.5]]],), "holds 0.5"),
        (([[[2]]], 2), "from 0 to 1"),
        (([], -1), "n_items must be a whole number"),
    ],
)
def test_bad_lists_are_refused(arguments, message):
    with pytest.raises(sf.InvalidInstance, match=message):
        Hypergraph(*arguments)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0], [1, 0]), "edges x items"),
        (([0], csr_array(([1], [5], [0, 1]), (1, 2))), "edges x items"),
        (([0, 0], [[1], [np.nan]]), "nan in the row of edge 1"),
        (([0, 1], [[1]]), "owners must be 1 whole numbers"),
        (([0.5], [[1]]), "owners must be 1 whole numbers"),
        (([2], [[1]], 2), "edge 0 belongs to player 2"),
    ],
)
def test_bad_matrices_are_refused(arguments, message):
    with pytest.raises(sf.InvalidInstance, match=message):
        Hypergraph.from_incidence(*arguments)
