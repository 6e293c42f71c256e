import json
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import santa_fast as sf
from santa_fast.cli.main import COMMANDS
from santa_fast.methods import METHODS

DOCS = Path(__file__).parents[2] / "docs"
BIDS = "bids.csv --transpose --categories yes=2,maybe=1 --missing 0 --min-items 2 --max-items 2"


def test_version_and_help(run):
    assert run("--version").out == f"santa-fast {sf.__version__}\n"
    assert "exit codes" in run("").err
    for command in COMMANDS:
        assert f"usage: santa-fast {command}" in run(f"{command} --help").out


def test_the_documented_commands_run(run):
    text = (DOCS / "command-line.md").read_text("utf-8").replace("\\\n", "")
    lines = [line for line in text.splitlines() if line.startswith("santa-fast ")]
    assert {shlex.split(line)[1] for line in lines} == set(COMMANDS)
    for line in lines:
        assert run(line.removeprefix("santa-fast ")).code == 0, line


def test_importing_the_package_leaves_files_and_plots_alone():
    code = "import sys, santa_fast; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "santa_fast.solving" in loaded.split()
    assert not {"santa_fast.io", "openpyxl", "matplotlib", "pandas"} & set(loaded.split())


@pytest.mark.parametrize("name", ["r.json", "r.npz", "r.xlsx", "r.csv", "assignments.json"])
def test_each_saved_result_verifies_against_the_saved_instance(run, name):
    flag = "--assignments" if name == "assignments.json" else "-o"
    assert run(f"solve {BIDS} --copies 2 --save-instance all.json {flag} {name}").code == 0
    report = json.loads(run(f"verify all.json {name} --json").out)
    assert (report["status"], report["value"]) == ("verified", 3)
    assert (report["upper_bound"] is not None) == (name in ("r.json", "r.npz"))


def test_verify_recalls_the_flags_that_were_left_out(run):
    run("solve estate.csv --copies 2 -o r.json")
    done = run("verify estate.csv r.json")
    assert done.code == 4
    assert "read with --copies 2" in done.err
    run("solve estate.csv --max-items 8 -o r.json")
    assert "--max-items 8; these flags were not given" in run("verify estate.csv r.json").out


def test_verify_matches_by_name(run):
    run("solve estate.csv --entitlements Ada=2 -o r.json")
    header, *rows = (line.split(",") for line in Path("estate.csv").read_text().split())
    shuffled = [[row[0], *row[2:], row[1]] for row in (header, *rows[1:], rows[0])]
    Path("other.csv").write_text("\n".join(map(",".join, shuffled)))
    assert run("verify other.csv r.json --entitlements Ada=2").code == 0
    Path("other.csv").write_text(Path("estate.csv").read_text().replace("Ada", "Eve"))
    assert "player 'Ada'" in run("verify other.csv r.json").err


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("r.json", '"value": 310', '"value": 311'),
        ("r.json", '["cottage"]', '["cottage", "car"]'),
        ("r.json", '"target": ', '"target": -'),
        ("r.csv", "Dev,cottage", "Dev,car"),
        ("r.csv", "Dev,cottage", "Dev,castle"),
    ],
)
def test_an_altered_result_fails(run, name, old, new):
    run(f"solve estate.csv -o {name}")
    text = Path(name).read_text()
    assert old in text
    Path(name).write_text(text.replace(old, new).replace('"target": -', '"target": -1'))
    done = run(f"verify estate.csv {name}")
    assert (done.code, done.out) == (4, "")
    assert "verification failed" in done.err


def test_files_in_the_wrong_order_are_bad_input(run):
    run("solve estate.csv -o r.json")
    assert run("verify r.json estate.csv").code == run("solve r.json").code == 2


def test_a_bound_is_saved_and_verified(run):
    bound = json.loads(run("bound estate.csv --json -o c.json").out)["upper_bound"]
    assert bound == sf.bound(sf.read("estate.csv")).upper_bound
    assert json.loads(run("verify estate.csv c.json --json").out)["upper_bound"] == bound
    assert "assignment LP" in run("bound estate.csv --relaxation assignment --uncapped").out


def test_generate_follows_its_seed(run):
    assert "5 players" in run("generate sparse 5 --seed 2 -o a.json").out
    assert (sf.read("a.json").values != sf.generators.sparse(5, seed=2).values).nnz == 0
    assert "19 players, 39 items" in run("generate configuration_gap 3 -o a.npz").out
    assert run("generate sparse 0 -o a.json").code == 2


def test_methods_says_which_apply(run):
    assert list(json.loads(run("methods --json").out)) == list(METHODS)
    listing = json.loads(run("methods estate.csv --json").out)
    assert listing["auto"]["objection"] is None
    assert "restricted" in listing["alternating-tree"]["objection"]


def test_convert_keeps_the_limits(run):
    assert "'Ada'" in run("convert estate.csv --max-items 2 -o a.xlsx").out
    assert sf.read("a.xlsx").max_items.tolist() == [2] * 4


@pytest.mark.parametrize("kind", ["utilities", "progress", "bundles --instance estate.csv"])
def test_plot_saves_a_picture(run, kind):
    run("solve estate.csv -o r.json")
    assert run(f"plot r.json --kind {kind} -o a.svg").code == 0
    assert "value 310" in Path("a.svg").read_text()


def test_a_missing_extra_names_its_install_command(run, monkeypatch):
    run("solve estate.csv -o r.json")
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    done = run("plot r.json -o a.png")
    assert done.code == 1
    assert 'pip install "santa-fast[plot]"' in done.err
