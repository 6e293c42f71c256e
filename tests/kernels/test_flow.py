import igraph
import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import maximum_flow

import santa_fast as sf


def random_network(seed):
    rng = np.random.default_rng(seed)
    shape = rng.integers(1, 60, 2)
    edges = rng.integers(1, 20, shape) * (rng.random(shape) < rng.uniform(1, 5) / shape.max())
    return sparse.csr_array(edges), rng.integers(0, 30, shape[0]), rng.integers(0, 30, shape[1])


def with_terminals(limits, supply, capacity):
    n = len(supply)
    network = np.zeros((n + len(capacity) + 2,) * 2, np.int32)
    network[0, 1 : n + 1], network[1 : n + 1, n + 1 : -1], network[n + 1 : -1, -1] = (
        supply, limits, capacity,
    )  # fmt: skip
    return network


def assert_maximum(found, limits, supply, capacity):
    flow, rows, columns = found.flow.toarray(), found.cut_rows, found.cut_columns
    assert ((flow >= 0) & (flow <= limits)).all()
    assert (flow.sum(axis=1) <= supply).all()
    assert (flow.sum(axis=0) <= capacity).all()
    cut = supply[~rows].sum() + capacity[columns].sum() + limits[rows][:, ~columns].sum()
    assert found.value == flow.sum() == cut
    network = sparse.csr_array(with_terminals(limits, supply, capacity))
    assert found.value == maximum_flow(network, 0, network.shape[0] - 1).flow_value


@pytest.mark.parametrize("capacitated", [False, True])
def test_agrees_with_scipy_cold_and_warm(capacitated):
    for seed in range(200):
        graph, supply, capacity = random_network(seed)
        limits, found = graph.toarray() * (1 if capacitated else 10_000), None
        for amounts in ((supply, capacity), (supply * 2, capacity // 2), (supply // 3, capacity)):
            found = sf.kernels.bipartite_flow(graph, *amounts, capacitated=capacitated, start=found)
            assert_maximum(found, limits, *amounts)


def test_agrees_with_igraph():
    for seed in range(20):
        graph, supply, capacity = random_network(seed)
        peer = igraph.Graph.Weighted_Adjacency(with_terminals(graph.toarray(), supply, capacity))
        found = sf.kernels.bipartite_flow(graph, supply, capacity, capacitated=True)
        assert found.value == peer.maxflow_value(0, peer.vcount() - 1, "weight")


def test_amounts_beyond_32_bits():
    graph, supply, capacity = random_network(1)
    small = sf.kernels.bipartite_flow(graph, supply, capacity)
    assert sf.kernels.bipartite_flow(graph, supply << 45, capacity << 45).value == small.value << 45


def test_a_start_may_have_dropped_its_zeros():
    graph, supply, capacity = random_network(2)
    first = sf.kernels.bipartite_flow(graph, supply, capacity)
    start = sparse.csr_array(first.flow.toarray())
    again = sf.kernels.bipartite_flow(graph, supply, capacity, start=start)
    assert (again.flow != first.flow).nnz == 0


@pytest.mark.parametrize("shape", [(0, 0), (0, 3), (3, 0), (2, 3)])
def test_no_edges(shape):
    assert sf.kernels.bipartite_flow(sparse.csr_array(shape), 1, 1).value == 0


@pytest.mark.parametrize(
    ("supply", "message"),
    [([1, -1], "entry 1"), ([1], "one number or 2"), (0.5, "integers"), (2**61, "overflow")],
)
def test_refuses_bad_supplies(supply, message):
    with pytest.raises(sf.InvalidInstance, match=message):
        sf.kernels.bipartite_flow(sparse.csr_array(np.eye(2)), supply, 1)
