import os
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from support.brute_force import leximin_optimum, optimum
from support.cases import limited_case, plain_case

import santa_fast as sf
from santa_fast.engine import exact
from santa_fast.engine.dual.ascent import AscentTask
from santa_fast.engine.primal import greedy


@pytest.fixture
def no_head_start(monkeypatch):
    """The default solver would settle small cases before the exact method's own phase."""
    monkeypatch.setattr(greedy, "MOST_PLAYERS", 0)
    monkeypatch.setattr(exact, "TASKS", (AscentTask, exact.ProofTask, exact.RelaxationTask))


@pytest.mark.usefixtures("no_head_start")
@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize("make", [plain_case, limited_case])
def test_against_brute_force(make, whole):
    for seed in range(18):
        case = make(seed, whole)
        best = optimum(case)
        if best is None:
            with pytest.raises(sf.Infeasible):
                sf.solve(case.instance(), method="exact")
            continue
        result = sf.solve(case.instance(), method="exact", threads=1 + seed % 2)
        sf.verify(case.instance(), result)
        assert (result.status, result.guarantee) == ("optimal", 1)
        assert best <= result.upper_bound
        if isinstance(result.value, int):
            assert result.value == best
        else:
            assert result.value == pytest.approx(float(best), rel=1e-9, abs=0)


def test_leximin():
    for case in map(plain_case, range(10)):
        result = sf.solve(case.instance(), method="exact", objective="leximin")
        assert result.status == "optimal"
        assert case.levels(result.allocation) == leximin_optimum(case)


def optimum_by_highs(values):
    n, m = values.shape
    utilities = np.column_stack([np.kron(np.eye(n), np.ones(m)) * values.ravel(), -np.ones(n)])
    loads = np.column_stack([np.kron(np.ones(n), np.eye(m)), np.zeros(m)])
    answer = milp(
        -np.eye(n * m + 1)[-1],
        constraints=[LinearConstraint(utilities, lb=0), LinearConstraint(loads, ub=1)],
        integrality=1,
        bounds=Bounds(0, np.append(values.ravel() > 0, np.inf)),
        options={"mip_rel_gap": 0},
    )
    return round(-answer.fun)


@pytest.mark.usefixtures("no_head_start")
@pytest.mark.parametrize("family", ["graph", "sparse", "uniform"])
def test_against_integer_programming(family):
    instance = sf.generators.FAMILIES[family](6)
    result = sf.solve(instance, method="exact")
    assert result.value == result.upper_bound == optimum_by_highs(instance.values.toarray())


def test_values_that_floats_cannot_tell_apart():
    values = 2**55 + np.random.default_rng(0).integers(0, 4, (3, 7))
    result = sf.solve(values, method="exact")
    assert result.value == result.upper_bound == optimum(values)


def test_a_time_limit_leaves_an_honest_bound():
    instance = sf.generators.planted(300)
    result = sf.solve(instance, method="exact", time_limit=0.1)
    assert 0 < sf.verify(instance, result).value < 1000 <= result.upper_bound
    assert (result.status, result.guarantee) == ("feasible", None)


def test_a_public_instance_with_a_known_optimum():
    path = Path(os.environ.get("SANTA_FAST_DATA", "")) / "gap" / "c20200.txt"
    if not path.exists():
        pytest.skip("SANTA_FAST_DATA does not hold the generalised assignment instances")
    n, m, *numbers = map(int, path.read_text().split())
    result = sf.solve(np.reshape(numbers[: n * m], (n, m)), method="exact", time_limit=60)
    assert result.value == result.upper_bound == 483
