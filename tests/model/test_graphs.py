import igraph
import numpy as np
import pytest

import santa_fast as sf

read = sf.Instance.from_igraph
EDGES = [(0, 1), (0, 1), (1, 2), (2, 2)]


def rows(instance):
    return instance.values.toarray().tolist()


@pytest.mark.parametrize("graph", [igraph.Graph(EDGES), EDGES, np.array(EDGES, np.uint8)])
def test_vertices_are_players_and_edges_items(graph):
    assert rows(read(graph)) == [[1, 1, 0, 0], [1, 1, 1, 0], [0, 0, 1, 1]]
    assert rows(read(graph, weights=[4, 5, 6, 7])) == [[4, 5, 0, 0], [4, 5, 6, 0], [0, 0, 6, 7]]
    by_end = [(1, 2), (3, 4), (5, 6), (7, 8)]
    assert rows(read(graph, weights=by_end)) == [[1, 3, 0, 0], [2, 4, 5, 0], [0, 0, 6, 8]]


def test_weights_and_names_come_from_attributes():
    graph = igraph.Graph(3, [(1, 0)], directed=True)
    graph.vs["name"], graph.es["name"] = ["Ann", "Bo", "Cy"], ["fence"]
    graph.es["weight"], graph.es["out"], graph.es["both"] = [2.5], [4], [(6, 7)]
    assert (read(graph).players, read(graph).items) == (("Ann", "Bo", "Cy"), ("fence",))
    assert rows(read(graph)) == [[2.5], [2.5], [0]]
    assert rows(read(graph, weights=("out", "weight"))) == [[2.5], [4], [0]]
    assert rows(read(graph, weights="both")) == [[7], [6], [0]]
    assert read(graph, weights="out").is_integral
    assert read(graph, players=range(3), items=["x"]).items == ("x",)


def test_limits_pass_through_by_name():
    instance = read(EDGES, players=[*"abcd"], max_items={"b": 1}, forbidden=[("a", 0)])
    assert (instance.n_players, instance.n_pairs, instance.limits) == (4, 6, ("max_items",))


def test_a_graph_with_types_is_players_by_items():
    values = [[6, 4, 0], [5, 0, 3]]
    graph = igraph.Graph.Biadjacency(values, weighted=True)
    assert (rows(read(graph)), read(graph).items) == (values, (2, 3, 4))
    assert read(graph, bipartite=False).n_players == 5
    graph.vs["name"] = ["Ann", "Bo", "car", "desk", "lamp"]
    mixed = graph.permute_vertices([3, 1, 0, 4, 2])
    result = sf.solve(read(mixed))
    assert (result.value, result.bundles["Ann"]) == (4, ["desk"])


def test_parallel_edges_between_a_player_and_an_item_add_up():
    assert rows(read(igraph.Graph.Biadjacency([[3, 1]], multiple=True))) == [[3, 1]]


@pytest.mark.parametrize("types", [["a", "b", "a"], [0, 1, 2], [None, True, False]])
def test_other_types_do_not_make_two_sides(types):
    assert read(igraph.Graph(EDGES, vertex_attrs={"type": types})).n_items == 4


@pytest.mark.parametrize(
    ("graph", "arguments", "message"),
    [
        ("a.graphml", {}, "igraph.Graph or an edges x 2 array of integers, not a str"),
        ([(0, 1, 2)], {}, r"shape \(1, 3\)"),
        ([(0, 1), (2,)], {}, "edges x 2"),
        ([(0.0, 1.0)], {}, "not float64"),
        ([(0, 1), (-1, 0)], {}, "edge 1: vertex -1"),
        ([(0, 2**40)], {}, "edge 0: vertex 1099511627776"),
        ([], {}, "no players"),
        (EDGES, {"weights": [1, 2]}, "4 numbers or 4 pairs"),
        (EDGES, {"weights": [1, 2, None, 4]}, "edge 2: None is not a real number"),
        (EDGES, {"weights": [[1, 1], [1, np.nan], [1, 1], [1, 1]]}, "edge 1: the value is NaN"),
        (EDGES, {"weights": "cost"}, "no edge attribute 'cost'"),
        (igraph.Graph(EDGES, edge_attrs={"w": [1] * 4}), {"weights": ["w"]}, "two attributes"),
        (EDGES, {"players": ["a"]}, "1 player names are given for 3"),
        (EDGES, {"bipartite": "yes"}, "True, False or None"),
        (igraph.Graph(EDGES), {"bipartite": True}, "vertex attribute 'type'"),
        (igraph.Graph(EDGES, vertex_attrs={"type": [0, 1, 0]}), {}, "edge 3 joins.*=False"),
        (igraph.Graph(EDGES, vertex_attrs={"name": [*"aba"]}), {}, "duplicate player name 'a'"),
    ],
)
def test_bad_input_is_named(graph, arguments, message):
    with pytest.raises(sf.InvalidInstance, match=message):
        read(graph, **arguments)


def test_a_result_goes_back_out_as_an_orientation():
    weights = [(5, 1), (1, 5), (0, 0), (7, 7)]
    result = sf.solve(read(EDGES, weights=weights))
    expected = [(1, 0), (0, 1), (1, 2), (2, 2)]
    assert np.array_equal(sf.kernels.orientation_of(EDGES, result), expected)
    assert sf.kernels.orientation_of(igraph.Graph(EDGES), result).get_edgelist() == expected


@pytest.mark.parametrize(
    ("result", "message"),
    [
        (sf.solve([[1]]), "1 items, but the graph has 4 edges"),
        (sf.solve([[1, 1, 1, 1]]), "edge 2 is not held by just one"),
        (sf.solve(read(EDGES, copies=2)), "edge 0 is not held by just one"),
        ({0: [1]}, "not a dict"),
    ],
)
def test_a_result_that_is_no_orientation_of_the_graph_is_refused(result, message):
    with pytest.raises(sf.InvalidInstance, match=message):
        sf.kernels.orientation_of(EDGES, result)
