import ast
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse import csr_array
from support.brute_force import certificate_holds, optimum
from support.cases import limited_case

import santa_fast as sf

INSTANCE = sf.Instance(
    [[9, 7, 2, 1, 0], [8, 7, 3, 1, 1], [9, 6, 1, 2, 2]],
    players=["Ann", "Bo", "Cy"],
    items=list("vwxyz"),
    max_items=3,
    min_items={"Bo": 1},
    min_copies={"y": 1},
    forbidden=[("Ann", "z")],
    forced=[("Ann", "v")],
)
HELD = [[1, 0, 0, 0, 0], [0, 0, 1, 1, 1], [0, 1, 0, 0, 0]]


@pytest.fixture(scope="module")
def result():
    solved = sf.solve(INSTANCE)
    assert solved.certificate.prices.any()
    return replace(
        solved, allocation=csr_array(np.array(HELD, bool)), utilities=np.array([9, 5, 6])
    )


def test_it_returns_what_it_proved(result):
    assert sf.verify(INSTANCE, result) == sf.Verified(5, result.certificate.upper_bound)
    assert sf.verify(INSTANCE, result.certificate).upper_bound == result.certificate.upper_bound


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({(0, 1): 1}, "item 'w' goes to 2 players"),
        ({(1, 3): 0}, "item 'y' goes to 0 players"),
        ({(1, 1): 1, (2, 1): 0}, "player 'Bo' gets 4 items"),
        ({(1, 2): 0, (1, 3): 0, (1, 4): 0, (2, 3): 1}, "player 'Bo' gets 0 items"),
        ({(0, 4): 1, (1, 4): 0}, "'Ann', item 'z'.*forbidden"),
        ({(0, 0): 0}, "'Ann', item 'v'.*forced"),
        ({(0, 0): 2}, "not 0 or 1"),
        ({(2, 1): 0.5}, "not 0 or 1"),
        ({(1, 2): 0}, "utility of player 'Bo' is 2"),
    ],
)
def test_corrupt_allocations(result, changes, message):
    held = np.array(HELD, float)
    for place, mark in changes.items():
        held[place] = mark
    with pytest.raises(sf.VerificationError, match=message):
        sf.verify(INSTANCE, replace(result, allocation=csr_array(held)))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"allocation": csr_array((3, 4))}, "shape"),
        ({"allocation": None}, "shape"),
        ({"players": ("Bo", "Ann", "Cy")}, "players are not the instance"),
        ({"value": 6}, "value is 5, not 6"),
        ({"value": 4}, "value is 5, not 4"),
        ({"value": np.nan}, "finite"),
        ({"utilities": np.array([9, 5])}, "one a player"),
        ({"utilities": np.array([9, 5, np.nan])}, "player 'Cy'"),
        ({"upper_bound": 4}, "below the value"),
        ({"upper_bound": 6}, "called optimal"),
        ({"certificate": None}, "certificate"),
    ],
)
def test_corrupt_claims(result, changes, message):
    with pytest.raises(sf.VerificationError, match=message):
        sf.verify(INSTANCE, replace(result, **changes))


def test_a_bound_below_the_certificates_needs_another_source(result):
    weak = replace(result.certificate, target=8, upper_bound=7)
    searched = replace(result, certificate=weak, bound_source="branch and bound")
    assert sf.verify(INSTANCE, searched).upper_bound == 7
    with pytest.raises(sf.VerificationError, match="proves only 7"):
        sf.verify(INSTANCE, replace(searched, bound_source="certificate"))


@pytest.mark.parametrize(
    ("field", "corrupt"),
    [
        ("target", lambda target: target - 1),
        ("target", lambda target: target + 0.5),
        ("target", lambda target: 2**70),
        ("upper_bound", lambda bound: bound - 1),
        ("prices", lambda prices: prices * 0),
        ("prices", lambda prices: prices * 3),
        ("prices", lambda prices: -prices),
        ("prices", lambda prices: prices[:-1]),
        ("prices", lambda prices: prices.astype(float)),
        ("prices", lambda prices: prices * 0 + 2**62),
        ("prices", lambda prices: prices * 0 + 2**59),
        ("floors", lambda floors: floors * 0),
        ("floors", lambda floors: floors * 2),
        ("floors", lambda floors: floors * 0 + np.iinfo(np.int64).min),
        ("multipliers", lambda multipliers: -1 - multipliers),
        ("scale", lambda scale: 3),
        ("scale", lambda scale: 0),
        ("scale", lambda scale: 2),
    ],
)
def test_corrupt_certificates(result, field, corrupt):
    changed = replace(result.certificate, **{field: corrupt(getattr(result.certificate, field))})
    with pytest.raises(sf.VerificationError):
        sf.verify(INSTANCE, replace(result, certificate=changed))


def test_a_float_certificate_does_not_survive_another_scale():
    values = np.random.default_rng(0).random((3, 7))
    certificate = sf.solve(values).certificate
    with pytest.raises(sf.VerificationError):
        sf.verify(values, replace(certificate, scale=certificate.scale * 2))


def test_whatever_it_accepts_is_true():
    rng, accepted = np.random.default_rng(0), 0
    for case in map(limited_case, range(200)):
        best = optimum(case)
        if best is None:
            continue
        instance = case.instance()
        honest = sf.solve(instance, threads=1).certificate
        for _ in range(10):
            forged = replace(
                honest,
                target=honest.target - rng.integers(0, 3),
                prices=(honest.prices * rng.uniform(0.9, 1.1, len(honest.prices))).astype(np.int64),
                floors=(honest.floors * rng.uniform(0.9, 1.1, len(honest.floors))).astype(np.int64),
            )
            try:
                proved = sf.verify(instance, forged)
            except sf.VerificationError:
                continue
            accepted += 1
            assert proved.upper_bound >= best
            assert (
                certificate_holds(case, forged) or not instance.copies.all() or instance.forced.nnz
            )
    assert accepted > 20


def test_the_checker_imports_nothing_of_the_solver():
    folder = Path(sf.__file__).parent / "verification"
    for source in folder.glob("*.py"):
        for node in ast.walk(ast.parse(source.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("santa_fast"):
                assert node.module.split(".")[1] in ("model", "verification")
    assert all("santa_fast" not in source.read_text() for source in folder.glob("*.pyx"))
