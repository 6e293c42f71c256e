import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import santa_fast as sf

MASK = np.array([[False, True, False], [False, False, True]])


def instance(**limits):
    return sf.Instance([[6, 4, 0], [5, 0, 3]], players=["Ann", "Bo"], items=list("xyz"), **limits)


@pytest.mark.parametrize(
    "copies", [[1, 2, 1], np.array([1.0, 2, 1]), {"y": 2}, pd.Series({"z": 1, "y": 2})]
)
def test_counts_as_sequences_or_by_name(copies):
    assert instance(copies=copies).copies.tolist() == [1, 2, 1]


@pytest.mark.parametrize("unlimited", [None, np.inf, 10**30, [None, 3]])
def test_ways_to_say_no_limit(unlimited):
    assert instance(max_items=unlimited).limits == ()


@pytest.mark.parametrize(
    "pairs",
    [
        [("Ann", "y"), ("Bo", "z"), ("Ann", "y")],
        {("Ann", "y"), ("Bo", "z")},
        {"Ann": ["y"], "Bo": ["z"]},
        MASK,
        MASK.tolist(),
        sparse.coo_array(MASK),
        sparse.dok_array(MASK),
        pd.DataFrame(MASK[::-1], ["Bo", "Ann"], list("xyz")),
    ],
)
def test_pairs_in_every_form(pairs):
    assert (instance(forced=pairs).forced.toarray() == MASK).all()
    assert instance(forbidden=pairs).values.toarray().tolist() == [[6, 0, 0], [5, 0, 0]]


def test_a_forbidden_pair_may_hold_any_placeholder():
    values = np.array([[1, np.nan], [-np.inf, 2]])
    assert sf.solve(sf.Instance(values, forbidden=~np.isfinite(values))).value == 1


def test_a_barred_pair_differs_from_one_worth_nothing():
    zeros, barred = np.zeros((3, 3), int), ~np.eye(3, dtype=bool)[[1, 2, 0]]
    assert sf.solve(sf.Instance(zeros, min_items=1, forbidden=barred)).bundles == {
        0: [1], 1: [2], 2: [0],
    }  # fmt: skip
    with pytest.raises(sf.Infeasible):
        sf.solve(sf.Instance(sparse.csr_array(zeros), min_items=1))


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"copies": [1, -1, 1]}, "copies of item 'y' is -1"),
        ({"copies": 1.5}, "whole number"),
        ({"copies": "2"}, "must be a number"),
        ({"min_items": [1, np.nan]}, "min_items of player 'Bo'"),
        ({"min_items": [1, 2, 3]}, "3 entries for 2 players"),
        ({"max_items": {"Cy": 1}}, "max_items: there is no player 'Cy'"),
        ({"entitlements": [1, 0]}, "player 'Bo' is 0"),
        ({"entitlements": [np.inf, 1]}, "player 'Ann' is inf"),
        ({"forbidden": [("Ann", "w")]}, "forbidden: there is no item 'w'"),
        ({"forbidden": ("Ann", "x")}, "pairs or a boolean mask"),
        ({"forced": MASK.T}, "shape"),
        ({"forced": 3}, "collection"),
    ],
)
def test_bad_limits_are_named(limits, message):
    with pytest.raises(sf.InvalidInstance, match=message):
        instance(**limits)


@pytest.mark.parametrize("error", [sf.InvalidInstance, sf.Infeasible])
@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"min_items": {"Bo": 3}, "max_items": 2}, "'Bo' has min_items 3 but max_items 2"),
        ({"min_copies": {"z": 2}}, "'z' has min_copies 2 but copies 1"),
        ({"forced": MASK, "forbidden": [("Bo", "z")]}, "'Bo', item 'z'.*also forbidden"),
    ],
)
def test_limits_that_contradict_each_other(limits, message, error):
    with pytest.raises(error, match=message):
        instance(**limits)
