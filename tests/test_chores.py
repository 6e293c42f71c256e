"""Chores and ranks, from the instance to every kind of output. Brute force is in test_claims."""

import json
import math
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import santa_fast as sf
from santa_fast import solving
from santa_fast.cli.main import main
from santa_fast.experiments import running
from santa_fast.experiments.trial import perform
from santa_fast.methods import METHODS

COSTS = [[3, 1, 4], [2, 2, 5]]  # the best largest load is 4
CHORES = sf.Instance(COSTS, chores=True)
UNEVEN = sf.Instance([[1, 1, 1], [2, 2, 2]], chores=True)
RANKS = [[1, 2, 3, 4], [1, 3, 2, 4]]
TOTAL = {"objective": "min-max-total"}


def busy():
    return sf.Instance(np.random.default_rng(0).integers(1, 1000, (30, 200)), chores=True)


@pytest.mark.parametrize(
    "instance",
    [
        sf.Instance([[3, 0, 2], [3, 0, 2]], chores=True),
        sf.Instance.identical([3.0, 0.0, 2.0], 2, chores=True),
        sf.Instance.restricted([3, 0, 2], [[1, 1, 0], [0, 1, 1]], chores=True),
        sf.Instance.from_igraph([[0, 1]] * 3, weights=[3, 0, 2], chores=True),
    ],
)
def test_every_chore_is_given_out(instance):
    result = sf.solve(instance)
    assert result.allocation.sum(axis=0).tolist() == [1, 1, 1]
    assert (result.lower_bound, result.value, result.upper_bound) == (3, 3, 3)
    assert sorted(result.utilities) == [2, 3]
    assert instance.values.max() == 3


@pytest.mark.parametrize(
    ("given", "expected"),
    [({}, [2, 1, 2]), ({"min_copies": 0}, [0, 0, 0]), ({"min_copies": {0: 1}}, [1, 1, 2])],
)
def test_min_copies_defaults_to_copies(given, expected):
    instance = sf.Instance(COSTS, chores=True, copies=[2, 1, 2], **given)
    assert instance.min_copies.tolist() == expected


@pytest.mark.parametrize(
    ("given", "fewest", "most"),
    [
        ({}, [1, 1], [1, 1]),
        ({"min_items": 2}, [2, 2], [2, 2]),
        ({"min_items": 0}, [0, 0], [1, 1]),
        ({"max_items": [2, 0]}, [1, 0], [2, 0]),
        ({"min_items": {1: 2}}, [1, 2], [1, 2]),
        ({"min_items": 1, "max_items": 3}, [1, 1], [3, 3]),
    ],
)
def test_the_bundle_sizes_of_ranks_survive_a_file(given, fewest, most, tmp_path):
    instance = sf.Instance(RANKS, ranks=True, **given)
    sf.write(instance, tmp_path / "ranks.json")
    for each in (instance, sf.read(tmp_path / "ranks.json")):
        assert (each.min_items.tolist(), each.max_items.tolist()) == (fewest, most)
        assert (each.chores, each.ranks, each.min_copies.max()) == (True, True, 0)


def test_results_speak_of_ranks():
    result = sf.solve(sf.Instance(RANKS, ranks=True))
    assert "worst rank 2, lower bound 2" in repr(result)
    assert result.explain().text.startswith("Worst rank 2: player")
    assert "worst sum of ranks 5" in repr(sf.solve(sf.Instance(RANKS, ranks=True, min_items=2)))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sf.Instance([[1, 0]], ranks=True), "item 1: the rank is 0.*leave a pair out"),
        (lambda: sf.Instance(COSTS, chores="no"), "chores must be True or False"),
        (lambda: sf.Instance(COSTS, chores=True, min_copies=-1), "min_copies of item 0 is -1"),
        (lambda: sf.Instance([[-(2**63)]], chores=True), "overflow"),
        (lambda: sf.Instance.submodular(len, [[1]], chores=True), "cannot have chores"),
        (lambda: sf.Instance.submodular(len, [[1]], ranks=True), "cannot have ranks"),
        (lambda: sf.solve(COSTS, objective="leximax"), "for chores.*'leximin'"),
        (lambda: sf.solve(COSTS, objective="max-min-total", ceiling=4), "give floor"),
        (lambda: sf.solve(CHORES, **TOTAL, floor=4), "give ceiling"),
        (lambda: sf.solve(CHORES, ceiling=4), "ceiling needs objective='min-max-total'"),
        (lambda: sf.relaxations.optimum_interval(CHORES), "has chores"),
        (lambda: sf.hypergraph.HypergraphReduction(CHORES, 1), "has chores"),
        (lambda: sf.solve(CHORES).explain(sf.Instance(COSTS)), "of chores"),
        (lambda: sf.solve(COSTS).to_dataframe(CHORES), "of goods"),
    ],
)
def test_refusals(call, message):
    with pytest.raises((sf.InvalidInstance, sf.InvalidOption), match=message):
        call()


@pytest.mark.parametrize("name", sorted(set(METHODS) - {"auto", "exact", "lp-rounding"}))
def test_published_methods_refuse_chores(name):
    with pytest.raises(sf.InvalidOption, match="cannot honour chores"):
        sf.solve(sf.Instance(COSTS, chores=True, min_copies=0), method=name)


def test_a_method_without_limits_takes_only_plain_chores():
    method = replace(METHODS["few-players"], takes_chores=True)
    assert method.objection(CHORES) is None
    assert "min_copies" in method.objection(sf.Instance(COSTS, chores=True, min_copies=0))
    assert "min_items" in method.objection(sf.Instance(RANKS, ranks=True))
    assert method.objection(sf.Instance(RANKS, ranks=True, min_items=0, max_items=9))


def test_a_chore_that_nobody_may_take():
    instance = sf.Instance({"Ann": {"dishes": 1}}, items=["dishes", "bins"], chores=True)
    with pytest.raises(sf.Infeasible, match=r"'bins'.*chores are all given out") as raised:
        sf.solve(instance)
    assert raised.value.items == ["bins"]


def test_a_ceiling_out_of_reach():
    with pytest.raises(sf.Infeasible, match=r"ceiling 3 is out of reach.*below 4") as raised:
        sf.solve(CHORES, **TOTAL, ceiling=3)
    checked = sf.verify(CHORES, raised.value.certificate)
    assert (checked.lower_bound, checked.upper_bound, checked.unconfirmed) == (4, math.inf, [])


def test_a_ceiling_left_undecided():
    best = sf.solve(busy()).value
    with pytest.raises(sf.Undecided, match=f"the ceiling {best} was neither") as raised:
        sf.solve(busy(), **TOTAL, ceiling=best, time_limit=0)
    assert raised.value.result.lower_bound <= best < raised.value.result.value


def test_progress_closes_in_from_both_sides(capsys):
    seen = []
    result = sf.solve(busy(), callback=seen.append, progress=True)
    assert seen == result.stats.trace == pickle.loads(pickle.dumps(result)).stats.trace
    for progress in seen:
        _, value, bound = progress
        assert 0 <= bound == progress.lower_bound <= result.value <= value == progress.upper_bound
    assert seen[-1].gap == result.gap >= 0
    assert "lower bound" in capsys.readouterr().err


def test_ctrl_c_keeps_the_loads():
    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(sf.Interrupted) as raised:
        sf.solve(busy(), callback=interrupt)
    assert sf.verify(busy(), raised.value.result).value == raised.value.result.value > 0


def test_a_start_lends_its_prices_only_to_its_own_kind(monkeypatch):
    recalled, first = [], sf.solve(CHORES)
    monkeypatch.setattr(solving, "recall", lambda _, start: recalled.append(start))
    assert sf.solve(CHORES, start=first, polish=True, method="exact").value == 4
    assert sf.solve(CHORES, start=sf.solve(COSTS)).value == 4
    assert [(start.value, start.certificate.upper_bound) for start in recalled] == [(-4, -4)]


def test_goods_and_chores_are_not_checked_against_each_other():
    goods = sf.Instance(-np.array(COSTS), min_copies=1)
    for instance, other in ((goods, CHORES), (CHORES, goods)):
        for claim in (sf.solve(other), sf.solve(other).certificate, sf.bound(other)):
            with pytest.raises(sf.VerificationError, match="but the instance has"):
                sf.verify(instance, claim)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ({"value": 1}, "value is 2, not 1"),
        ({"lower_bound": 3}, "lower bound 3 is above the value 2"),
        ({"total_bound": 5}, "5 on the total is above the total 4"),
        ({"ceiling": 1, "ceiling_is_given": True}, "value 2 is above the ceiling 1"),
        ({"ceiling": 3, "ceiling_is_given": True}, "asks for more than the ceiling 3"),
        ({"floor": 2}, "has a floor"),
        ({"utilities": np.array([-2, -2])}, "load of player 0 is 2"),
    ],
)
def test_false_claims_are_rejected(edit, message):
    with pytest.raises(sf.VerificationError, match=message):
        sf.verify(UNEVEN, replace(sf.solve(UNEVEN, **TOTAL), **edit))


@pytest.mark.parametrize("edit", [{"lower_bound": 5}, {"lower_bound": 5, "target": 4}])
def test_a_certificate_that_claims_too_much(edit):
    with pytest.raises(sf.VerificationError):
        sf.verify(CHORES, replace(sf.solve(CHORES).certificate, **edit))


@pytest.mark.parametrize("instance", [CHORES, sf.Instance(-np.array(COSTS), min_copies=1)])
def test_a_guarantee_bounds_the_loss(instance):
    best, sign = sf.solve(instance), 1 if instance.chores else -1
    poor = replace(
        best, allocation=np.array([[1, 1, 1], [0, 0, 0]]), utilities=sign * np.array([8, 0]),
        value=sign * 8, status="feasible", levels_proved=0,
    )  # fmt: skip
    assert sf.verify(instance, replace(poor, guarantee=2)).unconfirmed == []
    assert sf.verify(instance, replace(poor, guarantee=1.9)).unconfirmed == ["guarantee"]


def test_a_bound_is_printed_rounded_down():
    instance = sf.Instance([[2]], chores=True, entitlements=3)
    result = sf.solve(instance)
    assert "lower bound 0.666666666666666," in repr(result)
    assert "0.666666666666666," in repr(sf.bound(instance))


@pytest.mark.parametrize("suffix", ["json", "npz"])
def test_own_files_keep_chores(suffix, tmp_path):
    def again(content):
        sf.write(content, tmp_path / f"saved.{suffix}")
        return sf.read(tmp_path / f"saved.{suffix}")

    result = sf.solve(UNEVEN, **TOTAL, ceiling=3)
    saved = again(result)
    assert sf.verify(again(UNEVEN), saved) == sf.verify(UNEVEN, result)
    assert (saved.ceiling, saved.floor, saved.total_bound) == (3, None, 3)
    assert saved.stats.trace[-1].lower_bound == saved.lower_bound == result.lower_bound
    assert again(result.certificate).lower_bound == result.certificate.lower_bound
    assert not again(sf.Instance(COSTS, chores=True, min_copies=0)).min_copies.any()
    assert again(sf.solve(sf.Instance(RANKS, ranks=True))).ranks


@pytest.mark.parametrize(
    ("name", "form"),
    [("a.csv", None), ("a.xlsx", "rows"), ("a.npy", None), ("a.mtx", None), ("a.json", "fairpyx")],
)
def test_other_files_refuse_chores(name, form, tmp_path):
    with pytest.raises(sf.InvalidOption, match="cannot hold chores"):
        sf.write(sf.Instance(COSTS, chores=True, min_copies=0), tmp_path / name, format=form)
    assert list(tmp_path.iterdir()) == []


def test_negative_values_point_to_chores():
    values = -np.array(COSTS)
    for instance in (None, sf.Instance(values)):
        assert "chores=True" in sf.solve(values).explain(instance).text
    required = sf.Instance(values, min_copies=1)
    assert "chores=True" not in sf.solve(required).explain(required).text


def test_plots_show_loads():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    result = sf.solve(UNEVEN)
    for ax in (
        sf.plot.utilities(result),
        sf.plot.progress(result),
        sf.plot.bundles(result, UNEVEN),
    ):
        assert {"largest load 2", "lower bound 2"} <= set(ax.get_legend_handles_labels()[1])
    assert sf.plot.tradeoff(result, UNEVEN).lines[0].get_xydata().tolist() == [[3, 3], [2, 4]]
    pyplot.close("all")


def test_the_command_line(tmp_path, monkeypatch, capsys):
    def run(line):
        assert main(line.split()) == 0
        return capsys.readouterr().out

    suite = (Path(__file__).parents[1] / "examples" / "durations.csv").read_text()
    monkeypatch.chdir(tmp_path)
    Path("suite.csv").write_text(suite)
    given = "suite.csv --parts 3 --chores"
    assert "largest load 393, lower bound 393" in run(f"solve {given} --gap 0 -o split.json")
    checked = json.loads(run(f"verify {given} split.json --json"))
    assert 391 <= checked["lower_bound"] <= checked["upper_bound"] == checked["value"] == 393
    assert run(f"bound {given} --relaxation assignment").startswith("lower bound 391 ")
    line = f"solve {given} --objective min-max-total --ceiling 500 --json"
    summary = json.loads(run(line))
    assert (summary["ceiling"], summary["total"], summary["total_bound"]) == (500, 1173, 1173)


def test_experiments_know_that_lower_is_better(tmp_path, monkeypatch):
    def run_here(jobs, cores, record):
        for job in jobs:
            record(job, perform(job))

    monkeypatch.setattr(running, "run_locally", run_here)
    sf.write(busy(), tmp_path / "busy.json")
    spec = {
        "instances": [{"file": str(tmp_path / "busy.json")}],
        "methods": [{"method": "auto", "objective": "min-max", "time_limit": [0, 0.2]}],
    }
    sf.experiments.run(spec, tmp_path / "out")
    results = sf.experiments.load(tmp_path / "out")
    hasty, patient = results.rows
    assert hasty.value > patient.value >= patient.lower_bound >= patient.verified_bound > 0
    qualities = [line.mean_quality for line in results.summary()]
    assert qualities == pytest.approx([patient.lower_bound / row.value for row in results.rows])
