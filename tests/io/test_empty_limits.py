"""A file of limits that states none never passes in silence."""

import numpy as np
import pytest

import santa_fast as sf

WISHES = "student,Art,Maths\nAda,4,3\nBen,1,5\n"
NUMBERS = {
    "copies": "Art", "min_copies": "Art", "quotas": "Art",
    "min_items": "Ada", "max_items": "Ada", "entitlements": "Ada",
}  # fmt: skip
LISTS = ["forbidden", "forced", "exempt", "conflicts", "together", "constraints"]


def is_unlimited(instance):
    is_even = instance.entitlements is None or (instance.entitlements == 1).all()
    return is_even and instance.n_pairs == 4 and set(instance.limits) <= {"entitlements"}


@pytest.fixture
def empty_files(saved, tmp_path):
    np.save(tmp_path / "limits.npy", np.empty(0))
    texts = [saved(text, f"{k}.csv") for k, text in enumerate(["", "\ufeff \r\n", ',,\n"",\n'])]
    documents = [saved(text, f"{k}.json") for k, text in enumerate(["", "{}", "[]", "null"])]
    return [*texts, *documents, tmp_path / "limits.npy"]


@pytest.mark.parametrize("limit", ["groups", "pools", "labels", "times"])
def test_an_empty_file_is_refused(saved, empty_files, limit):
    for path in empty_files:
        with pytest.raises(sf.InvalidInstance, match=f"{path.name}: it is empty"):
            sf.read(saved(WISHES), **{limit: path})


def test_an_empty_file_of_limits_by_label_is_refused(saved, empty_files):
    for path in empty_files:
        with pytest.raises(sf.InvalidInstance, match=f"{path.name}: it is empty"):
            sf.read(saved(WISHES + "kind,a,b\n"), pools={"kind": path})


@pytest.mark.parametrize("limit", NUMBERS)
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("limits.csv", "name,number\n"),
        ("limits.csv", "name,number\nNAME,\n*,\n"),
        ("limits.json", '{"NAME": null}'),
        ("limits.json", "[null, null]"),
    ],
)
def test_a_file_without_a_number_gives_a_notice(saved, limit, name, text):
    path = saved(text.replace("NAME", NUMBERS[limit]), name)
    with pytest.warns(sf.io.FileNotice) as notices:
        assert is_unlimited(sf.read(saved(WISHES), **{limit: path}))
    assert f"{name}: it gives no" in str(notices[0].message)


@pytest.mark.parametrize(
    ("name", "text"), [("a.csv", "name,number\nArt,\nMaths,0\n"), ("a.json", "[null, 0]")]
)
def test_one_number_is_enough(saved, name, text):
    assert sf.read(saved(WISHES), copies=saved(text, name)).copies.tolist() == [1, 0]


def test_a_file_without_scores_is_refused(saved):
    with pytest.raises(sf.InvalidInstance, match=r"more\.json: it holds no scores"):
        sf.read(saved(WISHES), scores=saved("{}", "more.json"))


@pytest.mark.parametrize("limit", [*NUMBERS, *LISTS])
def test_an_empty_list_gives_a_notice(saved, empty_files, limit):
    for path in empty_files:
        with pytest.warns(sf.io.FileNotice) as notices:
            assert is_unlimited(sf.read(saved(WISHES), **{limit: path}))
        assert f"{path.name}: it is empty" in str(notices[0].message)


@pytest.mark.parametrize(
    ("limit", "header"),
    [("forced", "player,item"), ("forbidden", "paper,email,conflict"), ("exempt", "player")],
)
def test_a_list_with_only_a_header_gives_a_notice(saved, limit, header):
    with pytest.warns(sf.io.FileNotice, match=r"list\.csv: there is nothing below the header"):
        instance = sf.read(saved(WISHES), **{limit: saved(header, "list.csv")})
    assert is_unlimited(instance)
