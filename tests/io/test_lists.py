import numpy as np
import pytest
from support.files import offers

import santa_fast as sf
from santa_fast.io import FileNotice

NAMED = [
    "test,seconds\na,6\nb,2.5\nc,0",
    "a,6\nb,2.5\nc,0",
    "a;6\nb;2,5\nc;0",
    "a,b,c\n6,2.5,0",
    "test,a,b,c\nseconds,6,2.5,0",
    '{"a": 6, "b": 2.5, "c": 0}',
]
BARE = ["6\n2.5\n0", "seconds\n6\n2.5\n0", "time in seconds\n6\n2.5\n0", "6,2.5,0", "6 2.5 0"]


@pytest.mark.parametrize("chores", [False, True])
@pytest.mark.parametrize("text", [*NAMED, *BARE, "seconds,6,2.5,0"])
def test_one_list_is_split_however_it_lies(saved, text, chores):
    instance = sf.read(saved(text), parts=2, chores=chores)
    assert instance.values.toarray().tolist() == [[6, 2.5, 0]] * 2
    assert list(instance.items) == (list("abc") if text in NAMED else [0, 1, 2])
    assert (instance.chores, instance.min_copies.tolist()) == (chores, [chores] * 3)
    assert instance._table.shared


def test_a_list_may_be_an_array(saved, tmp_path):
    np.save(tmp_path / "a.npy", [6, 2, 0])
    for path in (tmp_path / "a.npy", saved("[6, 2, 0]", "a.json")):
        assert sf.read(path, parts=3).values.toarray().tolist() == [[6, 2, 0]] * 3


def test_a_total_is_no_part_of_a_list(saved):
    with pytest.warns(FileNotice, match="total"):
        assert sf.read(saved("test,seconds\na,6\nb,2\nTotal,8"), parts=2).items == ("a", "b")


@pytest.mark.parametrize("text", [*NAMED[:4], NAMED[5], *BARE[:2]])
def test_a_list_without_parts_is_refused(saved, text):
    with pytest.raises(sf.InvalidInstance, match="--parts"):
        sf.read(saved(text))


def test_many_players_may_share_one_item(saved):
    meant = {("a", "seconds"): 6, ("b", "seconds"): 2}
    assert offers(sf.read(saved("test,seconds\na,6\nb,2"), format="table")) == meant
    assert sf.read(saved("heir,piano\nAda,6\nBen,2")).n_players == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("test,seconds\na,6\nb,\nc,1", "no number for item 'b'"),
        ("test,mon,tue\na,6,1\nb,2,3\nc,1,1", "2 lists: 'mon', 'tue'"),
        ("1,5\n2,5\n7,25", "commas are decimal"),
    ],
)
def test_what_is_not_one_whole_list_is_refused(saved, text, message):
    with pytest.raises(sf.InvalidInstance, match=message):
        sf.read(saved(text), parts=2, chores=True)


@pytest.mark.parametrize("kind", ["chores", "ranks"])
@pytest.mark.parametrize(
    "text",
    [
        "who,x,y\nA,1,\nB,2,1",
        "A,x,1\nB,x,2\nB,y,1",
        '{"valuations": {"A": {"x": 1}, "B": {"x": 2, "y": 1}}}',
    ],
)
def test_a_gap_is_never_a_cost_of_nothing(saved, text, kind):
    instance = sf.read(saved(text), **{kind: True})
    assert offers(instance) == {("A", "x"): 1, ("B", "x"): 2, ("B", "y"): 1}
    assert getattr(instance, kind)
    with pytest.raises(sf.InvalidInstance, match="forced, but has no cost"):
        sf.read(saved(text), **{kind: True}, constraints=saved("A,y,1", "c.csv"))
