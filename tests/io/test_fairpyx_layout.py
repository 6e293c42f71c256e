import json

import pytest
from support.files import assert_same_instance, offers

import santa_fast as sf

LAYOUT = {
    "valuations": {"A": {"x": 5, "y": 1}, "B": {"y": 2}},
    "agent_capacities": {"A": 1, "B": 2},
    "item_capacities": {"x": 1, "y": 2, "z": 3},
    "agent_conflicts": {"B": ["x"]},
    "agent_entitlements": {"A": 1, "B": 2},
    "item_conflicts": {"x": []},
}


def test_a_dict_and_its_json_read_alike(saved):
    instance = sf.read(LAYOUT)
    assert offers(instance) == {
        ("A", "x"): 5, ("A", "y"): 1, ("A", "z"): 0, ("B", "y"): 2, ("B", "z"): 0
    }  # fmt: skip
    assert (instance.max_items.tolist(), instance.copies.tolist()) == ([1, 2], [1, 2, 3])
    assert instance.entitlements.tolist() == [1, 2]
    assert_same_instance(instance, sf.read(saved(json.dumps(LAYOUT), "a.json")))


def test_lists_and_constants_are_read():
    layout = {"valuations": [[1, 2], [3, 4]], "agent_capacities": 1, "agent_conflicts": [[1], []]}
    instance = sf.read(layout)
    assert (instance.n_pairs, instance.max_items.tolist()) == (3, [1, 1])


def test_bare_values_in_json_leave_missing_pairs_off_offer(saved):
    path = saved(json.dumps(LAYOUT["valuations"]), "a.json")
    assert (sf.read(path).n_pairs, sf.read(path, format="fairpyx").n_pairs) == (3, 4)


def test_the_layout_is_written_without_loss(tmp_path):
    instance, path = sf.read(LAYOUT), tmp_path / "a.json"
    sf.write(instance, path, format="fairpyx")
    assert_same_instance(instance, sf.read(path))
    result = sf.solve(instance)
    sf.write(result, path, format="fairpyx")
    assert json.loads(path.read_text()) == result.bundles == sf.read(path)


@pytest.mark.parametrize(
    ("field", "content"),
    [
        ("agent_target_weights", {"A": 0}),
        ("misspelt", 3),
    ],
)
def test_a_constraint_is_refused_by_name_unless_ignored(field, content):
    with pytest.raises(sf.InvalidInstance, match=f"'{field}' cannot be honoured"):
        sf.read(LAYOUT | {field: content})
    assert sf.read(LAYOUT | {field: content}, ignore=[field]).n_pairs == 5


def test_item_conflicts_and_categories_are_read():
    sets = {
        "item_conflicts": {"x": ["y", "x"], "y": ["x"]},
        "item_categories": {"x": "c", "y": "d", "z": "c"},
        "category_capacities": {"c": 1, "d": 0},
    }
    instance = sf.read(LAYOUT | sets)
    assert instance.conflicts == (("x", "y"),)
    assert instance.groups == (
        sf.Group(["x", "z"], 0, 1, name="c"),
        sf.Group(["y"], 0, 0, name="d"),
    )
    assert sf.read(LAYOUT | sets, ignore=list(sets)).limits == sf.read(LAYOUT).limits


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"item_conflicts": [[2], []]}, "there is no item 2"),
        ({"item_conflicts": {"0": 1}}, "must be given a list"),
        ({"category_capacities": {"c": 1}}, "no item has the category 'c'"),
        ({"category_capacities": {"c": 1}, "item_categories": ["c", "d"]}, "lacks 'd'"),
    ],
)
def test_faults_in_conflicts_and_categories_are_named(fields, message):
    with pytest.raises(sf.InvalidInstance, match=message):
        sf.read({"valuations": [[1, 2]]} | fields)


def test_the_public_course_bids_are_solved_without_a_clash(public_data):
    path = public_data / "ariel" / "ariel_5783_input.json"
    instance, clashes = sf.read(path), json.loads(path.read_text("utf-8"))["item_conflicts"]
    assert (instance.n_players, instance.n_items) == (26, 23)
    assert instance.limits == ("copies", "max_items", "conflicts")

    def n_clashing(instance):
        result = sf.solve(instance, time_limit=5)
        assert result.value > 0
        return sum(
            any(other in bundle for item in bundle for other in clashes.get(item, ()))
            for bundle in result.bundles.values()
        )

    assert n_clashing(instance) == 0 < n_clashing(sf.read(path, ignore=["item_conflicts"]))
