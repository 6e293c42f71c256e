from fractions import Fraction

import igraph
import numpy as np
import pytest
from support.graph_cases import N_MULTIGRAPHS, multigraph

import santa_fast as sf
from santa_fast._core.budget import Budget
from santa_fast._core.graph.orientation import Multigraph

orient = sf.kernels.weighted_orientation


def assert_theorem_7(ends, weights, arcs):
    """Each edge is oriented once, and each vertex gets half its total less its largest weight."""
    assert np.array_equal(np.sort(arcs, axis=1), np.sort(ends, axis=1))
    incident, received = {}, {}
    for edge, pair, head in zip(ends.tolist(), weights.tolist(), arcs[:, 1].tolist(), strict=True):
        seen = {edge[0]: max(pair)} if edge[0] == edge[1] else dict(zip(edge, pair, strict=True))
        for vertex, weight in seen.items():
            incident.setdefault(vertex, []).append(Fraction(weight))
        received[head] = received.get(head, 0) + Fraction(seen[head])
    for vertex, own in incident.items():
        assert 2 * received.get(vertex, 0) >= sum(own) - max(own)


def test_every_vertex_of_a_multigraph_meets_the_inequality():
    for seed in range(2 * N_MULTIGRAPHS):
        ends, weights = multigraph(seed)
        assert_theorem_7(ends, weights, orient(ends, weights))


@pytest.mark.parametrize("n_vertices", [2, 7, 1500])
def test_long_rows_and_long_walks_meet_the_inequality(n_vertices):
    rng = np.random.default_rng(n_vertices)
    ends = rng.integers(0, n_vertices, (2000, 2))
    weights = 1.4 ** rng.integers(0, 2000, (2000, 2))
    assert_theorem_7(ends, weights, orient(ends, weights))


def test_the_edge_of_a_leaf_goes_to_the_other_end():
    assert orient([[0, 1], [0, 2], [3, 0]], [3, 2, 1])[:, 1].tolist() == [0, 0, 0]


def test_each_vertex_of_a_cycle_gets_the_edge_that_it_prefers():
    arcs = orient([[0, 1], [1, 2], [2, 0]], [[9, 1], [9, 1], [9, 1]])
    assert arcs.tolist() == [[1, 0], [2, 1], [0, 2]]


def test_without_weights_degrees_are_split_evenly():
    graph = igraph.Graph.Lattice([6, 6])
    assert set(orient(graph).indegree()) == {2}


def test_an_igraph_graph_comes_back_directed_with_its_attributes():
    graph = igraph.Graph(4, [(0, 1), (0, 1), (2, 2)], graph_attrs={"title": "g"})
    graph.vs["name"], graph.es["a"], graph.es["b"] = list("wxyz"), [1, 5, 2], [7, 1, 2]
    directed = orient(graph, ("a", "b"))
    assert directed.get_edgelist() == [(0, 1), (1, 0), (2, 2)]
    assert (directed.is_directed(), graph.is_directed()) == (True, False)
    assert (directed["title"], directed.vs["name"], directed.es["a"]) == ("g", [*"wxyz"], [1, 5, 2])


@pytest.mark.parametrize("directed", [False, True])
def test_an_igraph_graph_is_oriented_like_its_list_of_edges(directed):
    for seed in range(30):
        ends, weights = multigraph(seed)
        graph = igraph.Graph(ends.tolist(), directed=directed)
        expected = orient(graph.get_edgelist(), weights)
        assert np.array_equal(orient(graph, weights).get_edgelist(), expected)


def test_no_edges_and_far_apart_vertex_numbers():
    assert orient([]).shape == (0, 2)
    assert orient(igraph.Graph(3)).vcount() == 3
    far = 2_000_000_000
    assert orient([[5, far], [5, far]], [[2, 1], [1, 2]]).tolist() == [[far, 5], [5, far]]


def test_minus_zero_is_the_lightest_weight():
    assert orient([[0, 1], [0, 1]], [-0.0, 1e-300])[:, 1].tolist() == [1, 0]


def test_a_negative_weight_is_refused():
    with pytest.raises(sf.InvalidInstance, match="edge 1: the weight -2 is negative"):
        orient([[0, 1], [1, 2]], [[1, 1], [3, -2]])


def test_a_sort_that_is_cut_short_can_be_repeated():
    weights = np.random.default_rng(0).integers(1, 10**9, (5000, 2))
    ends = np.tile(np.array([0, 1], np.int32), (5000, 1))
    kernel = Multigraph(2, ends, weights)
    assert not kernel.sort(Budget(work=50_000))
    assert kernel.sort(Budget())
    assert not kernel.orient(kernel.open_heads(), Budget(work=1000))
    heads = kernel.open_heads()
    assert kernel.orient(heads, Budget())
    assert np.array_equal(heads, orient(ends, weights)[:, 1])
