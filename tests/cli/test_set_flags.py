import json
from pathlib import Path

import pytest

TEAMS = (
    "--parts 2 --groups role:keeper=1 --groups 'gender:*=1..' --pools gender:M=4 "
    "--conflicts Ada,Dee --conflicts apart.csv --together Cy,Hal --together Ben,Gus"
)


def test_every_command_takes_the_flags_and_they_add_up(run):
    Path("apart.csv").write_text("Cy,Eli\n")
    solved = run(f"solve people.csv {TEAMS} --json --output result.json")
    for said in ("keeper: exactly 1", "F: at least 1", "conflicts (2 pairs)", "together (2 sets)"):
        assert said in solved.err
    assert "pools (M: at most 4 from 5 items)" in solved.err
    bundles = [set(bundle) for bundle in json.loads(solved.out)["bundles"].values()]
    for apart in ({"Ada", "Ben"}, {"Ada", "Dee"}, {"Cy", "Eli"}):
        assert not any(apart <= bundle for bundle in bundles)
    assert len(set().union(*bundles) - {"Ada", "Dee", "Fay"}) <= 4
    assert run(f"verify people.csv result.json {TEAMS}").code == 0
    assert "bound cannot honour groups" in run(f"bound people.csv {TEAMS}").err
    assert "--groups role:keeper=1" in run("verify people.csv result.json").err


def test_verify_sees_a_clash(run):
    assert run("solve courses.csv --transpose --output free.csv").code == 0
    assert run("verify courses.csv free.csv --transpose --times start,end").code == 4


def test_plot_takes_the_flags(run):
    pytest.importorskip("matplotlib")
    flags = "--transpose --times start,end,days"
    assert run(f"solve courses.csv {flags} --output r.json").code == 0
    assert (
        run(f"plot r.json --kind bundles --instance courses.csv {flags} --output r.png").code == 0
    )


def test_an_output_never_replaces_a_file_of_limits(run):
    Path("caps.csv").write_text("M,4\n")
    assert run("solve people.csv --parts 2 --pools gender:caps.csv --output caps.csv").code == 2
    assert Path("caps.csv").read_text() == "M,4\n"


@pytest.mark.parametrize("flag", ["--groups keeper=1", "--conflicts Ada", "--times none.csv"])
def test_a_flag_of_the_wrong_form_is_named(run, flag):
    ran = run(f"solve people.csv --parts 2 {flag}")
    assert (ran.code, f"{flag.split()[0]}: " in ran.err) == (2, True)
