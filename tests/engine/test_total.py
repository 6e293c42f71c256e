"""The greatest total at a floor, beyond the sizes of brute force, and the ways a run can end."""

import pickle

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import santa_fast as sf
from santa_fast._core.budget import expire_after
from santa_fast.model.table import Table

TWO = [[9, 8, 1], [2, 3, 1]]


def solve(instance, **arguments):
    return sf.solve(instance, objective="max-min-total", threads=1, **arguments)


def highs_total(values, floor, sizes=(0, np.inf), loads=(0, 1), integrality=1):
    n, m = values.shape
    by_player = sparse.kron(sparse.eye(n), np.ones((1, m)))
    rows = [
        LinearConstraint(by_player.multiply(values.ravel()), floor),
        LinearConstraint(by_player, *sizes),
        LinearConstraint(sparse.kron(np.ones((1, n)), sparse.eye(m)), *loads),
    ]
    program = {"integrality": integrality, "bounds": Bounds(0, 1), "constraints": rows}
    return -milp(-values.ravel(), **program, options={"mip_rel_gap": 0}).fun


def uneven(seed, n_players, n_items):
    rng = np.random.default_rng(seed)
    return rng.integers(0, 100, (n_players, n_items)) * rng.integers(2, 6, (n_players, 1))


@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize("seed", range(3))
def test_the_proved_total_is_that_of_an_integer_program(seed, method):
    values = uneven(seed, 6, 16)
    result = solve(values, gap=0, method=method)
    assert result.status == "optimal"
    assert result.floor == result.value == sf.solve(values, gap=0).value
    assert result.total == result.total_bound == round(highs_total(values, result.floor))


def test_many_players_end_near_the_bound_which_is_below_the_linear_program():
    values = uneven(0, 300, 20)
    result = solve(sf.Instance(values, copies=45), floor=200)
    proved = sf.verify(sf.Instance(values, copies=45), result).total_bound
    assert result.value >= 200
    assert 0.998 * proved <= result.total <= proved
    assert proved < highs_total(values, 200, loads=(0, 45), integrality=0)


def test_twin_items_that_somebody_must_take_do_not_stall_the_bound():
    values = np.random.default_rng(0).random((80, 120)) ** 3
    values[:, :30] = -1
    values *= np.where(values > 0, np.linspace(0.6, 1, 80)[:, None], 1)
    instance = sf.Instance(values, min_items=3, max_items=3, min_copies=2, copies=4)
    result = solve(instance, floor=0.3)
    assert result.total >= 0.999 * sf.verify(instance, result).total_bound


def test_one_item_each_is_settled_by_the_first_flow():
    values = uneven(1, 200, 15)
    instance = sf.Instance(values, max_items=1, copies=14)
    result = solve(instance, floor=100, options={"effort.least_work": 0, "total.steps": 1})
    assert (result.status, sf.verify(instance, result).unconfirmed) == ("optimal", [])
    assert result.total == round(highs_total(values, 100, (0, 1), (0, 14)))


@pytest.mark.parametrize("sizes", [{}, {"max_items": 2}, {"min_items": 3, "max_items": 3}])
def test_identical_players_are_not_expanded(sizes, monkeypatch):
    expanded = Table.expanded
    monkeypatch.setattr(
        Table, "expanded", lambda t: pytest.fail("expanded") if t.shared else expanded(t)
    )
    values = np.random.default_rng(0).integers(-200, 1000, 10_000)
    instance = sf.Instance.identical(values, 3000, **sizes)
    result = solve(instance, floor=1)
    best = np.sort(values)[::-1][: 3000 * sizes.get("max_items", 4)]
    total = (best if "min_items" in sizes else best[best > 0]).sum()
    assert result.total == sf.verify(instance, result).total_bound == total


def test_totals_beyond_64_bits_are_exact():
    values = (1 << 58) - np.arange(80).reshape(40, 2)
    result = solve(sf.Instance(values, copies=40), gap=0)
    assert result.total == result.total_bound == sum(values.ravel().tolist()) > 1 << 64


def test_floats_that_the_grid_cannot_tell_apart_still_count():
    values = [[1e20, 0, 0], [0, 1e-9, 3e-9], [0, 2e-9, 3e-9]]
    assert solve(values, floor=2e-9, gap=0).bundles == {0: [0], 1: [2], 2: [1]}


def test_sums_that_tie_but_for_rounding_are_both_at_the_floor():
    assert solve([[0.1, 0.7]], floor=0.8).status == "optimal"


def test_a_floor_out_of_reach_is_refused_with_its_proof():
    with pytest.raises(sf.Infeasible, match="floor 5 is out of reach") as caught:
        solve(TWO, floor=5)
    assert sf.verify(TWO, pickle.loads(pickle.dumps(caught.value)).certificate).upper_bound == 4


def test_a_refusal_by_search_says_so():
    formula = sf.generators.from_formula([[1, 2], [1, -2], [-1, 2], [-1, -2]])
    with pytest.raises(sf.Infeasible, match="branch and bound showed this") as caught:
        solve(formula, floor=1, gap=0.9)
    assert caught.value.certificate is None


def test_an_undecided_run_can_start_a_longer_one():
    instance = sf.generators.sparse(100)
    floor = sf.solve(instance).value * 0.98
    with pytest.raises(sf.Undecided, match="neither reached") as caught:
        solve(instance, floor=floor, time_limit=0)
    assert solve(instance, floor=floor, start=caught.value.result).value >= floor


@pytest.mark.parametrize("floor", [None, 150])
def test_a_start_keeps_its_total(floor):
    values = uneven(2, 5, 14)
    best = solve(values, floor=floor, gap=0)
    assert solve(values, floor=floor, start=best, time_limit=0).total == best.total


def test_a_gap_applies_to_the_total():
    result = solve(uneven(3, 12, 40), gap=0.02)
    assert result.gap <= 0.02
    assert result.total >= 0.98 * result.total_bound


def test_a_run_without_limits_repeats():
    instance = sf.generators.conference(60)
    first, second = (solve(instance, options={"effort.least_work": 2e7}) for _ in range(2))
    assert (first.bundles, first.total_bound) == (second.bundles, second.total_bound)


@pytest.mark.parametrize("floor", [None, 300])
def test_a_result_holds_wherever_it_is_interrupted(floor):
    values = uneven(4, 8, 24)
    best = solve(values, floor=floor, gap=0)
    for calls in range(len(best.stats.trace)):
        left = iter(range(calls, -1, -1))

        def interrupt(_, left=left):
            if not next(left):
                raise KeyboardInterrupt

        with pytest.raises(sf.Interrupted) as caught:
            solve(values, floor=floor, gap=0, callback=interrupt)
        result = caught.value.result
        sf.verify(values, result)
        assert (
            result.total_bound >= best.total if result.floor is not None else result.value < floor
        )
        assert result.status == "interrupted" or result.total == best.total


def test_a_result_holds_wherever_the_time_runs_out():
    values = uneven(5, 8, 24)
    best = solve(values, floor=0, gap=0).total, solve(values, gap=0).total
    for readings in range(0, 400, 13):
        expire_after(readings)
        try:
            result = solve(values, time_limit=1e6)
        finally:
            expire_after(-1)
        assert best[1] <= result.total_bound <= sf.verify(values, result).total_bound
        assert result.total <= best[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"objective": "leximin", "floor": 1}, "floor needs objective='max-min-total'"),
        ({"floor": float("nan")}, "floor must be a finite number"),
        ({"floor": -float("inf")}, "floor must be a finite number"),
        ({"floor": "3"}, "floor must be a finite number"),
        ({"floor": True}, "floor must be a finite number"),
        ({"method": "lp-rounding"}, "cannot honour objective='max-min-total'"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(sf.InvalidOption, match=message):
        sf.solve(TWO, **{"objective": "max-min-total"} | arguments)


def test_submodular_values_are_refused():
    instance = sf.Instance.submodular(sf.submodular.Coverage(np.eye(2)), np.ones((2, 2), bool))
    with pytest.raises(sf.InvalidOption, match="'max-min-total' with submodular values"):
        solve(instance)
