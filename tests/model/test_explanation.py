from dataclasses import replace

import numpy as np
import pytest

import santa_fast as sf

# A and B both depend on the house, while C has plenty.
CROWDED = {"A": {"house": 9, "pen": 1}, "B": {"house": 9, "cup": 2}, "C": {"car": 50, "boat": 50}}


def priced(instance, target, prices, floors):
    """The instance's result with a certificate worked out by hand."""
    hints = np.zeros((len(floors), 3), np.int64)
    certificate = sf.Certificate(target, np.array(prices), np.array(floors), hints, 1, target - 1)
    result = replace(sf.solve(instance), certificate=certificate)
    assert sf.verify(instance, result).upper_bound == target - 1
    return result


def test_the_competing_players_and_the_scarce_item_are_named():
    explanation = priced(CROWDED, 3, [1, 0, 0, 0, 0], [1, 1, 0]).explain()
    assert explanation.worst_off == ["B"]
    assert (explanation.players, explanation.scarce_items) == ({"A": 0.5, "B": 0.5}, {"house": 1})
    assert "These players cannot all get more than 2: A and B." in explanation.text
    assert str(explanation).startswith("Worst off, with 2: B.")


def test_a_player_who_wants_little_is_named_even_beside_forced_pairs():
    instance = sf.Instance({"A": {"x": 1}, "B": {"y": 9}}, forced=[("B", "y")])
    explanation = sf.solve(instance).explain(instance)
    assert (explanation.players, explanation.scarce_items) == ({"A": 1}, {})
    assert "Player A cannot get more than 1, even with first choice" in explanation.text


def test_an_unwanted_item_that_must_be_taken_is_a_burden():
    instance = sf.Instance({"A": {"debt": -5}, "B": {"debt": -5}}, min_copies=1)
    assert priced(instance, -4, [-1], [0, 0]).explain(instance).burdens == {"debt": 1}


def test_entitlements_decide_who_is_worst_off():
    instance = sf.Instance({"A": {"x": 10}, "B": {"y": 2}}, entitlements=[10, 1])
    assert sf.solve(instance).explain(instance).worst_off == ["A"]


def test_long_lists_are_cut_short_in_the_text_only():
    explanation = sf.solve(sf.Instance.identical([1] * 9, 9)).explain(most=2)
    assert len(explanation.worst_off) == 9
    assert "0, 1 and 7 more" in explanation.text


def test_the_frame_has_a_row_a_pair_and_one_for_an_empty_bundle():
    instance = sf.Instance([[6, 4], [0, 0]], forbidden=[(1, 0), (1, 1)])
    result = sf.solve(instance)
    assert result.to_dataframe(instance).to_dict("list") == {
        "player": [0, 0, 1], "item": [0, 1, None], "value": [6, 4, 0], "bundle_value": [10, 10, 0]
    }  # fmt: skip
    assert list(result.to_dataframe()) == ["player", "item", "bundle_value"]


def test_another_instance_is_refused():
    result, other = sf.solve(CROWDED), sf.Instance([[1]])
    for method in (result.explain, result.to_dataframe):
        with pytest.raises(sf.InvalidOption, match="does not belong"):
            method(other)
