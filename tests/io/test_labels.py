"""Limits on sets of items: by name, from files, and by label. All sheets are made up."""

import json

import pytest
from support.files import offers

import santa_fast as sf

pytestmark = pytest.mark.filterwarnings("ignore::santa_fast.io.FileNotice")

PLAIN = "paper,a,b,c,d\nP,4,3,2,1\nQ,1,5,3,7\n"
IN_ROWS = "paper,a,b,c,d\nrole,senior,junior,Senior,junior\nP,4,3,2,1\nQ,1,5,3,7\nsite,7,7,8,9\n"
IN_COLUMNS = (
    "role,reviewer,P,site,Q\nsenior,a,4,7,1\njunior,b,3,7,5\nsenior,c,2,8,3\njunior,d,1,9,7\n"
)
IN_PAIRS = (
    "player,item,value,role,site\nP,a,4,senior,7\nP,b,3,,7\nP,c,2,senior,8\nP,d,1,junior,9\n"
    "Q,a,1,senior,7\nQ,b,5,junior,7\nQ,c,3,senior,8\nQ,d,7,junior,9\n"
)
LABELS = "site,reviewer,role\n7,a,senior\n7,b,junior\n8,c,senior\n9,d,junior\n"
LIMITS = {"role": {"senior": "1.."}, "site": {"*": "..1", 9: 0}}
GROUPS = [("senior", "ac", 1, 2), ("7", "ab", 0, 1), ("8", "c", 0, 1), ("9", "d", 0, 0)]


def groups_of(instance):
    return [(g.name, "".join(g.items), g.least, g.most) for g in instance.groups]


@pytest.mark.parametrize("text", [IN_ROWS, IN_COLUMNS, IN_PAIRS, PLAIN])
def test_labels_read_alike_wherever_they_stand(saved, text):
    labels = saved(LABELS, "labels.csv") if text == PLAIN else None
    instance = sf.read(saved(text), transpose=text == IN_COLUMNS, labels=labels, groups=LIMITS)
    assert groups_of(instance) == GROUPS
    assert offers(instance) == offers(sf.read(saved(PLAIN)))


@pytest.mark.parametrize(
    "text",
    [
        "name,skill,role,year\na,5,x,1\nb,4,x,2\nc,3,y,1\nd,1,y,2\n",
        "year,role,name,skill\n1,x,a,5\n2,x,b,4\n1,y,c,3\n2,y,d,1\n",
        "name,a,b,c,d\nskill,5,4,3,1\nrole,x,x,y,y\nyear,1,2,1,2\n",
    ],
)
def test_teams_from_one_list(saved, text):
    instance = sf.read(saved(text), parts=2, groups={"role": {"*": 1}, "year": {"*": 1}})
    assert sorted(sf.solve(instance).bundles.values()) == [["a", "d"], ["b", "c"]]


def test_a_list_with_labels_needs_no_names(saved):
    instance = sf.read(saved("skill,role\n5,x\n4,y\n3,x\n"), parts=2, groups={"role": {"x": 1}})
    assert instance.groups == (sf.Group([0, 2], 1, 1, name="x"),)


def test_pools_by_label_with_their_limits_in_a_file(saved):
    caps = saved("site,places\n7,1\n*,2\n", "caps.csv")
    instance = sf.read(saved(IN_ROWS), pools={"site": caps}, ignore=["role"], copies=2)
    pools = [(pool.name, pool.items, pool.most) for pool in instance.pools]
    assert pools == [("7", ("a", "b"), 1), ("8", ("c",), 2), ("9", ("d",), 2)]
    with pytest.raises(sf.InvalidInstance, match="label column 'places' 'limit'"):
        sf.read(saved(IN_ROWS), groups={"site": caps}, ignore=["role"])


def test_an_item_may_have_several_labels_or_none(saved):
    labels = saved("item,topic\na,db; ml\nb,ml\nb,os\nc,\n", "labels.csv")
    with pytest.warns(sf.io.FileNotice, match="no label under 'topic' for items 'c' and 'd'"):
        instance = sf.read(saved(PLAIN), labels=labels, groups={"topic": {"*": "..1"}})
    assert groups_of(instance) == [("db", "a", 0, 1), ("ml", "ab", 0, 1), ("os", "b", 0, 1)]


def test_an_unused_label_column_stays_remarks(saved):
    path = saved("name,skill,role,gender\na,5,x,F\nb,4,x,M\nc,3,y,F\nd,1,y,M\n")
    with pytest.warns(sf.io.FileNotice, match="'gender' holds remarks"):
        assert len(sf.read(path, parts=2, groups={"role": {"*": 1}}).groups) == 2


@pytest.mark.parametrize(
    ("text", "keywords", "message"),
    [
        (IN_ROWS, {"groups": {"role": {"señor": 1}}}, "no item has the label 'señor'"),
        (IN_ROWS, {"groups": {"role": {"senior": ">1"}}}, "'>1' is no limit"),
        (IN_ROWS, {"pools": {"role": {"senior": "1.."}}}, "only a most"),
        (IN_ROWS, {"groups": {"role": 1}}, "must be given"),
        (IN_COLUMNS, {"groups": LIMITS}, "a label for each player"),
        (PLAIN, {"groups": LIMITS}, "no row or column 'role'"),
        (IN_PAIRS.replace("Q,a,1,s", "Q,a,1,S."), {"groups": LIMITS}, "line 6.*must agree"),
        (PLAIN, {"conflicts": [("P", "a")]}, "it is a player"),
    ],
)
def test_faults_are_named(saved, text, keywords, message):
    with pytest.raises((sf.InvalidInstance, sf.InvalidOption), match=message):
        sf.read(saved(text), **keywords)


@pytest.mark.parametrize(
    ("keyword", "text", "message"),
    [
        ("labels", LABELS.replace(",b,", ",B,"), "line 3: there is no item 'B'"),
        ("labels", LABELS.partition("\n")[2], "no limit uses any of its headers"),
        ("conflicts", "a,b\na,b,c\n", "line 2: a conflict is two items"),
        ("conflicts", "a,e\na,b\n", "line 1: there is no item 'e'"),
        ("together", "a,b\nc\n", "line 2: it takes two items"),
        ("groups", LABELS, "pass --labels FILE"),
    ],
)
def test_faults_in_further_files_are_named(saved, keyword, text, message):
    keywords = {"groups": LIMITS if keyword == "labels" else None, keyword: saved(text, "more.csv")}
    with pytest.raises(sf.InvalidInstance, match=message):
        sf.read(saved(PLAIN), **keywords)


def test_conflicts_and_sets_come_from_files(saved):
    conflicts, together = saved("one,other\na,b\nd,a\n", "c.csv"), saved("b,c,d\n", "t.csv")
    instance = sf.read(saved(PLAIN), conflicts=conflicts, together=together)
    assert instance.conflicts == (("a", "b"), ("a", "d"))
    assert instance.together == (("b", "c", "d"),)


def test_given_sets_add_to_a_files_own(tmp_path):
    def limits(one, other):
        pair = [one, other]
        sets = {"groups": [sf.Group(pair, 1)], "pools": [sf.Pool(pair, 2)]}
        return sets | {"conflicts": [pair], "together": [[one + 4, other + 4]]}

    sf.write(sf.Instance([[1] * 8], **limits(0, 1)), tmp_path / "own.json")
    instance = sf.read(tmp_path / "own.json", **limits(2, 3))
    assert (instance.conflicts, instance.together) == (((0, 1), (2, 3)), ((4, 5), (6, 7)))
    assert [each.items for each in (*instance.groups, *instance.pools)] == [(0, 1), (2, 3)] * 2


def test_openreview_attribute_constraints(saved):
    def read(**constraints):
        fields = ("comparator", "bound", "members")
        document = {name: dict(zip(fields, one, strict=False)) for name, one in constraints.items()}
        return sf.read(saved(PLAIN), groups=saved(json.dumps(document), "attributes.json"))

    instance = read(s=(">=", 1, ["a", "c"]), t=("<=", 1, ["a", "b"]), u=("==", 1, ["c", "d"]))
    assert groups_of(instance) == [("s", "ac", 1, 2), ("t", "ab", 0, 1), ("u", "cd", 1, 1)]
    for fault in [(">", 1, ["a"]), (">=", 0.5, ["a"]), (">=", 1, ["e"]), (">=", 1, "a"), (">=", 1)]:
        with pytest.raises(sf.InvalidInstance, match=r"attributes\.json, 's'"):
            read(s=fault)
