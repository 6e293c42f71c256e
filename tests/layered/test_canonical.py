import numpy as np
import pytest
from scipy.sparse import csr_array
from support.canonical_cases import gap_lists, solution, tangled, worst_share

import santa_fast as sf
from santa_fast import layered
from santa_fast.layered import CanonicalInstance


@pytest.mark.parametrize("seed", range(40))
def test_answers_hold_against_brute_force(seed):
    instance = tangled(seed, 5)
    options = [{}, {"divide_needs": True}, {"alpha": 2}, {"preset": "paper"}][seed % 4]
    result = layered.solve(instance, **options)
    if result.status == "solved":
        assert worst_share(instance._canonical, result.holders) == pytest.approx(1 / result.alpha)
    else:
        assert result.holders is None
        assert result.status == "undecided" or solution(instance._canonical) is None


def test_the_gap_instance_is_refuted_in_the_second_iteration():
    result = layered.solve(CanonicalInstance(*gap_lists(3)))
    assert result.status == "unsatisfiable"
    assert (result.counters["layers"], result.counters["iterations"]) == (2, 2)


def test_dividing_the_needs_makes_the_gap_vanish():
    result = layered.solve(CanonicalInstance(*gap_lists(3)), divide_needs=True)
    assert (result.status, result.alpha) == ("solved", 3)


def test_no_time_decides_nothing():
    assert layered.solve(CanonicalInstance(*gap_lists(3)), time_limit=0).status == "undecided"


def test_sparse_rows_and_empty_sides_are_taken():
    rows = csr_array([[1, 0, 0]]), csr_array([[0, 1, 1]])
    assert layered.solve(CanonicalInstance(*rows, [0], 2)).holders.tolist() == [0, 1, 1]
    assert layered.solve(CanonicalInstance([], [], [], [])).status == "solved"
    assert layered.solve(CanonicalInstance([[]], [], [], 1)).status == "unsatisfiable"


def test_pruning_keeps_a_share_of_every_need_and_the_lp_feasible():
    heights = set()
    for seed in range(40):
        instance = tangled(seed, 6)
        holders = solution(instance._canonical)
        forest = None if holders is None else layered.prune(instance, holders, 2)
        if forest is not None:
            assert worst_share(instance._canonical, forest.holders) >= 1 / 3
            assert layered.solve(instance, layers=2, divide_needs=True).counters["layers"] > 0
            heights.add(forest.levels.max())
    assert heights == {1, 2}


def test_pruning_keeps_the_lowest_level_that_brings_enough():
    # The top agent needs 4: one free item, and the heavy items of three agents of level 1.
    instance = CanonicalInstance([[0]], [[1, 2, 3, 4], [5], [6], [7]], range(4), [4, 1, 1, 1])
    holders = [0, 1, 1, 1, 1, 2, 3, 4]
    forest = layered.prune(instance, holders, 2)
    assert forest.holders.tolist() == [0, 1, 1, 1, -1, 2, 3, 4]
    assert forest.levels.tolist() == [2, 1, 1, 1]
    assert layered.prune(instance, holders, 3).levels.tolist() == [1, 0, 0, 0]
    assert layered.prune(instance, holders, 1) is None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((5, [], [], 1), "heavy must be lists"),
        (([[0.5]], [], [], 1), r"heavy\[0\] must be a list of whole numbers"),
        (([[0]], [[-1]], [0], 1), r"light\[0\] holds -1"),
        (([], [[1], [1]], [0, 0], 1), "agents 0 and 1 have the same heavy item"),
        (([], [[0]], [0], 1), "item 0 as both heavy and light"),
        (([], [[1]], [0, 2], 1), "heavy_items has 2 entries for 1"),
        (([], [[1]], [0], 0), "needs holds 0"),
        (([], [[1]], [0], [1, 1]), "needs has 2 entries"),
    ],
)
def test_a_malformed_instance_is_refused(arguments, message):
    with pytest.raises(sf.InvalidInstance, match=message):
        CanonicalInstance(*arguments)


def test_only_a_canonical_instance_and_a_full_solution_are_taken():
    instance = CanonicalInstance([[0]], [[1, 2]], [0], 2)
    with pytest.raises(sf.InvalidInstance, match="CanonicalInstance"):
        layered.solve(np.eye(2))
    with pytest.raises(sf.InvalidInstance, match="agent 1 unsatisfied"):
        layered.prune(instance, [0, 1, -1], 1)
    with pytest.raises(sf.InvalidInstance, match="for 3 items"):
        layered.prune(instance, [0, 1, 2], 1)
