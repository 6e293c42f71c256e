import pickle
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import santa_fast as sf
from santa_fast.model import structure

VALUES = [[6, 4, 0], [5, 0, 3]]
NAMES = {"players": ["Ann", "Bo"], "items": ["x", "y", "z"]}


@pytest.mark.parametrize(
    "convert",
    [
        list,
        tuple,
        np.array,
        np.asfortranarray,
        lambda values: np.array(values, np.uint8),
        lambda values: np.array(values, ">i4"),
        lambda values: np.array(values, object),
        lambda values: np.repeat(values, 2, axis=1)[:, ::2],
        *(getattr(sparse, f"{form}_array") for form in ("csr", "csc", "coo", "bsr", "lil", "dok")),
        sparse.csr_matrix,
        pd.DataFrame,
    ],
)
def test_every_form_of_integers_gives_the_same_answer(convert):
    result = sf.solve(
        convert(np.array(VALUES)) if convert not in (list, tuple) else convert(VALUES)
    )
    assert result.bundles == {0: [1], 1: [0, 2]}
    assert (result.value, result.upper_bound, result.gap) == (4, 4, 0)
    assert type(result.value) is type(result.upper_bound) is int


@pytest.mark.parametrize("kind", [np.float16, np.float32, float, Fraction])
def test_other_numbers_give_floats(kind):
    result = sf.solve([[kind(value) / kind(4) for value in row] for row in VALUES])
    assert (result.value, result.upper_bound) == (1, 1)
    assert type(result.value) is type(result.upper_bound) is float


@pytest.mark.parametrize(
    "values",
    [
        sf.Instance(VALUES, **NAMES),
        pd.DataFrame(VALUES, NAMES["players"], NAMES["items"]),
        {"Ann": {"y": 4, "x": 6}, "Bo": {"z": 3, "x": 5}},
        sf.Instance({"Ann": VALUES[0], "Bo": VALUES[1]}, items=["x", "y", "z"]),
    ],
)
def test_bundles_are_by_name(values):
    bundles = sf.solve(values).bundles
    assert {player: sorted(bundle) for player, bundle in bundles.items()} == {
        "Ann": ["y"],
        "Bo": ["x", "z"],
    }


def test_restricted_from_a_mask_or_by_name():
    mask = np.array([[1, 1, 0], [1, 0, 1]], bool)
    by_name = sf.Instance.restricted(
        {"x": 6, "y": 4, "z": 3}, {"Ann": ["x", "y"], "Bo": ["z", "x"]}
    )
    forms = [sf.Instance.restricted([6, 4, 3], wants) for wants in (mask, sparse.csr_array(mask))]
    for instance in [by_name, *forms]:
        assert instance.values.toarray().tolist() == [[6, 4, 0], [6, 0, 3]]
        assert instance.n_pairs == 4


def test_identical_players_are_never_listed_pair_by_pair():
    worth = np.random.default_rng(0).integers(1, 1000, 300_000)
    instance = sf.Instance.identical(worth, 20_000, min_items=2)
    result = sf.solve(instance, gap=0.01)
    assert instance.n_pairs > 2**32
    assert sf.verify(instance, result).gap <= 0.01


def test_huge_sparse_input_is_never_made_dense():
    diagonal = sparse.eye_array(200_000, dtype=np.int64, format="csr")
    assert sf.solve(diagonal).value == 1


def test_repeated_sparse_entries_add_up_without_wrapping():
    entries = sparse.coo_array((np.array([100, 100], np.int8), ([0, 0], [0, 0])))
    assert sf.solve(entries).value == 200


def test_the_callers_arrays_are_not_changed():
    values = sparse.csr_array(([1, 2, 3, -4], [2, 0, 0, 1], [0, 3, 4]), (2, 3))
    before = pickle.dumps((values.data, values.indices, values.indptr))
    sf.solve(values)
    assert pickle.dumps((values.data, values.indices, values.indptr)) == before


def test_an_instance_is_immutable():
    values = np.array(VALUES)
    instance = sf.Instance(values)
    values[:] = 0
    assert sf.solve(instance).value == 4
    with pytest.raises(AttributeError):
        instance.copies = 2
    with pytest.raises(ValueError, match="read-only"):
        instance.copies[0] = 2


def test_canonical_input_can_be_shared():
    values = sparse.csr_array(np.array(VALUES))
    assert np.shares_memory(sf.Instance(values, copy=False).values.data, values.data)


def test_instances_results_and_errors_pickle():
    instance = sf.Instance(VALUES, **NAMES, forced=[("Ann", "x")])
    instance, result = pickle.loads(pickle.dumps((instance, sf.solve(instance))))
    assert sf.verify(instance, result).value == 3
    assert pickle.loads(pickle.dumps(sf.Interrupted(result))).result.value == 3
    assert pickle.loads(pickle.dumps(sf.Infeasible("no", ["Ann"]))).players == ["Ann"]


@pytest.mark.parametrize(
    ("values", "value"),
    [
        ([[], []], 0),
        (sparse.csr_array((2, 3), dtype=int), 0),
        ([[1], [1], [1]], 0),
        ([[0, 0], [1, 2]], 0),
        ([[1, 0, 2], [2, 0, 1]], 2),
        ([[-1, -2]], 0),
        ([[5, -1], [-3, 0]], 0),
        (np.ma.masked_invalid([[np.nan, 1], [9, 8]]), 1),
    ],
)
def test_edge_cases_are_ordinary_instances(values, value):
    result = sf.solve(values)
    assert (result.status, result.value, sf.verify(values, result).upper_bound) == (
        "optimal", value, value,
    )  # fmt: skip
    assert (result.utilities >= 0).all()


def damaged(field, array):
    values = sparse.csr_array(np.array(VALUES))
    setattr(values, field, np.array(array))
    return values


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([[1, 2, 3], [4, np.nan, 5]], "player 'Bo', item 'y'.*NaN"),
        (sparse.csr_array([[0, 0, -np.inf], [1, 1, 1]]), "player 'Ann', item 'z'.*inf"),
        ([[1, 2, 3], [4, "5", 6]], "player 'Bo', item 'y': '5' is not a real number"),
        ([[1, None, 3], [4, 5, 6]], "player 'Ann', item 'y': None"),
        ([[1, [2], 3], [4, 5, 6]], "player 'Ann', item 'y'"),
        ([[1j, 2, 3], [4, 5, 6]], "player 'Ann', item 'x'"),
        ([[1, 2, 3], [4, 5]], "ragged: row 1 .player 'Bo'. has 2 entries"),
        ([[1, 2, 3], [4, 5, 2**63]], "player 'Bo', item 'z'.*overflow"),
        ([[1, 2, 3], [4, 5, 10**400]], "player 'Bo', item 'z'.*overflow"),
        (np.array([[1, 2, 3], [2**64 - 1, 5, 6]], np.uint64), "player 'Bo', item 'x'.*overflow"),
        ([[1, 2, 3], [2**59, 2**59, 1]], "player 'Bo'.*overflow"),
        ([[1, 2, 3], [-(2**63), 0, 0]], "player 'Bo'.*overflow"),
        ([[1e308, 1e308, 0], [1, 2, 3]], "player 'Ann'.*overflow"),
        ([1, 2], "players x items table"),
        (None, "players x items table"),
        (np.zeros((2, 3, 1)), "shape"),
        ([[1, 2], [3, 4]], "3 item names are given for 2 items"),
        ({"Ann": {"w": 1}}, "no item 'w'"),
        (damaged("indices", [0, 1, 0, 3]), "row 1 has column index 3"),
        (damaged("indices", [-1, 1, 0, 2]), "row 0 has column index -1"),
        (damaged("indptr", [0, 5, 4]), "falls at row 1"),
        (damaged("indptr", [0, 2, 9]), "ends at 9"),
        (damaged("indptr", [0, 4]), "3 entries"),
        (damaged("data", [1]), "1 data entries"),
    ],
)
def test_bad_values_are_named(values, message):
    with pytest.raises(sf.InvalidInstance, match=message):
        sf.Instance(values, **NAMES)


@pytest.mark.parametrize("values", [[], {}, np.zeros((0, 3)), sparse.csr_array((0, 3))])
def test_no_players(values):
    with pytest.raises(ValueError, match="no players"):
        sf.solve(values)


def test_duplicate_names():
    with pytest.raises(sf.InvalidInstance, match="duplicate item name 'x', at positions 0 and 2"):
        sf.Instance(VALUES, items=["x", "y", "x"])
    with pytest.raises(sf.InvalidInstance, match="duplicate player name 'a'"):
        sf.Instance(pd.DataFrame(VALUES, index=["a", "a"]))


def test_the_class_is_read_from_the_positive_entries():
    assert structure.breach_of_two_values(sf.Instance([[6, 0, 1], [6, 1, -4]])) is None
    assert structure.breach_of_two_takers(sf.Instance([[1], [0], [2]])) is None
    assert "3 players" in structure.breach_of_two_takers(sf.Instance.identical([1], 3))
    assert "third value" in structure.breach_of_two_values(sf.Instance([[1, 2, 3]]))
    assert structure.breach_of_restricted(sf.Instance(VALUES, **NAMES)) == (
        "player 'Bo' values item 'x' at 5, but player 'Ann' values item 'x' at 6"
    )
