import math

import numpy as np
import pytest
from support.set_functions import KINDS, optimum, random_function, random_wants

import santa_fast as sf
from santa_fast._core.budget import Budget
from santa_fast._core.oracles.greedy_bundles import greedy_bundles
from santa_fast._run.record import Settings
from santa_fast.submodular.run import SubmodularRun

EVERY_FUNCTION = pytest.mark.parametrize(
    ("kind", "floats"), [(kind, floats) for kind in KINDS for floats in (False, True)]
)


def cases(kind, floats, count):
    for seed in range(count):
        random = np.random.default_rng(seed)
        n_items = int(random.integers(1, 9))
        yield *random_function(kind, n_items, random, floats), random_wants(random, n_items), random


@EVERY_FUNCTION
def test_the_oracle_follows_the_definition_through_additions_and_removals(kind, floats):
    for function, definition, _, random in cases(kind, floats, 4):
        oracle, bundle = function.oracle(), set()
        for item in random.integers(function.n_items, size=15).tolist():
            bundle ^= {item}
            value = definition(bundle)
            assert oracle.toggle(np.array([item], np.int32)) == pytest.approx(value, abs=1e-9)
            assert function(bundle) == pytest.approx(value)
            changes = [abs(definition(bundle ^ {j}) - value) for j in range(function.n_items)]
            assert oracle.changes() == pytest.approx(changes, abs=1e-9)


@EVERY_FUNCTION
def test_auto_proves_the_optimum_of_small_instances(kind, floats):
    for function, definition, wants, _ in cases(kind, floats, 6):
        best = optimum(definition, wants)
        for given in (function, definition)[: 1 + (wants.size < 16)]:
            instance = sf.Instance.submodular(given, wants)
            result = sf.solve(instance)
            assert (result.status, result.value) == ("optimal", pytest.approx(best, rel=1e-9))
            assert sf.verify(instance, result).upper_bound >= result.upper_bound >= best
            assert result.allocation.nnz == wants.any(axis=0).sum()
        if kind != "smooth" and not floats:
            assert type(result.value) is type(result.upper_bound) is int
            assert result.utilities.dtype == np.int64


@EVERY_FUNCTION
def test_no_prices_refute_a_level_that_can_be_beaten(kind, floats):
    for function, definition, wants, random in cases(kind, floats, 5):
        best = optimum(definition, wants)
        run = SubmodularRun(sf.Instance.submodular(function, wants), Settings(), 0)
        level = best - 1 if function.is_integral else best * (1 - 1e-14) - 1e-300
        for prices in (np.ones(function.n_items), random.random(function.n_items)):
            assert not run.certify(prices, level)
            run.certify(prices, 1.5 * best)
        assert sf.verify(run.instance, run.result()).upper_bound >= best


@pytest.mark.parametrize("kind", KINDS)
def test_greedy_keeps_its_factor_within_an_allowance(kind):
    for function, definition, _, random in cases(kind, False, 10):
        n, prices = function.n_items, random.integers(0, 6, function.n_items).astype(float)
        rows = np.array([0, n], np.int32), np.arange(n, dtype=np.int32)
        _, items, values, costs = greedy_bundles(
            function.oracle(), *rows, prices, np.array([7.0]), math.inf, Budget()
        )
        bundles = (np.flatnonzero(subset >> np.arange(n) & 1) for subset in range(1 << n))
        best = max(definition(bundle) for bundle in bundles if prices[bundle].sum() <= 7)
        assert costs[0] == prices[items].sum() <= 7
        assert values[0] == pytest.approx(definition(items))
        assert values[0] >= (1 - 1 / math.e) / 2 * best


@pytest.mark.parametrize("unit", [1e-150, 0.1, 1e150, 2**48])
def test_the_bound_holds_at_any_magnitude(unit):
    function = sf.submodular.BudgetAdditive([unit * k for k in (3, 3, 2, 2, 2, 1)], 20 * unit)
    instance = sf.Instance.submodular(function, np.ones((2, 6)))
    result = sf.solve(instance)
    assert (result.status, result.value) == ("optimal", pytest.approx(6 * unit, rel=1e-12))
    assert result.value <= sf.verify(instance, result).upper_bound <= 6.6 * unit


@pytest.mark.parametrize("weight", [1, 0.5])
@pytest.mark.parametrize("wants", [np.ones((2, 0)), [[0, 0], [1, 1]], [[1], [1]]])
def test_someone_who_must_go_without_gives_the_optimum_zero(wants, weight):
    function = sf.submodular.Coverage(np.ones((np.shape(wants)[1], 1)), weight)
    instance = sf.Instance.submodular(function, wants)
    result = sf.solve(instance)
    assert (result.status, result.value, result.upper_bound) == ("optimal", 0, 0)
    sf.verify(instance, result)
