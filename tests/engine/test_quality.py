"""Instances too large to enumerate, whose answers are known in other ways."""

import os
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse.csgraph import maximum_bipartite_matching
from support.cases import sparse_values

import santa_fast as sf

DATA = os.environ.get("SANTA_FAST_DATA")
needs_data = pytest.mark.skipif(DATA is None, reason="SANTA_FAST_DATA is not set")


def highs_optimum(values, fewest=0, most=np.inf, min_copies=0, copies=1):
    n, m = values.shape
    sizes, loads = np.kron(np.eye(n), np.ones(m)), np.kron(np.ones(n), np.eye(m))
    rows = [(sizes * values.ravel(), -1, 0, np.inf), (sizes, 0, fewest, most)]
    rows.append((loads, 0, min_copies, copies))
    solved = milp(
        np.append(np.zeros(n * m), -1),
        constraints=[
            LinearConstraint(np.c_[a, [c] * len(a)], low, high) for a, c, low, high in rows
        ],
        integrality=1,
        bounds=Bounds(np.append(np.zeros(n * m), -np.inf), np.append(np.ones(n * m), np.inf)),
        options={"mip_rel_gap": 0},
    )
    return round(-solved.fun)


@pytest.mark.parametrize("seed", range(4))
def test_gap_zero_agrees_with_highs(seed):
    rng = np.random.default_rng(seed)
    values = rng.integers(0, 40, (9, 22)) * (rng.random((9, 22)) < 0.5)
    assert sf.solve(values, gap=0).value == highs_optimum(values)
    scores = rng.integers(-10, 30, (12, 8))
    instance = sf.Instance(scores, min_items=2, max_items=2, min_copies=2, copies=4)
    assert sf.solve(instance, gap=0).value == highs_optimum(scores, 2, 2, 2, 4)


def test_one_item_each_is_a_bottleneck_matching():
    values = np.random.default_rng(0).integers(1, 10_000, (150, 150))
    result = sf.solve(values, gap=0)
    for level, matchable in ((result.value, True), (result.value + 1, False)):
        rows = maximum_bipartite_matching(sparse.csr_array(values >= level))
        assert (rows >= 0).all() == matchable


def test_a_hall_violation_far_down_a_chain_proves_optimum_zero():
    chain = sparse.diags_array(
        [np.arange(1, 3001), np.full(3000, 7)], offsets=[0, -1], shape=(3001, 3000), dtype=int
    )
    values = sparse.block_diag([chain, sparse_values(50)])
    assert sf.verify(values, sf.solve(values)).upper_bound == 0


def test_equal_values_are_solved_by_flow():
    values = sparse_values(2000).astype(bool) * 5
    assert sf.verify(values, sf.solve(values)) == sf.Verified(20, 20)


def test_too_few_items_give_a_bound_at_once_even_with_long_rows_of_ties():
    values = np.random.default_rng(0).integers(1, 121, (80, 1600))
    assert sf.verify(values, sf.solve(values, gap=0.2)).upper_bound <= 20 * 120


def test_a_small_bottleneck_in_a_large_instance_is_found():
    core = np.random.default_rng(1).integers(50, 200, (5, 14))
    values = sparse.block_diag([sparse_values(1500), sparse.csr_array(core)], format="csr")
    result = sf.solve(values, gap=0)
    assert result.value == sf.solve(core).value
    sf.verify(values, result)


def test_the_certificate_catches_up_when_a_search_closes_the_gap():
    rng = np.random.default_rng(0)
    for values in rng.integers(1, 200, (10, 4, 8)):
        assert sf.solve(values).certificate.upper_bound == sf.bound(values).upper_bound


def test_an_isolated_optimum_at_the_bound_is_found():
    assert sf.solve(sf.generators.planted_unrelated(60, seed=4)).value == 1000


def test_no_wanted_item_is_left_over():
    values = sparse_values(200)
    result = sf.solve(sf.Instance(values, copies=2), gap=0.2)
    assert (result.allocation.sum(axis=0) == np.minimum(values.astype(bool).sum(axis=0), 2)).all()


@pytest.mark.parametrize("hopeless", [0, 1, 1e-9])
def test_a_hopeless_player_does_not_hold_the_others_down(hopeless):
    values = sparse_values(200)
    result = sf.solve(sparse.block_diag([values, [[hopeless]]]))
    assert (result.status, result.value) == ("optimal", hopeless)
    assert result.utilities[:-1].min() > 0.85 * sf.solve(values, gap=0.05).value


def test_leximin_without_a_proof_says_how_far_it_got():
    values = sparse.block_diag([sparse_values(300, restricted=True), [[1]], [[2]]])
    result = sf.solve(values, objective="leximin")
    assert (result.status, result.value, result.upper_bound) == ("feasible", 1, 1)
    assert 2 <= result.levels_proved < 300


def test_pricing_in_several_lanes_gives_a_valid_proof():
    values = sparse_values(10_000, items_each=3, takers=8, restricted=True)
    result = sf.solve(values, gap=0.06, threads=4)
    assert sf.verify(values, result).gap <= 0.06


@needs_data
@pytest.mark.parametrize(
    ("name", "best"), [("4_7_103052", 417), ("4_10_103693", 378), ("5_8_94090", 293)]
)
def test_real_divisions(name, best):
    n, m, *numbers = map(int, Path(DATA, "spliddit", f"{name}.instance").read_text().split())
    result = sf.solve(np.reshape(numbers[: n * m], (n, m)))
    assert (result.status, result.value) == ("optimal", best)


@needs_data
@pytest.mark.parametrize(("fewest", "most"), [(0, 4), (2, 4), (0, 2)])
def test_real_reviewers_with_negative_scores(fewest, most):
    scores = np.load(Path(DATA, "midl", "scores.npy")).T
    instance = sf.Instance(scores, min_items=3, max_items=3, min_copies=fewest, copies=most)
    best_three = np.sort(scores)[:, -3:].sum(axis=1).min()
    assert sf.verify(instance, sf.solve(instance, gap=0)).value == pytest.approx(best_three)


def test_a_gap_within_the_search_s_reach_pays_for_no_branch_and_bound():
    result = sf.solve(sf.generators.few(3000), gap=0.035, threads=4)
    assert result.gap <= 0.035
    assert "branch and bound" not in result.stats.phases


@pytest.mark.parametrize("seed", range(3))
def test_the_poorest_of_many_small_components_is_found(seed):
    parts = [sf.generators.few(20, seed=part).values for part in range(100)]
    values = sparse.block_diag(parts, format="csr")
    assert sf.verify(values, sf.solve(values, seed=seed, threads=2)).gap <= 0.02


@pytest.mark.parametrize(
    "limits",
    [
        {"min_items": 1},
        {"max_items": 6},
        {"min_items": 5, "max_items": 5},
        {"min_copies": 1, "max_items": 5},
    ],
    ids=str,
)
def test_limits_that_the_planted_optimum_meets_cost_little(limits):
    instance = sf.Instance(sf.generators.planted(2000).values, **limits)
    proved = sf.verify(instance, sf.solve(instance, threads=1))
    assert 970 <= proved.value <= 1000 <= proved.upper_bound <= 1005


@pytest.mark.parametrize("limits", [{"min_items": 1}, {"max_items": 7}], ids=str)
def test_items_are_counted_under_size_limits_too(limits):
    instance = sf.Instance(sf.generators.sparse(1000).values, **limits)
    assert sf.verify(instance, sf.solve(instance, threads=1)).gap <= 0.01
