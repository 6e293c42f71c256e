from dataclasses import FrozenInstanceError, fields, replace
from pathlib import Path

import numpy as np
import pytest
from support.claims import strictly

import santa_fast as sf
from santa_fast.cli.main import main
from santa_fast.parameters import DEFAULTS

INSTANCE = sf.generators.few(40)
BRIEF = {"effort.least_work": 3e6, "effort.work_per_root_pair": 0}
RANGES = {
    f"{name}.{each.name}": each.metadata["range"]
    for name, section in vars(DEFAULTS).items()
    for each in fields(section)
}


def steps(options):
    return sf.solve(INSTANCE, threads=1, options=options).stats.counters["search_steps"]


def test_an_option_steers_the_solver_in_any_of_its_forms():
    section = replace(DEFAULTS.effort, least_work=3e6, work_per_root_pair=0)
    nested = {"effort": {"least_work": 3e6, "work_per_root_pair": 0}}
    assert steps(BRIEF) == steps(nested) == steps({"effort": section}) < steps({}) / 5


def test_the_command_line_and_the_exact_method_take_them(tmp_path, capsys):
    sf.write(sf.generators.graph(8), path := str(tmp_path / "graph.json"))
    assert main(["solve", path, "--method", "exact", "--option", "search.core_width=4"]) == 0
    assert main(["solve", path, "--option", "search.core_width=40"]) == 2
    assert "core_width must be a whole number from 2 to 8" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"speed": 1}, "no option 'speed'; choose from effort.NAME"),
        ({"search.width": 1}, "no option 'search.width'; .* search.core_width"),
        ({"search": 1}, "must be a mapping or SearchParameters"),
        ({"search.core_width": 5.5}, "must be a whole number"),
        ({"search.flat_rise": np.nan}, "must be a number"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(sf.InvalidOption, match=message):
        sf.solve([[1]], options=options)


def test_they_are_frozen():
    with pytest.raises(FrozenInstanceError):
        DEFAULTS.search.core_width = 3


def test_every_parameter_is_used():
    paths = Path(sf.__file__).parent.rglob("*.p*")
    source = "".join(
        path.read_text()
        for path in paths
        if path.suffix in (".py", ".pyx", ".pxd") and path.parent.name != "parameters"
    )
    assert [name for name in RANGES if f".{name.partition('.')[2]}" not in source] == []


@pytest.mark.parametrize("seed", range(40))
def test_no_parameters_within_their_ranges_make_a_claim_false(seed):
    rng = np.random.default_rng(seed)
    names = rng.choice(list(RANGES), 12).tolist()
    options = {name: type_of(name)(RANGES[name][rng.integers(2)]) for name in names}
    instance = [
        sf.generators.planted(30),
        sf.Instance(sf.generators.planted(30).values, min_items=5, copies=[1, 2] * 75),
        sf.Instance.identical([400, 600] * 20, 20),
        sf.generators.planted_coverage(6, items_each=10),
    ][seed % 4]
    with strictly():
        result = sf.solve(instance, time_limit=0.03, options=options)
    assert sf.verify(instance, result).upper_bound >= (40 if seed % 4 == 3 else 1000)


def type_of(name):
    section, _, key = name.partition(".")
    return type(getattr(getattr(DEFAULTS, section), key))
