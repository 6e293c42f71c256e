"""Hypergraph matchings, against the theorems' statements and brute force."""

from itertools import combinations, product

import numpy as np
import pytest

import santa_fast as sf
from santa_fast.hypergraph import (
    Hypergraph,
    OutOfTime,
    lazy_matching,
    perfect_matching,
    select_subsets,
)


def random_edges(seed, most_players=30, largest=4):
    rng = np.random.default_rng(seed)
    n_players, size = rng.integers(1, most_players + 1), rng.integers(1, largest + 1)
    n_items = int(size * (1 + n_players * rng.uniform(0.5, 2)))
    return [
        [
            set(
                rng.choice(n_items, rng.integers((size + 1) // 2, size + 1), replace=False).tolist()
            )
            for _ in range(rng.integers(1, 7))
        ]
        for _ in range(n_players)
    ]


def kept_and_chosen(edges, matching):
    flat = [(player, set(edge)) for player, own in enumerate(edges) for edge in own]
    assert matching.allocation.sum(axis=0).max() <= 1
    assert [flat[e][0] for e in matching.edges] == list(range(len(edges)))
    pairs = [(set(b), flat[e][1]) for b, e in zip(matching.bundles, matching.edges, strict=True)]
    assert all(kept <= chosen for kept, chosen in pairs)
    return pairs


def is_transversal(edges, players, items):
    return all(edge & set(items) for player in players for edge in edges[player])


def test_the_answer_is_a_matching_or_breaks_haxells_condition():
    answers = []
    for seed in range(300):
        edges = random_edges(seed)
        answers.append(answer := perfect_matching(edges))
        if answer:
            assert all(kept == chosen for kept, chosen in kept_and_chosen(edges, answer))
        else:
            size = max(len(edge) for own in edges for edge in own)
            assert is_transversal(edges, answer.players, answer.transversal.tolist())
            assert len(answer.transversal) <= (2 * size - 1) * (len(answer.players) - 1)
    assert 30 < sum(map(bool, answers)) < 270
    assert max(answer.counters["max_layers"] for answer in answers if answer) >= 3


def test_on_a_graph_the_search_is_exact():
    for seed in range(200):
        edges = random_edges(seed, most_players=5, largest=1)
        exists = any(len(set().union(*choice)) == len(edges) for choice in product(*edges))
        assert bool(perfect_matching(edges)) == exists


@pytest.mark.parametrize("size", [1, 2, 3, 4, 7, 10])
def test_a_regular_set_system_gives_each_player_a_third(size):
    for seed in range(20):
        rng = np.random.default_rng(seed)
        partitions = [rng.permutation(25 * size).reshape(25, size) for _ in range(1 + seed % 4)]
        edges = np.stack(partitions, axis=1)
        for kept, _ in kept_and_chosen(edges, select_subsets(edges)):
            assert len(kept) == -(-size // 3)


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        ([[[0, 1]], [[2]]], "edge 0 has 2 items and edge 1 has 1"),
        ([[[0]], []], "player 1 has no edge"),
        ([[[0, 1]], [[1, 2]]], "item 1 is in 2 edges, but player 0 has only 1"),
    ],
)
def test_a_set_system_outside_the_theorem_is_refused(edges, message):
    with pytest.raises(sf.InvalidInstance, match=message):
        select_subsets(edges)


@pytest.mark.parametrize("mu", [0.01, 0.5, 1])
def test_a_lazy_matching_keeps_most_of_each_edge(mu):
    answers = []
    for seed in range(200):
        edges = random_edges(seed, largest=8)
        answers.append(answer := lazy_matching(edges, epsilon=0.25, mu=mu))
        if answer:
            pairs = kept_and_chosen(edges, answer)
            assert all(4 * len(kept) >= 3 * len(chosen) for kept, chosen in pairs)
        else:
            assert is_transversal(edges, answer.players, answer.transversal.tolist())
    assert any(answer.counters["cascades"] for answer in answers if answer)
    assert any(answer.counters["waits"] for answer in answers) == (mu > 0.01)
    assert not all(answers)


@pytest.mark.parametrize("search", [perfect_matching, lazy_matching, select_subsets])
def test_empty_cases(search):
    assert search([]).bundles == []
    assert search([[[]], [[]]]).bundles == [[], []]


def test_a_player_without_edges_is_an_obstruction():
    answer = perfect_matching([[[0]], []])
    assert (answer.players.tolist(), answer.transversal.tolist()) == ([1], [])


def test_running_out_of_time_is_neither_answer():
    with pytest.raises(OutOfTime, match="0 of 2 players"):
        perfect_matching([list(combinations(range(4), 2))] * 2, time_limit=0)


@pytest.mark.parametrize("options", [{"epsilon": 1}, {"epsilon": 0}, {"mu": 2}, {"time_limit": -1}])
def test_bad_options_are_named(options):
    with pytest.raises(sf.InvalidOption, match=next(iter(options))):
        lazy_matching([[[0]]], **options)


def test_edges_in_any_order_keep_their_numbers():
    graph = Hypergraph.from_incidence([1, 0, 1], [[1, 0], [1, 0], [0, 1]])
    assert perfect_matching(graph).edges.tolist() == [1, 2]
