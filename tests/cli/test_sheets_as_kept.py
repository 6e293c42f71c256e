"""The made-up files in sheets/, which were each once misread or refused."""

import json
import shutil
import sys
from pathlib import Path

import pytest

ONE_EACH = "--min-items 1 --max-items 1"
HOTCRP = f"hotcrp.csv --columns paper,email,preference --missing 0 {ONE_EACH}"
MATCHER = f"or_scores.csv {ONE_EACH} --copies 2"
STAMPS = (
    "--ignore ID --ignore 'Start time' --ignore 'Completion time' --ignore 'Last modified time'"
)
HEIRS, THINGS, COURSES = "2 players: Ada, Ben\n", "3 items: piano, car, boat\n", "3 items: Algebra,"
FORM = HEIRS + "  3 items: Piano, Car, Boat\n"
ADA, BEN = ["ada@example.org"], ["ben@example.org"]

# The command line, the value, and what standard error must say.
SOLVED = [
    ("gforms_email.csv --duplicates last", 5, "2 players: ada@example.org, ben@example.org"),
    ("gforms_name.csv", 5, FORM),
    ("gforms_name.csv --ignore Timestamp", 5, FORM),
    ("msforms.xlsx", 5, FORM),
    (f"msforms.xlsx {STAMPS}", 5, FORM),
    ("student_id2.csv", 50, HEIRS, COURSES),
    ("student_id2.csv --names 'Student ID'", 50, "2 players: 20260114, 20260377", COURSES),
    ("pandas_index_wide.csv", 50, HEIRS, THINGS),
    ("total_points.csv", 50, THINGS, "as a total", "left out: column 'Total points'"),
    ("total_points.csv --keep 'Total points'", 100, "4 items"),
    ("total_usd.csv", 50, THINGS, "as a total"),
    ("total_value_row.csv --transpose", 40, THINGS, "as a total"),
    ("subtotal.csv --transpose", 55, "left out: row 'Subtotal'"),
    ("average.csv", 50, HEIRS, "as a mean"),
    ("appraised.csv --transpose", 50, HEIRS, "'Appraised value' is unlike"),
    ("appraised.csv --transpose --ignore Appraised", 50, "no row or column has that name"),
    ("lot.csv --transpose", 50, HEIRS),
    ("student_id.csv", 50, COURSES),
    ("seats.csv", 70, HEIRS, "limits: copies 1 to 2"),
    ("maxload.csv", 4, "3 items", "limits: max_items 1 to 2"),
    ("notes_footer.csv", 50, HEIRS, "skipped as a remark"),
    ("notes_digit.csv --transpose", 50, HEIRS, "'Description' holds remarks"),
    ("items_rows_desc.csv", 0, "pass --transpose"),
    ("hidden.xlsx", 3, "hidden, but read: row 4, column D"),
    ("hotcrp.csv", 0, "2 players: 1, 2", "forbidden (1 pair)"),
    (f"{MATCHER} --missing 0 --constraints or_unscored_paper.csv", 0, "3 players: p1, p2, p3"),
    (f"{MATCHER} --constraints or_unscored_paper.csv", 0.5, "'p3'", "gets nothing"),
    ("or_zero.csv --format openreview --min-items 2 --max-items 2 --copies 2", 0.9, "4 values"),
    ("or_zero.csv --forbid-zeros", 0.1, "3 values"),
    ("eur_comma.csv", 4800),
    ("usd.csv", 4800),
    ("usd_cents.csv", 4150),
    ("percent.csv", 0.5),
    ("inr.csv", 40800),
    ("inr.csv --decimal .", 40800),
    ("chf.csv", 4800),
    ("records.json", 4, HEIRS),
    ("dup.mtx", 4, "are added"),
    ("fp_subset.json", 4, "left out: item 'c3'"),
    ("fp_agents.json", 4, "left out: agent 'Cy'"),
    ("fp_zero.json", 4, "capacity of 0"),
    ("enc_cp1250.csv", 5, "perhaps cp1250"),
    ("durations.csv --parts 3 --chores", 21, "8 items", "min_copies 1"),
    ("ranks_long.csv --higher-is-better", 2, "higher is better"),
]
ASSIGNED = [
    ("ranks_long.csv --ranks", {"Ada": ["Algebra"], "Ben": ["Drama"]}),
    ("ranks_pref.csv --ranks", {"Ada": ["Algebra"], "Ben": ["Drama"]}),
    ("ranks_wide.csv --ranks", {"Ada": ["Piano"], "Ben": ["Car"], "Cy": ["Boat"]}),
    ("cost_long.csv --chores", {"Ada": ["dishes"], "Ben": ["bins"]}),
    (HOTCRP, {"1": ADA, "2": BEN}),
    (f"{HOTCRP} --ignore conflict", {"1": BEN, "2": ADA}),
    (f"{HOTCRP} --ignore conflict --forbidden hotcrp_conflicts.csv", {"1": ADA, "2": BEN}),
    (
        f"{MATCHER} --constraints or_conflicts.csv --constraints or_forced.csv",
        {"p1": ["~B1"], "p2": ["~B1"]},
    ),
    (f"{MATCHER} --min-copies 1 --quotas or_quota0.csv", {"p1": ["~B1"], "p2": ["~A1"]}),
    (f"{MATCHER} --constraints or_twice.csv --duplicates last", {"p1": ["~B1"], "p2": ["~A1"]}),
    (f"or_scores.csv {ONE_EACH} --copies '~A1=1' --copies 2", {"p1": ["~B1"], "p2": ["~A1"]}),
]
REFUSED = [
    ("gforms_email.csv", "'ada@example.org' is already at line 2", "--duplicates"),
    ("qty.csv --transpose", "'Qty' cannot be honoured", "--copies"),
    ("share.csv", "'share' cannot be honoured", "--entitlements"),
    ("ranks_long.csv", "--ranks"),
    ("ranks_pref.csv", "--ranks"),
    ("ranks_wide.csv", "--ranks"),
    ("cost_long.csv", "--chores"),
    (f"{MATCHER} --constraints or_twice.csv", "--duplicates"),
    ("mixedcur.csv", "several currencies"),
    ("strict.xlsx", "Strict Open XML"),
    ("cmt_xml.xls", "XML spreadsheet", ".xlsx or .csv"),
    ("durations.csv", "--parts"),
]


@pytest.fixture(autouse=True)
def sheets(run):
    shutil.copytree(Path(__file__).with_name("sheets"), ".", dirs_exist_ok=True)


@pytest.mark.parametrize("case", SOLVED, ids=lambda case: case[0])
def test_a_sheet_has_its_right_value(run, case):
    line, value, *said = case
    done = run(f"solve {line} --json")
    assert json.loads(done.out)["value"] == value
    assert [words for words in said if words not in done.err] == []


@pytest.mark.parametrize(("line", "bundles"), ASSIGNED)
def test_a_sheet_has_its_right_allocation(run, line, bundles):
    assert json.loads(run(f"solve {line} --json").out)["bundles"] == bundles


@pytest.mark.parametrize("case", REFUSED, ids=lambda case: case[0])
def test_a_refusal_names_the_way_on(run, case):
    done = run(f"solve {case[0]}")
    assert done.code == 2
    assert [words for words in case[1:] if words not in done.err] == []


def test_parquet_is_read(run):
    pytest.importorskip("pyarrow")
    assert "Ben (40): car" in run("solve estate.parquet").out
    Path("cut.parquet").write_bytes(b"PAR1 and no more than PAR1")
    assert "Parquet file is damaged" in run("solve cut.parquet").err


def test_parquet_without_its_package_names_a_way_on(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert "Parquet file" in (said := run("solve estate.parquet").err)
    assert "santa-fast[pandas]" in said


@pytest.mark.parametrize(
    ("flags", "copies"),
    [
        ("--copies 2 --copies 3", 3),
        ("--copies '~A1=1' --copies 2", [1, 2, 2]),
        ("--copies 2 --copies '~A1=1' --copies '~C1=4'", [1, 2, 4]),
        ("--copies '~A1=1,*=3'", [1, 3, 3]),
        ("--copies 3,4,5 --copies '~A1=1'", [1, 4, 5]),
        ("--copies or_quota0.csv --copies 2", [2, 2, 0]),
    ],
)
def test_repeated_counts_add_up(run, flags, copies):
    run(f"convert or_scores.csv {flags} -o a.json")
    assert json.loads(Path("a.json").read_text())["limits"]["copies"] == copies


def test_repeated_pairs_and_files_add_up(run):
    Path("never.csv").write_text("p1,~A1\n")
    flags = "--forbidden never.csv --forbidden 'p2,~A1'"
    assert "4 values" in run(f"solve or_scores.csv {flags}").err
    assert (
        "already read" in run("solve or_scores.csv --copies 1 --copies never.csv -o never.csv").err
    )


def test_weighted_scores_and_alternates(run):
    Path("bids.csv").write_text("p1,~C1,1\np2,~D1,0.5\n")
    flags = "--scores bids.csv --weights 10,20 --constraints or_conflicts.csv --num-alternates 2"
    run(f"solve {MATCHER} --objective leximin {flags} --assignments a.json --alternates b.json")
    assignments, alternates = (json.loads(Path(name).read_text()) for name in ("a.json", "b.json"))
    assert [entries[0]["aggregate_score"] for entries in assignments.values()] == [22, 10]
    listed = {paper: [tuple(e.values()) for e in entries] for paper, entries in alternates.items()}
    assert listed == {"p1": [("~B1", 5)], "p2": [("~A1", 8), ("~B1", 4)]}
