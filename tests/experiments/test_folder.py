import csv
import io
import os
from xml.etree import ElementTree

import pytest
from matplotlib.figure import Figure

import santa_fast as sf
from santa_fast.experiments import load, plot_time, run

pytestmark = pytest.mark.usefixtures("in_process")
VALUES = "who,x\nAda,-2\n"
WRITTEN = ["results.csv", "superseded.csv", "summary.csv", ".lock", "time.png", "quality.png"]


def named(name):
    few = {"generator": "few", "size": 3, "name": name}
    return {"gap": 0.5, "instances": few, "methods": {"method": "auto", "name": name}}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("name", ["=1+1", "+a", "-a", "@a", " =a", "'=a", "''@a", "'a", "total"])
def test_no_name_is_a_formula_and_each_reads_back(tmp_path, name):
    first = run(named(name), tmp_path)
    assert first.rows[0].label == name
    assert load(tmp_path).rows == first.rows == run(named(name), tmp_path).rows
    run(named(name) | {"gap": 0.4}, tmp_path)
    assert load(tmp_path / "superseded.csv").rows == first.rows
    for file in WRITTEN[:3]:
        lines = csv.reader((tmp_path / file).read_text().splitlines())
        assert not [
            cell for line in lines for cell in line if cell.strip().startswith(tuple("=+-@"))
        ]


def test_a_negative_number_stays_a_number(tmp_path):
    (tmp_path / "v.csv").write_text(VALUES)
    run({"instances": {"file": tmp_path / "v.csv", "read": {"min_items": 1}}}, tmp_path)
    assert ",-2,-2," in (tmp_path / "results.csv").read_text()


def test_rows_without_apostrophes_are_reused_and_given_them(tmp_path):
    first, path = run(named("=1+1"), tmp_path), tmp_path / "results.csv"
    guarded = path.read_text()
    path.write_text(guarded.replace("'", ""))
    assert load(tmp_path).rows == first.rows
    assert run(named("=1+1"), tmp_path).reused == 1
    assert path.read_text() == guarded


def test_any_label_is_in_the_legend_of_a_valid_svg(tmp_path):
    ax, file = Figure().add_subplot(), io.BytesIO()
    plot_time(run(named("_$\\no$\ufffe"), tmp_path), ax=ax).figure.savefig(file, format="svg")
    ElementTree.fromstring(file.getvalue())
    assert [text.get_text() for text in ax.get_legend().get_texts()] == [r" _\$\no\$\ufffe"]


@pytest.mark.parametrize("name", WRITTEN)
@pytest.mark.parametrize("role", ["values", "pattern", "limit", "script", "spec", "link"])
def test_no_input_is_written_over(tmp_path, monkeypatch, name, role):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "v.csv").write_text(VALUES)
    if role == "link":
        os.link("v.csv", name)
    else:
        (tmp_path / name).write_text('instances = "v.csv"' if role == "spec" else VALUES)
    tables = {
        "values": name,
        "pattern": f"{name[:-1]}?",
        "limit": {"file": "v.csv", "read": {"copies": name}},
        "script": {"generator": f"{name}:f"},
        "link": "v.csv",
    }
    before = contents(tmp_path)
    with pytest.raises(sf.InvalidOption, match=f"is an input.* write {name} over it"):
        run(name if role == "spec" else {"instances": tables[role]}, ".")
    assert contents(tmp_path) == before


def test_somebody_elses_summary_is_left_alone(tmp_path):
    (tmp_path / "summary.csv").write_text(VALUES)
    with pytest.raises(sf.InvalidOption, match="not the summary of an experiment"):
        run(named("a"), tmp_path)
    assert contents(tmp_path) == {"summary.csv": VALUES.encode()}


def test_a_pattern_passes_over_the_experiments_own_files(tmp_path):
    (tmp_path / "v.csv").write_text(VALUES)
    (tmp_path / "spec.toml").write_text('instances = "*.csv"')
    first, again = (run(tmp_path / "spec.toml", tmp_path) for _ in range(2))
    assert (again.reused, again.rows) == (1, first.rows)
