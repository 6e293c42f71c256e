"""A step that cannot be cut short is not started unless it fits in the time left."""

import numpy as np
import pytest

import santa_fast as sf
from santa_fast._core.sorting import sorted_distinct
from santa_fast.model.table import Table

MATCHING = "santa_fast.algorithms.relaxed_matching.matching"


def never(*_):
    pytest.fail("the step was started")


@pytest.mark.parametrize("limits", [{}, {"copies": 2}, {"max_items": 10}])
@pytest.mark.parametrize("capped", [True, False])
def test_a_billion_pairs_of_identical_players_are_not_expanded(monkeypatch, limits, capped):
    monkeypatch.setattr(Table, "expanded", never)
    instance = sf.Instance.identical(np.arange(1, 10**5 + 1) ** 2, 10**4, **limits)
    bound = sf.bound(instance, "assignment", capped=capped, time_limit=10)
    assert 0 < bound.lower_bound <= bound.upper_bound


def test_an_assignment_lp_that_cannot_be_loaded_is_not_built(monkeypatch):
    instance = sf.generators.sparse(20)
    value = sf.bound(instance, "assignment", capped=False).upper_bound
    monkeypatch.setattr("santa_fast.relaxations.highs.SECONDS_PER_ENTRY", 1)
    monkeypatch.setattr("santa_fast.relaxations.assignment_search.widest_margin", never)
    bound = sf.bound(instance, "assignment", capped=False, time_limit=60)
    assert bound.lower_bound < value <= bound.upper_bound
    result = sf.solve(instance, method="lp-rounding", time_limit=60)
    assert result.guarantee is None
    assert sf.verify(instance, result)


@pytest.mark.parametrize("relaxation", ["assignment", "configuration"])
def test_a_bound_without_time_seeks_no_prices(monkeypatch, relaxation):
    monkeypatch.setattr("santa_fast.bounds.bounding.first_prices", never)
    bound = sf.bound([[3, 2, 1], [1, 2, 3]], relaxation, time_limit=0)
    assert 0 < bound.lower_bound <= 3 <= bound.upper_bound


@pytest.mark.parametrize(
    ("cost", "step"),
    [
        ("algorithms.layered.search.SECONDS_PER_PAIR_TO_REDUCE", "search.Reducer"),
        ("relaxations.highs.SECONDS_PER_ENTRY", "almost_feasible.TupleLP"),
    ],
)
def test_a_layered_lp_that_does_not_fit_leaves_the_matching(monkeypatch, cost, step):
    values = np.random.default_rng(0).integers(1, 100, (4, 60))
    assert sf.solve(values, method="layered-lp", time_limit=60).stats.counters["lps"] > 0
    monkeypatch.setattr(f"santa_fast.{cost}", 100)
    monkeypatch.setattr(f"santa_fast.algorithms.layered.{step}", never)
    result = sf.solve(values, method="layered-lp", time_limit=60)
    assert 0 < result.value <= sf.solve(values, gap=0).value <= result.upper_bound


def test_a_relaxed_matching_that_does_not_fit_is_not_started(monkeypatch):
    monkeypatch.setattr(f"{MATCHING}.SECONDS_PER_ENTRY", 100)
    monkeypatch.setattr(f"{MATCHING}.group_by_weight", never)
    with pytest.raises(sf.hypergraph.OutOfTime):
        sf.hypergraph.relaxed_matching([[[0, 1]], [[2, 3]]], time_limit=60)


@pytest.mark.parametrize("size", [0, 1, 200])
def test_sorted_distinct_agrees_with_numpy(size):
    numbers = np.random.default_rng(0).integers(-20, 20, size)
    assert np.array_equal(sorted_distinct(numbers), np.unique(numbers))
