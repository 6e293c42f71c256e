"""Stating limits on sets of items, and carrying them through files and the other entries."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from support.brute_force import SET_LIMITS, Case
from support.cases import EACH_LIMIT, with_sets
from support.files import assert_same_instance

import santa_fast as sf
from santa_fast.cli.main import main
from santa_fast.model.errors import ContradictoryLimits
from santa_fast.model.explanation import explain

NAMES = {"players": ["Ann", "Bo"], "items": list("abcd")}
LIMITS = {
    "groups": [sf.Group(["c", "a"], 1, name="senior"), sf.Group(["b"], most=0, players=["Bo"])],
    "conflicts": [("d", "a"), ("a", "d"), ("a", "b")],
    "together": [["b", "c"], ["d", "c"], ["a"]],
    "pools": [sf.Pool(["a", "b"], 1, name="lab")],
}


def named(**limits):
    return sf.Instance(np.ones((2, 4), int), **NAMES, **limits)


def test_the_limits_are_given_back_in_a_plain_form():
    instance = named(**LIMITS)
    assert repr(instance).endswith("8 pairs, groups, conflicts, together, pools)")
    assert instance.groups == (
        sf.Group(["a", "c"], 1, 2, name="senior"),
        sf.Group(["b"], 0, 0, ["Bo"]),
    )
    assert instance.conflicts == (("a", "b"), ("a", "d"))
    assert instance.together == (("b", "c", "d"),)
    assert instance.pools == tuple(LIMITS["pools"])


def test_empty_limits_are_none():
    instance = named(groups=[], conflicts=np.empty((0, 2), int), together=[["a"]], pools=[])
    assert (instance.limits, instance._bundle_sets, instance._pools) == ((), None, None)


def test_a_pickle_keeps_them_flat_and_read_only():
    instance = pickle.loads(pickle.dumps(named(**LIMITS)))
    assert_same_instance(instance, named(**LIMITS))
    for sets in (instance._bundle_sets, instance._pools):
        arrays = [each for each in vars(sets).values() if isinstance(each, np.ndarray)]
        assert {each.dtype.name for each in arrays} <= {"int32", "bool"}
        assert all(each.flags.c_contiguous and not each.flags.writeable for each in arrays)


def test_every_constructor_takes_them():
    limits = {name: EACH_LIMIT[name] for name in SET_LIMITS}
    identical = sf.Instance.identical([1, 2, 3], 2, ranks=True, **limits)
    assert identical._table.shared
    for instance in (
        identical,
        sf.Instance.restricted([1, 2, 3], np.ones((2, 3)), chores=True, **limits),
        sf.Instance.from_igraph([(0, 1), (1, 2), (0, 2)], **limits),
    ):
        assert instance.limits[-4:] == SET_LIMITS


@pytest.mark.parametrize(
    "items",
    [
        {"a", "c"},
        np.array(["c", "a"]),
        [True, False, True, False],
        pd.Series({"c": True, "b": False, "a": True, "d": False}),
        pd.Series(["a", "c"]),
    ],
)
def test_forms_of_a_set(items):
    assert named(groups=[sf.Group(items)]).groups[0].items == ("a", "c")


def test_numbers_that_are_names_are_not_positions():
    for conflicts in ([(2, 1)], np.array([[2, 1]]), pd.DataFrame([[2, 1]])):
        instance = sf.Instance([[1, 1, 1]], items=[2, 1, 0], conflicts=conflicts)
        assert instance._bundle_sets.items.tolist() == [0, 1]


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"groups": [sf.Group(["z"], name="x")]}, "group 'x': there is no item 'z'"),
        ({"groups": [sf.Group(["a"], players=["Cy"])]}, "group 0: there is no player 'Cy'"),
        ({"groups": [sf.Group("ab")]}, "group 0 must be given a collection of items"),
        ({"groups": [sf.Group(["a", "a"])]}, "group 0 lists item 'a' twice"),
        ({"groups": [sf.Group([True])]}, "a mask with 1 entries for 4 items"),
        ({"groups": [sf.Group(["a"], 0.5)]}, "least of group 0 is 0.5"),
        ({"groups": [sf.Group(["a"], most=np.nan)]}, "most of group 0 is nan"),
        ({"groups": [(["a"], 0, 1)]}, "group 0 must be a santa_fast.Group"),
        ({"groups": sf.Group(["a"])}, "groups must be a list"),
        ({"conflicts": [("a", "a")]}, "item 'a' is in conflict with itself"),
        ({"conflicts": np.array([["a", "z"]])}, "conflicts: there is no item 'z'"),
        ({"conflicts": [("a", "b", "c")]}, "conflicts must be .item, item. pairs"),
        ({"conflicts": np.eye(2, dtype=bool)}, "True or False in place of items"),
        ({"together": ["a", "b"]}, "set 0 of together must be given a collection"),
        ({"pools": [sf.Pool(["a"], -1)]}, "most of pool 0 is -1"),
    ],
)
def test_bad_input_is_named(limits, message):
    with pytest.raises(sf.InvalidInstance, match=message) as caught:
        named(**limits)
    assert not isinstance(caught.value, sf.Infeasible)


@pytest.mark.parametrize(("most", "cause"), [(1, "most 1"), (None, "only 1 item")])
def test_a_group_that_contradicts_itself(most, cause):
    with pytest.raises(ContradictoryLimits, match=f"^group 0 has least 2 but {cause}$"):
        named(groups=[sf.Group(["a"], 2, most)])


@pytest.mark.parametrize("name", SET_LIMITS)
def test_what_cannot_honour_or_hold_them_refuses_by_name(name, tmp_path):
    limit = {name: EACH_LIMIT[name]}
    instance = sf.Instance(np.ones((2, 3), int), **limit)
    with pytest.raises(sf.InvalidInstance, match=f"cannot have {name}"):
        sf.Instance.submodular(len, np.ones((2, 3)), **limit)
    for entry in (sf.bound, sf.relaxations.optimum_interval):
        with pytest.raises(sf.InvalidOption, match=f"cannot honour {name}"):
            entry(instance)
    for suffix in (".csv", ".tsv", ".xlsx", ".npy", ".mtx", ".json"):
        with pytest.raises(sf.InvalidOption, match=f"cannot hold {name}"):
            sf.write(instance, tmp_path / f"x{suffix}", format={".json": "fairpyx"}.get(suffix))


@pytest.mark.parametrize("suffix", [".json", ".npz"])
def test_our_files_hold_them(suffix, tmp_path):
    path, ones = tmp_path / f"sets{suffix}", Case(np.ones((3, 5), int))
    drawn = [with_sets(np.random.default_rng(seed), ones).instance() for seed in range(60)]
    for instance in (*drawn, named(**LIMITS, chores=True)):
        sf.write(instance, path)
        assert_same_instance(sf.read(path), instance)
    with pytest.raises(sf.InvalidInstance, match="cannot be transposed, since it sets groups"):
        sf.read(path, transpose=True)


@pytest.mark.parametrize(
    ("limit", "edit", "message"),
    [
        ("groups", {"items": [0, 9, 1]}, "limits.groups.items"),
        ("groups", {"starts": []}, "limits.groups.starts"),
        ("groups", {"least": [1]}, "limits.groups.least"),
        ("groups", {"weights": [1, 2]}, "limits.groups.weights"),
        ("groups", {"names": [3, None]}, "limits.groups.names"),
        ("conflicts", {"second": [1]}, "limits.conflicts.second"),
        ("conflicts", {"second": [0, 1]}, "in conflict with itself"),
        ("pools", {"most": [-1]}, "limits.pools.most"),
    ],
)
def test_a_damaged_file_is_refused(limit, edit, message, tmp_path):
    sf.write(named(**LIMITS), path := tmp_path / "sets.json")
    document = json.loads(path.read_text())
    assert document["version"] == 2
    document["limits"][limit] |= edit
    path.write_text(json.dumps(document))
    with pytest.raises(sf.InvalidInstance, match=message):
        sf.read(path)


def test_the_command_line_resumes_and_verifies_from_our_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sf.write(named(conflicts=[("a", "b"), ("a", "c"), ("a", "d")]), "sets.json")
    sf.write(sf.solve(named()), "free.json")
    assert main(["verify", "sets.json", "free.json"]) != 0
    assert main(["solve", "sets.json", "--start", "free.json", "-o", "result.json"]) == 0
    assert main(["verify", "sets.json", "result.json"]) == 0
    assert sf.read("result.json").value == 1


def test_an_explanation_counts_only_the_copies_that_a_pool_allows():
    result = sf.solve([[1, 1, 1]] * 2)
    prices = result.certificate.prices
    assert prices.min() == prices.max() > 0
    instance = sf.Instance([[1, 1, 1]] * 2, pools=[sf.Pool([0, 1], 1, name="lab")])
    explanation = explain(result, np.array([0]), instance, 5)
    assert explanation.scarce_items == {2: 0.5, 0: 0.25, 1: 0.25}
    assert "held below their copies by pool 'lab'." in explanation.text


def test_an_experiment_reads_them_from_our_file(tmp_path):
    sf.write(named(conflicts=[("a", "b"), ("a", "c"), ("a", "d")]), path := tmp_path / "sets.json")
    spec = {"instances": [{"file": str(path)}], "methods": [{"method": ["auto", "lp-rounding"]}]}
    auto, published = sf.experiments.run(spec, tmp_path / "out", workers=1).rows
    assert (auto.value, published.solved) == (1, False)
