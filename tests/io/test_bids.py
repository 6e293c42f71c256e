import json

import pytest
from support.files import offers

import santa_fast as sf
from santa_fast.io import FileNotice

BIDS = "Bidder,Submission,Bid\nA,1,Yes\nA,2,conflict\nB,2,maybe\nB,3,no\n"
WORTH = {"yes": 2, "maybe": 1, "no": "forbidden"}
CAT = """\
# DATA TYPE: cat
# NUMBER ALTERNATIVES: 3
# NUMBER VOTERS: 3
# NUMBER CATEGORIES: 2
# CATEGORY NAME 1: Yes
# CATEGORY NAME 2: No
# ALTERNATIVE NAME 1: x
# ALTERNATIVE NAME 2: y
# ALTERNATIVE NAME 3: z
2: 3, {1, 2}
1: {},{2}
"""
SCORES = "p1,~Ann1,0.9\np1,~Bo1,0.5\np2,~Ann1,0.75\np2,~Cy1,0.25\n"


def test_worded_bids_take_their_values(saved):
    assert offers(sf.read(saved(BIDS), categories=WORTH)) == {("A", "1"): 2, ("B", "2"): 1}
    with pytest.raises(sf.InvalidInstance, match=r"line 4.*'maybe=VALUE,no=VALUE'"):
        sf.read(saved(BIDS), categories={"yes": 2})


def test_missing_fills_what_is_unlisted_but_never_a_conflict(saved):
    instance = sf.read(saved(BIDS), categories=WORTH, missing=0.5, transpose=True)
    assert offers(instance) == {("1", "A"): 2, ("1", "B"): 0.5, ("2", "B"): 1, ("3", "A"): 0.5}


def test_numbers_can_be_categories(saved):
    instance = sf.read(saved("A,x,1\nA,y,-1\nA,z,7"), categories={"1": 10, "-1": None})
    assert offers(instance) == {("A", "x"): 10, ("A", "z"): 7}


@pytest.mark.parametrize("categories", [[5, 0], {"YES": 5, "no": 0}])
def test_preflib_ballots_repeat_and_leave_out_conflicts(saved, categories):
    instance = sf.read(saved(CAT, "a.cat"), categories=categories, missing=9)
    twins = {(f"voter {k}", item): 5 * (item == "z") for k in (1, 2) for item in "xyz"}
    assert offers(instance) == twins | {("voter 3", "y"): 0}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("{},{2}", "{},{4}", "line 11: alternative 4"),
        ("{},{2}", "{2},{2}", "line 11.*two categories"),
        ("{},{2}", "{2}", "line 11: it has 1 categories"),
        ("{},{2}", "{},{2", "line 11: a ballot"),
        ("VOTERS: 3", "VOTERS: 4", "declares 4 voters"),
        ("TYPE: cat", "TYPE: soc", "only 'cat'"),
        ("2: No", "2: Never", "no value for 'Never'"),
        ("ALTERNATIVES: 3", f"ALTERNATIVES: {10**15}", "the limit"),
        ("2: 3,", f"{10**15}: 3,", "the limit"),
    ],
)
def test_a_faulty_preflib_file_is_refused(saved, old, new, message):
    with pytest.raises(sf.InvalidInstance, match=message):
        sf.read(saved(CAT.replace(old, new), "a.cat"), categories={"yes": 1, "no": 0})


def test_openreview_files_go_in_and_assignments_come_out(saved, tmp_path):
    instance = sf.read(
        saved(SCORES),
        constraints=saved("p1,~Ann1,-1\np2,~Cy1,1\np2,~Ann1,0\n", "constraints.csv"),
        quotas=saved("~Ann1,1\n", "quotas.csv"),
        copies=2,
    )
    assert instance.copies.tolist() == [1, 2, 2]
    assert instance.forced.toarray().tolist() == [[0, 0, 0], [0, 0, 1]]
    path = tmp_path / "assignments.json"
    sf.write(sf.solve(instance), path, format="openreview", instance=instance)
    assert json.loads(path.read_text()) == {
        "p1": [{"user": "~Bo1", "aggregate_score": 0.5}],
        "p2": [
            {"user": "~Ann1", "aggregate_score": 0.75},
            {"user": "~Cy1", "aggregate_score": 0.25},
        ],
    }
    assert sf.read(path) == {"p1": ["~Bo1"], "p2": ["~Ann1", "~Cy1"]}


def test_constraints_follow_the_scores_when_transposed(saved):
    instance = sf.read(saved(SCORES), transpose=True, constraints=saved("p1,~Ann1,-1", "c.csv"))
    assert ("~Ann1", "p1") not in offers(instance)
    assert instance.n_pairs == 3


def test_a_forced_pair_without_a_score_is_kept(saved):
    with pytest.warns(FileNotice, match="count as 0"):
        instance = sf.read(saved(SCORES), constraints=saved("p1,~Cy1,1", "c.csv"))
    assert "~Cy1" in sf.solve(instance).bundles["p1"]


def test_strangers_in_openreview_files_are_announced(saved):
    with pytest.warns(FileNotice, match="~Di1"):
        sf.read(saved(SCORES), constraints=saved("p1,~Bo1,-1\np1,~Di1,-1", "c.csv"))
    with pytest.warns(FileNotice, match="~Di1"):
        sf.read(saved(SCORES), quotas=saved("~Bo1,2\n~Di1,1", "q.csv"), copies=1)


@pytest.mark.parametrize(
    ("limit", "text", "message"),
    [
        ("constraints", "p1,~Bo1,0\np1,~Ann1,2", "line 2: '2' is none of -1, 0, 1"),
        ("constraints", "p1,~Bo1,\np1,~Ann1,1", "line 1: '' is none of"),
        ("constraints", "p1,~Bo1,n/a\np2,~Ann1,1", "line 1: 'n/a' is not a number"),
        ("constraints", "p1,~Bo1,-1\np1,~Bo1,1", "line 2.*twice"),
        ("constraints", "p1,~Bo1,-1\np9,~Bo1,1", "'p9'.*not in"),
        ("constraints", "~Bo1,p1,-1", "not in"),
        ("quotas", "p1,2", "line 1: there is no item 'p1'"),
        ("max_items", "p1,2\np9,1", "line 2: there is no player 'p9'"),
        ("max_items", "p1,2\np1,1", "line 2: 'p1' is listed twice"),
        ("forbidden", "p1,~Bo1\np1,~Di1", "line 2: there is no item '~Di1'"),
    ],
)
def test_a_faulty_limit_file_is_refused(saved, limit, text, message):
    with pytest.raises(sf.InvalidInstance, match=f"limit.csv.*{message}"):
        sf.read(saved(SCORES), **{limit: saved(text, "limit.csv")})


def test_every_limit_can_be_a_file(saved):
    instance = sf.read(
        saved(SCORES),
        max_items=saved("paper,most\np2,1\np1,2", "most.csv"),
        copies=saved("3\n2\n1\n", "copies.txt"),
        entitlements=saved('{"p2": 1.5}', "shares.json"),
        forbidden=saved("paper,reviewer\np1,~Bo1", "never.csv"),
        forced=saved("p2,~Cy1", "always.csv"),
    )
    assert (instance.max_items.tolist(), instance.copies.tolist()) == ([2, 1], [3, 2, 1])
    assert (instance.entitlements.tolist(), instance.n_pairs) == ([1, 1.5], 3)
    assert instance.forced.nnz == 1


def test_the_public_bids_have_their_known_sizes(public_data):
    folder = public_data / "preflib"
    bids = sf.read(folder / "00037-00000003.csv", categories=WORTH, missing=0, transpose=True)
    assert (bids.n_players, bids.n_items, bids.n_pairs) == (526, 667, 526 * 667 - 2945)
    assert bids.values.sum() == 2 * 6665 + 6253
    ballots = sf.read(folder / "00039-00000003.cat", categories=[2, 1, 0])
    assert (ballots.n_players, ballots.n_items) == (146, 176)
