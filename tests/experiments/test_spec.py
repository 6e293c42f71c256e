import shutil
from pathlib import Path

import numpy as np
import pytest

import santa_fast as sf
from santa_fast.experiments.spec import plan
from santa_fast.experiments.trial import perform

EXAMPLES = Path(__file__).parents[2] / "examples"
FEW = '[[instances]]\ngenerator = "few"\nsize = 5\n'
AUTO = f'{FEW}[[methods]]\nmethod = "auto"\n'


def test_lists_are_axes_and_labels_show_what_varies():
    jobs = plan(
        {
            "seeds": np.array([3, 4]),
            "time_limit": 1,
            "instances": [{"generator": ["few", "many"], "size": (5, 6), "seed": 9}],
            "methods": [
                {"method": "auto", "time_limit": [1, 2], "gap": 0.1},
                {"method": "alternating-tree", "options": {"trace": [False, True]}, "name": "tree"},
            ],
        }
    )
    assert len(jobs) == len({job.key for job in jobs}) == 2 * 4 * 4
    assert jobs[0].source.name == "few(5, seed=9)"
    assert {job.variant.label: job.variant.choices for job in jobs} == {
        "auto(time_limit=1.0)": {"time_limit": 1, "gap": 0.1},
        "auto(time_limit=2.0)": {"time_limit": 2, "gap": 0.1},
        "tree(trace=false)": {"time_limit": 1, "trace": False},
        "tree(trace=true)": {"time_limit": 1, "trace": True},
    }


def test_a_run_listed_twice_is_made_once():
    few = {"generator": "few", "size": 5}
    assert len(plan({"instances": [few, few], "methods": ["auto", "auto"], "seeds": [1, 1]})) == 1


def test_a_seed_draws_the_instance_unless_the_table_fixes_it():
    free, fixed = plan(
        {"instances": [{"generator": "few", "size": 5} | s for s in ({}, {"seed": 2})]}
    )
    expected = sf.generators.few(5, seed=2).values
    assert (free.source.build(2).values != expected).nnz == 0
    assert (fixed.source.build(7).values != expected).nnz == 0


def test_files_and_patterns_start_at_the_specs_folder(tmp_path):
    for name in ("a.csv", "b.csv"):
        (tmp_path / name).write_text("who,x,y\nAda,1,2\n")
    (tmp_path / "most.txt").write_text("Ada,1\n")
    spec = tmp_path / "spec.toml"
    spec.write_text('[[instances]]\nfile = "*.csv"\nname = "n"\nread = { max_items = "most.txt" }')
    jobs = plan(spec)
    assert [job.source.name for job in jobs] == ["n(a.csv)", "n(b.csv)"]
    assert jobs[0].source.build(0).max_items.tolist() == [1]


def test_several_files_of_scores_are_found_from_the_specs_folder(tmp_path):
    (tmp_path / "a.csv").write_text("p,r,1\np,s,2\n")
    (tmp_path / "b.csv").write_text("p,r,10\n")
    spec = tmp_path / "spec.toml"
    spec.write_text('[[instances]]\nfile = "a.csv"\nread = { scores = ["b.csv", "b.csv"] }')
    assert plan(spec)[0].source.build(0).values.toarray().tolist() == [[21, 2]]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_spec_saved_on_windows_reads_the_same(tmp_path, encoding):
    (tmp_path / "spec.toml").write_text(f"# \u00e9\n{AUTO}", encoding, newline="\r\n")
    assert plan(tmp_path / "spec.toml") == plan({"instances": {"generator": "few", "size": 5}})


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "spec.toml: it has no instances"),
        ("# a\n# \u00e9", "spec.toml, line 2: this is not UTF-8"),
        ("seeds = [1,\nx", r"not valid TOML.*line 2"),
        (f"seed = 1\n{FEW}", r"spec.toml: there is no key 'seed' \(did you mean 'seeds'"),
        (f"seeds = []\n{FEW}", "seeds is an empty list"),
        (f"seeds = [1.5]\n{FEW}", "each of the seeds must be a whole number"),
        (f"seeds = 99999999999\n{FEW}", "the limit is 1,000,000"),
        pytest.param(f"seeds = {'9' * 5000}", "not valid TOML", id="endless number"),
        (f"timeout = 0\n{FEW}", "timeout must be above 0"),
        (f"timeout = 10:00:00\n{FEW}", "spec.toml, timeout: datetime"),
        (f"gap = nan\n{AUTO}", "spec.toml: gap must be a number"),
        (f"{FEW}seeds = 3", r"\[\[instances\]\] number 1: seeds belongs at the top"),
        (f"{FEW}{FEW}sizes = 3", r"number 2: there is no key 'sizes' \(did you mean 'size'"),
        (f"{FEW}file = 'x'", "number 1: give either generator"),
        (f"{FEW}methods = ['exact']", "no listed method 'exact'; choose from auto"),
        (f"{FEW}arguments = {{ takers = 2 }}", "'few' takes size .*takers"),
        (f"{FEW}name = 'a'\n{FEW.replace('few', 'many')}name = 'a'", "another instance is called"),
        (FEW.replace("few", "Few"), r"no generator 'Few' \(did you mean 'few'"),
        (FEW.replace("5", "'5'"), "size must be a whole number"),
        ("instances = [{ generator = 'few' }]", "'few' takes size"),
        ("instances = [3]", "expected a table or a string"),
        ("instances = ['gone.csv']", "there is no file .*gone.csv"),
        ("instances = ['*.npz']", "no file matches"),
        ("instances = { generator = 'gone.py:f' }", "there is no file .*gone.py"),
        ("instances = { file = 'spec.toml', read = { copy = 2 } }", "read: there is no keyword"),
        (f"{FEW}[[methods]]\ngap = 0", r"\[\[methods\]\] number 1: it needs method"),
        (f"methods = ['atuo']\n{FEW}", "did you mean 'auto'"),
        (f"{AUTO}threads = 0", r"\[\[methods\]\] number 1: threads must be"),
        (f"{AUTO}polish = 'yes'", "polish must be true or false"),
        (f"{AUTO}objective = 'sum'", "there is no objective 'sum'"),
        (f"{AUTO}options = 1", "options must be a table"),
        (f"{AUTO}options = {{ depth = 1 }}", "number 1, options: there is no auto option 'depth'"),
    ],
)
def test_a_bad_spec_is_refused_by_place_before_anything_is_written(tmp_path, text, complaint):
    (tmp_path / "spec.toml").write_text(text, "cp1252")
    with pytest.raises(sf.InvalidOption, match=complaint):
        sf.experiments.run(tmp_path / "spec.toml", tmp_path / "out")
    assert not (tmp_path / "out").exists()


THOUSAND = list(range(1, 1001))


@pytest.mark.parametrize(
    "spec",
    [
        {"seeds": 1000, "gap": THOUSAND, "time_limit": THOUSAND},
        {"seeds": range(10**9)},
        {"seeds": range(10**30)},
        {"methods": [{"method": "auto", "gap": THOUSAND, "threads": THOUSAND}] * 2},
        {"seeds": 1000, "instances": {"generator": "few", "size": THOUSAND, "seed": THOUSAND}},
        {"seeds": 1000, "instances": [{"generator": "few", "size": THOUSAND}] * 2},
    ],
)
def test_too_many_runs_are_refused_before_any_is_built(spec, monkeypatch):
    monkeypatch.setattr("santa_fast.experiments.spec_methods.Variant", None)
    monkeypatch.setattr("santa_fast.experiments.spec_instances.Source", None)
    with pytest.raises(sf.InvalidOption, match="the limit is 1,000,000"):
        plan({"instances": {"generator": "few", "size": 5}} | spec)


def test_only_the_methods_that_a_table_chooses_count():
    methods = [{"method": "auto", "gap": THOUSAND}, "exact"]
    few = {"generator": "few", "size": THOUSAND, "methods": "exact"}
    assert len(plan({"seeds": 2, "methods": methods, "instances": few})) == 2000


@pytest.mark.parametrize("depth", [150, 5000])
@pytest.mark.parametrize("kind", ["list", "inline table", "key", "header", "inline key"])
def test_deep_nesting_is_refused(tmp_path, kind, depth):
    texts = {
        "list": f"seeds = {'[' * depth}{']' * depth}",
        "inline table": f"seeds = {'{a=' * depth}1{'}' * depth}",
        "key": f"{'a.' * depth}b = 1",
        "header": f"[{'a.' * depth}b]",
        "inline key": f"seeds = {{{'a.' * depth}b = 1}}",
    }
    (tmp_path / "spec.toml").write_text(texts[kind])
    with pytest.raises(sf.InvalidOption, match=r"spec\.toml: .* nested more than 100 deep"):
        plan(tmp_path / "spec.toml")


def test_the_comparison_of_algorithms_has_every_method():
    assert {job.variant.method for job in plan(EXAMPLES / "algorithms.toml")} == set(
        sf.methods.METHODS
    )


def test_the_example_has_a_dozen_runs_without_time_limits():
    jobs = plan(EXAMPLES / "experiment.toml")
    assert len(jobs) >= 12
    assert not any("time_limit" in job.variant.settings for job in jobs)


def test_the_documented_spec_is_read(tmp_path):
    page = (EXAMPLES.parent / "docs" / "experiments.md").read_text("utf-8")
    (tmp_path / "spec.toml").write_text(page.partition("```toml")[2].partition("```")[0])
    shutil.copy(EXAMPLES / "bids.csv", tmp_path)
    jobs = plan(tmp_path / "spec.toml")
    assert len(jobs) == 3 * (4 * 4 + 2)
    assert perform(jobs[-1]).solved
