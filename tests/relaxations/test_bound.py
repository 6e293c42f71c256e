from fractions import Fraction

import numpy as np
import pytest
from support.brute_force import Case, certificate_holds, optimum
from support.cases import limited_case, plain_case
from support.linear_programs import assignment_is_feasible, configuration_value

import santa_fast as sf
from santa_fast.relaxations import configuration_lp
from santa_fast.verification.prices import check_certificate


def assert_within_limits(case, fractions):
    (n_players, n_items), x = case.values.shape, fractions.toarray()
    assert (x >= case.limit("forced", False, x.shape) - 1e-8).all()
    assert (x <= case.allowed + 1e-8).all()
    assert (x.sum(axis=0) <= case.limit("copies", 1, n_items) + 1e-8).all()
    assert (x.sum(axis=0) >= case.limit("min_copies", 0, n_items) - 1e-8).all()
    assert (x.sum(axis=1) <= case.limit("max_items", n_items, n_players) + 1e-8).all()
    assert (x.sum(axis=1) >= case.limit("min_items", 0, n_players) - 1e-8).all()


def assert_certified(case, bound):
    assert bound.lower_bound <= bound.upper_bound == bound.certificate.upper_bound
    assert check_certificate(case.instance(), bound.certificate) == bound.upper_bound
    assert certificate_holds(case, bound.certificate)
    assert_within_limits(case, bound.fractions)


def assert_is_configuration_value(case, bound):
    assert_certified(case, bound)
    value, solution = configuration_value(case), bound.configurations
    assert value <= Fraction(bound.upper_bound)
    if isinstance(bound.upper_bound, int):
        assert bound.lower_bound == bound.upper_bound == value
    else:
        ends = [bound.lower_bound, bound.upper_bound]
        assert ends == pytest.approx([float(value)] * 2, rel=1e-9, abs=0)
    assert np.bincount(solution.players, solution.weights) == pytest.approx(1)
    for player, row in zip(solution.players, solution.bundles.toarray(), strict=True):
        bundle = np.flatnonzero(row).tolist()
        assert bundle in list(case.bundles(player))
        assert case.level(player, bundle) >= value - abs(value) * Fraction(1, 10**9)


def feasible_cases(make, seeds, whole=True):
    cases = (make(seed, whole) for seed in seeds)
    return [case for case in cases if make is plain_case or optimum(case) is not None]


@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize("make", [plain_case, limited_case])
def test_the_configuration_lp_equals_the_one_written_out(make, whole):
    for case in feasible_cases(make, range(20), whole):
        assert_is_configuration_value(case, sf.bound(case.instance()))


def with_small_values(case):
    return Case(np.fmod(case.values, 50), case.offered, case.limits)


@pytest.mark.parametrize("capped", [True, False])
@pytest.mark.parametrize("make", [plain_case, limited_case])
def test_the_assignment_lp_equals_the_one_written_out(make, capped):
    for case in map(with_small_values, feasible_cases(make, range(35))):
        bound = sf.bound(case.instance(), "assignment", capped=capped)
        assert_certified(case, bound)
        assert bound.lower_bound == pytest.approx(bound.upper_bound, rel=1e-8)
        assert bound.configurations is None
        shares = case.limit("entitlements", 1, len(case.values))
        utilities = (bound.fractions.toarray() * case.values).sum(axis=1)
        assert (utilities / shares >= bound.lower_bound - 1e-6).all()
        if case.values.size:
            assert assignment_is_feasible(case, bound.upper_bound - 1e-6, capped)
            assert not assignment_is_feasible(case, bound.upper_bound + 1e-6, capped)


@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize("make", [plain_case, limited_case])
def test_the_assignment_lp_is_sound_at_any_scale(make, whole):
    for seed, case in enumerate(feasible_cases(make, range(14), whole)):
        bound = sf.bound(case.instance(), "assignment", capped=seed % 2 == 0)
        assert_certified(case, bound)
        assert optimum(case) <= Fraction(bound.upper_bound)


@pytest.mark.parametrize("size", [2, 3, 4])
def test_the_configuration_gap_instance_reaches_its_size(size):
    bound = sf.bound(sf.generators.configuration_gap(size))
    assert bound.lower_bound == bound.upper_bound == size


def test_the_assignment_gap_is_unbounded():
    for size in (2, 7, 40):
        instance = sf.generators.assignment_gap(size)
        assert sf.bound(instance).upper_bound == 1
        for capped in (True, False):
            bound = sf.bound(instance, "assignment", capped=capped)
            assert bound.lower_bound == bound.upper_bound == size


def test_capping_stops_one_item_from_serving_everyone():
    values = [[90, 1, 0], [90, 0, 1], [90, 0, 0]]
    assert sf.bound(values, "assignment", capped=False).upper_bound == 30
    assert sf.bound(values, "assignment").upper_bound == 1


def test_identical_players_are_never_given_a_row_each():
    instance = sf.generators.identical(50_000)
    bound = sf.bound(instance, "assignment")
    worth = instance._table.value
    assert bound.lower_bound == bound.upper_bound == worth.sum() // 50_000
    assert (bound.fractions @ worth >= bound.lower_bound - 1e-6).all()
    assert (bound.fractions.sum(axis=0) <= 1 + 1e-9).all()


@pytest.mark.parametrize("relaxation", ["configuration", "assignment"])
def test_a_limit_gives_a_bracket_around_the_value(relaxation):
    instance = sf.generators.sparse(15)
    value = sf.bound(instance, relaxation).upper_bound
    at_once, rough = (
        sf.bound(instance, relaxation, **limit) for limit in ({"time_limit": 0}, {"gap": 0.05})
    )
    for bound in (at_once, rough):
        assert bound.lower_bound <= value <= bound.upper_bound
        assert check_certificate(instance, bound.certificate) == bound.upper_bound
    assert rough.gap <= 0.05 < at_once.gap
    assert f"from {at_once.lower_bound} to {at_once.upper_bound}" in repr(at_once)


def test_ctrl_c_keeps_the_bracket(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(configuration_lp.ConfigurationLP, "solve_above", interrupt)
    with pytest.raises(sf.Interrupted) as caught:
        sf.bound(sf.generators.configuration_gap(3))
    assert caught.value.result.lower_bound <= 3 <= caught.value.result.upper_bound


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"relaxation": "lp"}, "relaxation must be"),
        ({"capped": False}, "applies only to"),
        ({"relaxation": "assignment", "capped": "no"}, "True or False"),
        ({"time_limit": -1}, "time_limit"),
        ({"gap": "small"}, "gap"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(sf.InvalidOption, match=message):
        sf.bound([[1, 2]], **arguments)


def test_limits_that_clash_are_reported():
    with pytest.raises(sf.Infeasible):
        sf.bound(sf.Instance([[1], [1]], min_items=1))
