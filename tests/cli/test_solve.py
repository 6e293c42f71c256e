import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import santa_fast as sf


def test_the_example_prints_bundles_value_bound_and_gap(run):
    done = run("solve estate.csv")
    assert done.code == 0
    assert done.err.splitlines() == [
        "santa-fast: read estate.csv: 32 values (higher is better)",
        "  4 players: Ada, Ben, Chloe, Dev",
        "  8 items: cottage, piano, car, paintings and 4 more",
        "  limits: none",
    ]
    assert "Dev (350): cottage" in done.out
    assert "Worst off, with 310: " in done.out
    assert "value 310, upper bound 310, gap 0.00%" in done.out


def test_json_is_all_that_goes_to_standard_output(run):
    Path("a.csv").write_bytes("Title\nheir;x;y\nZoë;1,5;\nBen;2;3".encode("cp1252"))
    done = run("solve a.csv --json --progress -o a.json")
    summary = json.loads(done.out)
    assert (summary["value"], summary["upper_bound"], summary["status"]) == (1.5, 1.5, "optimal")
    assert summary["bundles"] == {"Zoë": ["x"], "Ben": ["y"]}
    assert all(word in done.err for word in ("cp1252", "title", "upper bound"))


def test_progress_shows_by_default_on_a_terminal(run, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "gap" in run("solve estate.csv").err
    assert "gap" not in run("solve estate.csv --no-progress").err


def test_every_limit_has_a_flag(run):
    Path("most.csv").write_text("Ada,3\nBen,2\n")
    done = run(
        "solve estate.csv --copies books=2 --min-copies 1 --min-items 1 --max-items most.csv "
        "--entitlements Ada=2,Ben=0.5 --forced Ben,piano --forbidden Dev,cottage "
        "--forbidden 'Dev, car' --save-instance all.json --gap 0% --threads 1 --seed 3 --json"
    )
    limits = {"copies": {"books": 2}, "max_items": {"Ada": 3, "Ben": 2}, "min_copies": 1}
    expected = sf.read(
        "estate.csv",
        min_items=1,
        entitlements=[2, 0.5, 1, 1],
        forced=[("Ben", "piano")],
        forbidden={"Dev": ["cottage", "car"]},
        **limits,
    )
    sf.write(expected, "expected.json")
    assert Path("all.json").read_text() == Path("expected.json").read_text()
    assert json.loads(done.out)["value"] == sf.solve(expected, gap=0).value


def test_numbers_on_the_command_line_find_unnamed_players(run):
    sf.write([[5, 1], [5, 1]], "a.npy")
    done = run("solve a.npy --forced 1,0 --max-items 0=1 --json")
    assert json.loads(done.out)["bundles"] == {"0": [1], "1": [0]}


@pytest.mark.parametrize("saved", ["a.json", "a.csv"])
def test_a_saved_result_is_a_start(run, saved):
    run(f"solve estate.csv -o {saved}")
    assert "value 310," in run(f"solve estate.csv --start {saved} --time-limit 0").out


@pytest.mark.parametrize(
    ("line", "code", "message"),
    [
        ("solve absent.csv", 2, "absent.csv: No such file"),
        ("solve bids.csv", 2, "--categories"),
        ("solve bids.csv --categories yes=a", 2, "--categories: "),
        ("solve estate.csv --copies absent.csv", 2, "--copies: 'absent.csv' is not an existing"),
        ("solve estate.csv --max-items Zed=1", 2, "no player 'Zed'"),
        ("solve estate.csv --max-items Ada=1,Ada=2", 2, "each name once"),
        ("solve estate.csv --forced Ada", 2, "PLAYER,ITEM"),
        ("solve estate.csv --method nonesuch", 2, "no method"),
        ("solve estate.csv --option nonesuch=1", 2, "no option"),
        ("solve estate.csv --time-limit -1", 2, "time_limit"),
        ("solve estate.csv --time 1", 2, "unrecognized"),
        ("solve estate.csv -o estate.csv", 2, "choose another name"),
        ("solve estate.csv -o absent/a.json", 2, "folder does not exist"),
        ("solve estate.csv -o a.doc", 2, "must end in"),
        ("solve estate.csv --min-items 3", 3, "cannot be met"),
        ("solve estate.csv --forced Ada,car --forbidden Ada,car", 3, "also forbidden"),
    ],
)
def test_a_failure_has_its_exit_code_and_a_message(run, line, code, message):
    done = run(line)
    assert (done.code, done.out) == (code, "")
    assert message in done.err


def test_a_failure_is_json_too(run):
    assert json.loads(run("solve estate.csv --min-items 3 --json").out)["status"] == "infeasible"


def test_one_file_that_cannot_be_saved_costs_nothing_else(run):
    sf.write(sf.Instance([[1]], items=["a\x1bb"]), "odd.json")
    done = run("solve odd.json -o a.xlsx -o a.json")
    assert (done.code, sf.read("a.json").value) == (2, 1)
    assert "a.xlsx was not saved" in done.err
    assert "0 (1): a\\x1bb" in done.out


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_ctrl_c_saves_the_best_so_far(run):
    run("generate correlated 60 -o hard.npz")
    line = "solve hard.npz --time-limit 60 --progress --json -o best.json"
    with subprocess.Popen(
        [sys.executable, "-m", "santa_fast.cli", *line.split()],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert any("upper bound" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=30)
    assert (process.returncode, json.loads(out)["status"]) == (130, "interrupted")
    assert "Traceback" not in err
    assert run("verify hard.npz best.json").code == 0
