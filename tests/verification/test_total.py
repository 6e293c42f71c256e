"""A corrupted bound on the total is rejected, or is still true."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from support.brute_force import best_total, leximin_optimum
from support.cases import limited_case

import santa_fast as sf

VALUES = [[9, 8, 1], [2, 3, 1]]


@pytest.fixture(scope="module")
def result():
    return sf.solve(VALUES, objective="max-min-total", floor=3, gap=0)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda c: {"total_bound": 12}, "claims the bound 12 on the total"),
        (lambda c: {"target": 4}, "asks for more than the floor 3"),
        (lambda c: {"floors": c.floors + 1}, "costs less than her claimed floor"),
        (lambda c: {"prices": c.prices * 0}, "costs less than her claimed floor"),
        (lambda c: {"prices": c.prices[1:]}, "prices must be int64 of shape"),
        (lambda c: {"prices": c.prices * 0 + (1 << 60)}, "overflow bound"),
        (lambda c: {"shift": 60}, "overflow bound"),
        (lambda c: {"shift": 0.5}, "shift must be"),
        (lambda c: {"shift": 10**9}, "shift must be"),
        (lambda c: {"scale": 2}, "scale must be 1"),
    ],
)
def test_a_corrupted_certificate_is_rejected(result, edit, message):
    proof = result.total_certificate
    with pytest.raises(sf.VerificationError, match=message):
        sf.verify(VALUES, replace(result, total_certificate=replace(proof, **edit(proof))))


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ({"floor": 2}, "asks for more than the floor 2"),
        ({"floor": 5}, "below the floor 5"),
        ({"floor": None}, "floor must be a finite number"),
        ({"total_bound": 12, "status": "feasible"}, "below the total"),
        ({"total_bound": 15}, "called optimal, but its total"),
        ({"total_bound": None}, "total_bound must be a finite number"),
        ({"total_certificate": None}, "needs additive values and its certificate"),
        ({"floor": None, "total_bound": None, "total_certificate": None}, "called optimal"),
    ],
)
def test_a_false_claim_is_rejected(result, edit, message):
    with pytest.raises(sf.VerificationError, match=message):
        sf.verify(VALUES, replace(result, **edit))


def test_a_given_floor_cannot_pass_for_the_best_one():
    low = sf.solve(VALUES, objective="max-min-total", floor=1)
    assert sf.verify(VALUES, low).unconfirmed == []
    with pytest.raises(sf.VerificationError, match="called optimal, but its value"):
        sf.verify(VALUES, replace(low, floor_is_given=False))


@pytest.mark.parametrize("whole", [True, False])
def test_whatever_passes_is_true(whole):
    passed = 0
    for seed in range(60):
        case, rng = limited_case(seed, whole), np.random.default_rng(seed)
        if leximin_optimum(case) is None:
            continue
        instance = case.instance()
        result = sf.solve(instance, objective="max-min-total", threads=1)
        best, proof = best_total(case, Fraction(result.floor)), result.total_certificate
        size = max(np.abs(proof.prices).max(), np.abs(proof.floors).max(), 1)
        for field in ["prices", "floors", "target", "shift"] * 4:
            old = getattr(proof, field)
            reach = 2 if field == "shift" else size >> rng.integers(20)
            new = old + rng.integers(-reach, reach + 1, np.shape(old))
            forged = replace(proof, **{field: new, "total_bound": 1e300})
            with suppress(sf.VerificationError):
                proved = sf.verify(instance, replace(result, total_certificate=forged)).total_bound
                assert best is None or best <= proved
                passed += 1
    assert passed > 20
