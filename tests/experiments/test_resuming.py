import csv
import shutil
from dataclasses import replace

import pytest

import santa_fast as sf
from santa_fast.experiments import jobs, journal, load, run
from santa_fast.experiments.spec import plan
from santa_fast.experiments.trial import perform

pytestmark = pytest.mark.usefixtures("in_process")
SPEC = {"seeds": 3, "gap": 0.5, "instances": {"generator": "planted", "size": 4}}


def saved(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_rows_hold_what_solve_returns_and_are_reused(tmp_path):
    first = run(SPEC, tmp_path)
    for seed, row in enumerate(saved(tmp_path / "results.csv")):
        result = sf.solve(sf.generators.planted(4, seed=seed), gap=0.5, seed=seed, threads=1)
        assert (row["instance"], row["method"], row["seed"]) == ("planted(4)", "auto", str(seed))
        assert (row["options"], row["santa_fast_version"]) == ('{"gap": 0.5}', sf.__version__)
        for column in ("value", "upper_bound", "gap", "status"):
            assert row[column] == str(getattr(result, column))
    again = run(SPEC, tmp_path)
    assert (first.reused, again.reused) == (0, 3)
    assert first.rows == again.rows == load(tmp_path).rows


@pytest.mark.parametrize(
    "change",
    [
        {"gap": 0.4},
        {"threads": 2},
        {"timeout": 50},
        {"seeds": [7]},
        {"methods": "exact"},
        {"instances": {"generator": "few", "size": 4, "name": "planted"}},
    ],
    ids=str,
)
def test_a_changed_spec_reuses_nothing_and_loses_nothing(tmp_path, change):
    first, changed = run(SPEC, tmp_path), run(SPEC | change, tmp_path)
    assert changed.reused == 0
    assert load(tmp_path).rows == changed.rows
    assert load(tmp_path / "superseded.csv").rows == first.rows
    assert run(SPEC, tmp_path).rows == first.rows
    assert load(tmp_path / "superseded.csv").rows == changed.rows


def test_a_wider_grid_makes_only_the_new_runs(tmp_path):
    run(SPEC, tmp_path)
    wider = run(SPEC | {"gap": [0.5, 0.4]}, tmp_path)
    assert wider.reused == 3
    assert [row.label for row in wider.rows] == ["auto(gap=0.5)"] * 3 + ["auto(gap=0.4)"] * 3


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("v.csv", "who,x,y\nAda,5,1\n", 5),
        ("most.csv", "Ada,2\n", 3),
        ("make.py", "def f(): return [[8]]", 8),
    ],
)
def test_a_changed_file_is_run_again_and_a_moved_one_is_not(tmp_path, name, text, value):
    old, new = tmp_path / "old", tmp_path / "new"
    old.mkdir()
    (old / "v.csv").write_text("who,x,y\nAda,2,1\n")
    (old / "most.csv").write_text("Ada,1\n")
    (old / "make.py").write_text("def f(): return [[7]]")
    (old / "spec.toml").write_text(
        'instances = [{ file = "v.csv", read.max_items = "most.csv" }, { generator = "make.py:f" }]'
    )
    assert [row.value for row in run(old / "spec.toml", old / "out").rows] == [2, 7]
    shutil.move(old, new)
    (new / name).write_text(text)
    again = run(new / "spec.toml", new / "out")
    assert again.reused == 1
    assert value in [row.value for row in again.rows]


@pytest.mark.parametrize("library", [jobs, jobs.np, jobs.scipy])
def test_another_version_reuses_nothing(tmp_path, monkeypatch, library):
    run(SPEC, tmp_path)
    monkeypatch.setattr(library, "__version__", "99.0.0")
    assert run(SPEC, tmp_path).reused == 0


def test_a_worker_that_is_out_of_step_gives_a_row_that_is_never_reused(tmp_path):
    (tmp_path / "v.csv").write_text("who,x\nAda,1\n")
    [job] = plan({"instances": tmp_path / "v.csv"})
    elsewhere = replace(job, software=job.software._replace(versions={"numpy": "0.1"}))
    rows = [perform(elsewhere)]
    (tmp_path / "v.csv").write_text("who,x\nAda,2\n")
    rows.append(perform(job))
    rows.append(perform(replace(job, software=job.software._replace(code="edited"))))
    assert [(row.status, row.key) for row in rows] == [("error", "")] * 3
    assert "other source code" in rows[2].reason
    assert "the driver has 0.1" in rows[0].reason
    assert "has changed" in rows[1].reason


def test_a_file_cut_anywhere_loses_only_what_was_cut(tmp_path):
    run(SPEC, tmp_path)
    whole = (tmp_path / "results.csv").read_bytes()
    for length in [*range(0, len(whole), 53), len(whole) - 5, len(whole) - 1]:
        (tmp_path / "results.csv").write_bytes(whole[:length])
        assert run(SPEC, tmp_path).reused == max(whole[:length].count(b"\n") - 1, 0)
        assert [row["seed"] for row in saved(tmp_path / "results.csv")] == ["0", "1", "2"]


@pytest.mark.parametrize("rubbish", [b'\0\0\xff"', b'"open quote,', b"a,b"])
def test_a_damaged_or_doubled_line_spares_the_others(tmp_path, rubbish):
    run(SPEC, tmp_path)
    header, _, *rest = (tmp_path / "results.csv").read_bytes().splitlines(keepends=True)
    (tmp_path / "results.csv").write_bytes(b"".join([header, rubbish, b"\n", *rest, *rest]))
    assert run(SPEC, tmp_path).reused == 2
    assert len(saved(tmp_path / "results.csv")) == 3


def test_failed_runs_are_repeated_only_on_request(tmp_path, trouble):
    spec = SPEC | {"instances": [SPEC["instances"], trouble("raises")]}
    run(spec, tmp_path)
    assert run(spec, tmp_path).reused == 6
    assert run(spec, tmp_path, retry_failed=True).reused == 3
    assert len(saved(tmp_path / "results.csv")) == 6


def test_somebody_elses_results_are_left_alone(tmp_path):
    (tmp_path / "results.csv").write_text("my,data\n1,2\n")
    with pytest.raises(sf.InvalidOption, match="does not have the columns"):
        run(SPEC, tmp_path)
    assert (tmp_path / "results.csv").read_text() == "my,data\n1,2\n"


def test_two_drivers_cannot_share_a_folder(tmp_path):
    with journal.claimed(tmp_path), pytest.raises(sf.InvalidOption, match="another experiment"):
        run(SPEC, tmp_path)
