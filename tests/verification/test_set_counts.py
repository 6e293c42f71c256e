"""The check of groups, conflicts, sets that go together, and pools."""

import numpy as np
import pytest
from scipy.sparse import eye_array
from support.brute_force import Case
from support.cases import with_sets

import santa_fast as sf
from santa_fast.verification import set_counts
from santa_fast.verification.allocation import check_allocation


@pytest.mark.parametrize("at_once", [2, set_counts.ENTRIES_AT_ONCE])
def test_it_accepts_just_what_brute_force_does(monkeypatch, at_once):
    monkeypatch.setattr(set_counts, "ENTRIES_AT_ONCE", at_once)
    verdicts = []
    for seed in range(150):
        rng = np.random.default_rng(seed)
        shape = (rng.integers(1, 5), rng.integers(1, 7))
        case = with_sets(rng, Case(np.ones(shape, int)))
        case.limits["copies"] = 4
        instance = case.instance()
        for density in (0.1, 0.3, 0.3, 0.5, 0.5, 0.9):
            held = rng.random(shape) < density
            verdicts.append(case.allows(held))
            if verdicts[-1]:
                check_allocation(instance, held)
            else:
                with pytest.raises(sf.VerificationError):
                    check_allocation(instance, held)
    assert 0.2 < np.mean(verdicts) < 0.8


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        (
            {"groups": [sf.Group(["a", "b"], 1, name="senior")]},
            "player 'Bo' gets 0 items of group 'senior', but the limit is at least 1",
        ),
        (
            {"groups": [sf.Group(["c"], most=0, players=["Bo"])]},
            "player 'Bo' gets 1 item of group 0, but the limit is at most 0",
        ),
        (
            {"conflicts": [("b", "a")]},
            "player 'Ann' gets items 'a' and 'b', but they are in conflict",
        ),
        (
            {"together": [["b", "c"]]},
            "player 'Ann' gets item 'b' without item 'c', but they go together",
        ),
        (
            {"pools": [sf.Pool(["a", "c"], 1, name="lab")]},
            "pool 'lab' gives out 2 copies, but the limit is at most 1",
        ),
    ],
)
def test_a_breach_is_named(limits, message):
    instance = sf.Instance(np.ones((2, 3)), players=["Ann", "Bo"], items=list("abc"), **limits)
    with pytest.raises(sf.VerificationError) as caught:
        check_allocation(instance, np.array([[1, 1, 0], [0, 0, 1]]))
    assert str(caught.value) == message


def test_players_times_sets_is_never_formed():
    n = 200_000
    conflicts = np.column_stack([np.arange(n - 1), np.arange(1, n)])
    instance = sf.Instance.identical(np.ones(n, int), n, conflicts=conflicts)
    assert check_allocation(instance, eye_array(n, format="csr")).value == 1
