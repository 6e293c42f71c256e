from types import SimpleNamespace

import numpy as np
import pytest

from santa_fast._core.budget import Budget
from santa_fast.relaxations.highs import Failure, Rows, minimise, minimise_or_explain


def program(coefficient, side, cost=1.0):
    return np.array([cost]), Rows(np.array([[coefficient]]), np.array([side])), None, (0, None)


def test_an_optimum_comes_with_its_prices():
    vertex = minimise_or_explain(*program(-2.0, -3.0), Budget())
    assert (vertex.objective, vertex.prices.tolist()) == (1.5, [0.5])


def test_an_infeasible_program_is_called_so():
    assert minimise_or_explain(*program(1.0, -1.0), Budget()) is Failure.INFEASIBLE
    assert minimise(*program(1.0, -1.0), Budget()) is None


@pytest.mark.parametrize(
    ("arguments", "seconds"),
    [(program(1.0, -1.0), 0), (program(-1.0, 0.0, cost=-1.0), None), (program(1e18, 1.0), None)],
    ids=["out of time", "unbounded", "rejected"],
)
def test_no_other_failure_is_called_infeasible(arguments, seconds):
    assert minimise_or_explain(*arguments, Budget(seconds=seconds)) is Failure.UNDECIDED


def clock_at(seconds):
    """A budget whose time stands still."""
    return SimpleNamespace(seconds_left=seconds, exhausted=False)


def wide_program():
    """200,001 rows, columns and entries."""
    return np.ones(100_000), Rows(np.ones((1, 100_000)), np.ones(1)), None, (0, None)


@pytest.fixture
def options(monkeypatch):
    """Those of each call to HiGHS, which then reports that its time ran out."""
    seen = []

    def linprog(*_, options, **__):
        seen.append(options)
        return SimpleNamespace(status=1)

    monkeypatch.setattr("scipy.optimize.linprog", linprog)
    return seen


def test_a_program_that_cannot_be_loaded_in_time_is_not_started(options):
    assert minimise_or_explain(*wide_program(), clock_at(0.1)) is Failure.UNDECIDED
    assert options == []


@pytest.mark.parametrize("method", ["highs-ds", "highs-ipm"])
@pytest.mark.parametrize(("seconds", "presolve"), [(0.5, False), (60, True)])
def test_presolve_runs_only_where_it_cannot_defeat_the_limit(options, method, seconds, presolve):
    minimise(*wide_program(), clock_at(seconds), method)
    assert (options[0]["time_limit"], options[0]["presolve"]) == (seconds, presolve)


def test_a_limit_is_never_so_short_that_highs_would_read_it_as_none(options):
    minimise(*program(-2.0, -3.0), clock_at(1e-5), "highs-ipm")
    assert options[0]["time_limit"] >= 0.01


def test_without_a_deadline_highs_keeps_its_defaults(options):
    minimise(*wide_program(), Budget(), "highs-ipm")
    assert not {"time_limit", "presolve"} & set(options[0])
