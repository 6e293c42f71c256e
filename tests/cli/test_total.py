import json
from pathlib import Path

import pytest

import santa_fast as sf

TOTAL = "solve two.csv --objective max-min-total"


@pytest.fixture(autouse=True)
def two(run):
    Path("two.csv").write_text("heir,a,b,c\nAda,9,8,1\nBen,2,3,1\n")


@pytest.mark.parametrize("suffix", ["json", "npz"])
def test_a_saved_total_is_verified_in_any_order_of_names(run, suffix):
    done = run(f"{TOTAL} --floor 1 -o r.{suffix}")
    assert "total 18, upper bound 18, gap 0.00% (optimal)" in done.out
    Path("turned.csv").write_text("heir,c,a,b\nBen,1,2,3\nAda,1,9,8\n")
    assert "its total is 18, and with everyone at 1 or more none is above 18, so" in (
        run(f"verify turned.csv r.{suffix}").out
    )
    report = json.loads(run(f"verify two.csv r.{suffix} --json").out)
    assert [report[key] for key in ("floor", "total", "total_bound")] == [1, 18, 18]
    assert report["unconfirmed"] == []


def test_other_objectives_show_the_total_and_keep_the_first_version(run):
    assert "The utilities add up to 13." in run("solve two.csv -o r.json").out
    assert json.loads(Path("r.json").read_text())["version"] == 1
    report = json.loads(run("solve two.csv --json").out)
    assert [report[key] for key in ("floor", "total", "total_bound")] == [None, 13, None]


def test_exit_codes(run):
    assert run(f"{TOTAL} --floor 4.5").code == 3
    assert run(f"{TOTAL} --floor x").code == run("solve two.csv --floor 1").code == 2
    instance = sf.generators.sparse(100)
    sf.write(instance, "i.json")
    floor = sf.solve(instance).value
    done = run(f"solve i.json --objective max-min-total --floor {floor} --time-limit 0 --json")
    assert (done.code, json.loads(done.out)["status"]) == (5, "undecided")


def test_an_experiment_sets_the_floor_and_records_the_total(run):
    Path("e.toml").write_text(
        'objective = "max-min-total"\nfloor = [1, 4, 5]\n[[instances]]\nfile = "two.csv"\n'
    )
    rows = sf.experiments.run("e.toml", "out").rows
    assert [(row.status, row.total, row.total_bound) for row in rows] == [
        ("optimal", 18, 18),
        ("optimal", 13, 13),
        ("infeasible", None, None),
    ]


@pytest.mark.parametrize("given", ["Bo", "exempt.txt"])
def test_exempt_players_are_named_or_listed_in_a_file(run, given):
    Path("heirs.csv").write_text("heir,house,boat\nAnn,5,2\nBo,0,0\n")
    Path("exempt.txt").write_text("Bo\n")
    assert json.loads(run(f"solve heirs.csv --exempt {given} --json").out)["value"] == 7


def test_the_tradeoff_is_drawn(run):
    run("solve two.csv -o result.json")
    assert run("plot result.json --kind tradeoff --instance two.csv -o cost.svg").code == 0
    assert "total utility" in Path("cost.svg").read_text()
