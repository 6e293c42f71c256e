import numpy as np
import pytest
from scipy.sparse import csr_array, vstack
from support.cases import sparse_values

import santa_fast as sf

BIDS = {"void": {"a": 9, "b": 9}, "P": {"a": 5, "b": 1}, "Q": {"a": 4, "b": 3}}
NO_ROOM = {"max_items": {"void": 0}}


def test_explain_says_who_pins_the_value_at_zero():
    instance = sf.Instance(BIDS, **NO_ROOM)
    result = sf.solve(instance)
    assert result.value == 0
    assert "No room for an item (max_items is 0): void." in str(result.explain(instance))
    assert "exempt=" in str(result.explain())


@pytest.mark.parametrize("objective", ["max-min", "leximin", "max-min-total"])
@pytest.mark.parametrize("limits", [NO_ROOM, {}])
def test_an_exempt_player_has_no_part_in_the_value(objective, limits):
    instance = sf.Instance(BIDS, exempt=["void"], **limits)
    result = sf.solve(instance, objective=objective, gap=0)
    assert (result.value, result.status, result.total) == (3, "optimal", 8)
    assert result.explain().worst_off == ["Q"]
    assert sf.verify(instance, result).value == 3


def test_a_floor_asks_nothing_of_the_exempt_but_the_total_counts_them():
    instance = sf.Instance([[9, 0, 0], [2, 2, 0], [0, 0, 2]], exempt=[0])
    assert sf.solve(instance, objective="max-min-total", floor=2).total == 13
    instance = sf.Instance([[1, 0, 0], [5, 2, 0], [0, 0, 2]], exempt=[0])
    result = sf.solve(instance, objective="max-min-total", floor=1, start={0: [0], 1: [1], 2: [2]})
    assert (result.total, result.total_bound) == (9, 9)


def test_a_large_instance_is_solved_as_if_the_exempt_were_absent():
    values = sparse_values(400)
    padded = vstack([csr_array((5, values.shape[1]), dtype=np.int64), values], format="csr")
    instance = sf.Instance(padded, exempt=range(5))
    result, plain = sf.solve(instance), sf.solve(values)
    assert result.value >= 0.98 * plain.value
    assert plain.value <= sf.verify(instance, result).upper_bound <= 1.02 * plain.upper_bound


def test_a_result_is_rejected_for_other_exempt_players():
    result = sf.solve(sf.Instance(BIDS, exempt=["void"]))
    with pytest.raises(sf.VerificationError, match="exempt players"):
        sf.verify(sf.Instance(BIDS), result)


@pytest.mark.parametrize(
    ("exempt", "message"),
    [
        (["void", "P", "Q"], "at least one must remain"),
        (["nobody"], "nobody"),
        ([True, False], "a mask with 2 entries for 3 players"),
        ([1, 0, 0], "twice; a mask must hold True and False"),
        ({"P": 2}, "True or False"),
    ],
)
def test_a_doubtful_list_is_refused(exempt, message):
    with pytest.raises(sf.InvalidInstance, match=message):
        sf.Instance(BIDS, exempt=exempt)


@pytest.mark.parametrize("suffix", [".json", ".npz"])
def test_our_files_keep_the_exempt(tmp_path, suffix):
    instance = sf.Instance(BIDS, exempt=["void"])
    for name, saved in ("instance", instance), ("result", sf.solve(instance)):
        sf.write(saved, tmp_path / f"{name}{suffix}")
        assert sf.read(tmp_path / f"{name}{suffix}").exempt.tolist() == [True, False, False]
