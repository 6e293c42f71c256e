import igraph
import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import maximum_bipartite_matching

import santa_fast as sf


def random_graph(seed):
    rng = np.random.default_rng(seed)
    shape = rng.integers(1, 300, 2)
    return sparse.csr_array(rng.random(shape) < rng.uniform(0.5, 6) / shape.max())


def size_of_valid(graph, row_of):
    columns = np.flatnonzero(row_of >= 0)
    assert row_of.shape == (graph.shape[1],)
    assert graph.toarray()[row_of[columns], columns].all()
    assert len(set(row_of[columns])) == len(columns)
    return len(columns)


def test_agrees_with_scipy():
    for seed in range(500):
        graph = random_graph(seed)
        expected = (maximum_bipartite_matching(graph) >= 0).sum()
        assert size_of_valid(graph, sf.kernels.maximum_matching(graph)) == expected


def test_agrees_with_igraph():
    for seed in range(30):
        graph = random_graph(seed)
        peer = igraph.Graph.Biadjacency(graph.toarray().tolist()).maximum_bipartite_matching()
        assert size_of_valid(graph, sf.kernels.maximum_matching(graph)) == len(peer)


def test_regular_graphs_which_have_no_pendant_vertex_are_matched_perfectly():
    rng, n = np.random.default_rng(0), 20_000
    columns = np.concatenate([rng.permutation(n) for _ in range(3)])
    graph = sparse.csr_array((np.ones(3 * n), (np.tile(np.arange(n), 3), columns)))
    assert sorted(sf.kernels.maximum_matching(graph)) == list(range(n))


def test_a_stored_zero_is_an_edge():
    assert sf.kernels.maximum_matching(sparse.csr_array(([0], [1], [0, 1]), (1, 2))).tolist() == [
        -1,
        0,
    ]


@pytest.mark.parametrize("shape", [(0, 0), (0, 3), (3, 0), (2, 3)])
def test_no_edges(shape):
    assert sf.kernels.maximum_matching(sparse.csr_array(shape)).tolist() == [-1] * shape[1]


def test_refuses_dense_and_malformed_input():
    with pytest.raises(sf.InvalidInstance, match="sparse"):
        sf.kernels.maximum_matching(np.eye(2))
    graph = sparse.csr_array(np.eye(2))
    graph.indices[1] = 7
    with pytest.raises(sf.InvalidInstance, match="row 1 has column index 7"):
        sf.kernels.maximum_matching(graph)
