import pickle
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy.sparse import csr_array
from support.brute_force import leximin_optimum
from support.cases import limited_case

import santa_fast as sf
from santa_fast.model.objectives import OBJECTIVES
from santa_fast.verification.claims import OPTIMAL_INCLUDES

VALUES = [[4, 2, 0], [3, 0, 4]]  # the optimum is 4


@pytest.fixture(scope="module")
def best():
    return sf.solve(VALUES)


@pytest.fixture(scope="module")
def poor(best):
    held = csr_array(np.array([[0, 1, 0], [1, 0, 1]], bool))
    claims = {"status": "feasible", "guarantee": None, "levels_proved": 0}
    return replace(best, allocation=held, utilities=np.array([2, 7]), value=2, **claims)


SEARCHED = {"upper_bound": 2, "bound_source": "branch and bound"}


@pytest.mark.parametrize(
    ("changes", "unconfirmed"),
    [
        ({}, []),
        ({"status": "interrupted", "objective": "leximin", "upper_bound": 9}, []),
        ({"guarantee": 2.0}, []),
        ({"guarantee": 1.999999999999}, ["guarantee"]),
        ({"levels_proved": 1}, ["levels_proved"]),
        (SEARCHED, ["upper_bound"]),
        (SEARCHED | {"status": "optimal", "guarantee": 1}, ["upper_bound", "status", "guarantee"]),
    ],
)
def test_claims_beyond_the_certificate_are_listed(poor, changes, unconfirmed):
    checked = sf.verify(VALUES, replace(poor, **changes))
    assert (checked.value, checked.upper_bound, checked.unconfirmed) == (2, 4, unconfirmed)


def test_a_certificate_confirms_only_the_first_level(best):
    assert sf.verify(VALUES, replace(best, guarantee=1.0)).unconfirmed == []
    leximin = replace(best, objective="leximin", levels_proved=2)
    assert sf.verify(VALUES, leximin).unconfirmed == ["status", "levels_proved"]
    assert sf.verify([[1, 2]], sf.solve([[1, 2]], objective="leximin")).unconfirmed == []


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"objective": "utilitarian"}, "objective 'utilitarian'"),
        ({"objective": "leximin"}, "only 1 of its 2 levels"),
        ({"status": "perfect"}, "status 'perfect'"),
        ({"status": None}, "status None"),
        ({"levels_proved": 3}, "2 players"),
        ({"levels_proved": -1}, "2 players"),
        ({"levels_proved": 1.0}, "whole number"),
        ({"levels_proved": True}, "whole number"),
        ({"guarantee": 0.99}, "below 1"),
        ({"guarantee": 0}, "below 1"),
        ({"guarantee": np.nan}, "finite"),
        ({"guarantee": "4"}, "finite"),
    ],
)
def test_malformed_and_impossible_claims_are_rejected(best, changes, message):
    with pytest.raises(sf.VerificationError, match=message):
        sf.verify(VALUES, replace(best, **changes))


def test_the_checker_knows_every_objective():
    assert set(OPTIMAL_INCLUDES) == set(OBJECTIVES)


@pytest.mark.parametrize("limits", [{}, {"entitlements": [3, 7]}])
def test_floats_are_optimal_within_the_tolerance(limits):
    instance = sf.Instance([[5.1, 0.1, 0.2, 7.3], [4.9, 0.7, 0.1, 9.3]], **limits)
    result = sf.solve(instance, gap=0)
    checked = sf.verify(instance, result)
    assert (result.status, checked.unconfirmed) == ("optimal", [])
    assert checked.value < checked.upper_bound


def test_an_exact_guarantee_holds_for_a_negative_value():
    instance = sf.Instance([[-3, -4], [-4, -3]], min_copies=1)
    result = sf.solve(instance, method="exact")
    assert (result.value, result.guarantee, sf.verify(instance, result).unconfirmed) == (-3, 1, [])


def test_the_lower_end_of_a_bound_is_not_checked():
    bound = sf.bound(VALUES)
    assert sf.verify(VALUES, bound).unconfirmed == ["lower_bound"]
    assert sf.verify(VALUES, bound.certificate).unconfirmed == []


def test_the_list_is_kept_but_not_compared():
    listed = pickle.loads(pickle.dumps(sf.Verified(2, 2, ["status"])))
    assert listed.unconfirmed == ["status"]
    assert {listed} == {sf.Verified(2, 2)}


def test_whatever_it_confirms_is_true():
    confirmed = 0
    for seed in range(150):
        case = limited_case(seed, whole=seed % 2)
        if (levels := leximin_optimum(case)) is None:
            continue
        instance = case.instance()
        result = sf.solve(instance, time_limit=0 if seed % 3 else None, threads=1)
        claims = {"status": "optimal", "levels_proved": 1, "guarantee": 1.5}
        forged = replace(result, upper_bound=result.value, bound_source="a search", **claims)
        unconfirmed = sf.verify(instance, forged).unconfirmed
        value, optimum = case.levels(result.allocation)[0], levels[0]
        least = optimum - abs(optimum) * Fraction(2e-9)
        truths = {
            "upper_bound": forged.upper_bound >= optimum,
            "status": value >= least,
            "levels_proved": value >= least,
            "guarantee": max(value, value * 3 / 2) >= least,
        }
        assert all(true or field in unconfirmed for field, true in truths.items()), seed
        confirmed += "status" not in unconfirmed
    assert confirmed > 20
