"""Files and pickles written by 18afac5 open whole, and can be used."""

import dataclasses
import itertools
import math
import pickle
import shutil

import numpy as np
import pytest
from release import originals
from release.originals import FIXTURES, PICKLED, SAVED
from scipy import sparse
from support.files import assert_same_instance

import santa_fast as sf

# The value that the release found, the optimum, and the claims that its certificate leaves open.
EXPECTED = {
    "limits": (5.5, 5.5, ["status", "levels_proved"]),
    "floats": (5.7, 5.7, []),
    "cancelling": (2.0**-55, 2.0**-55, ["utilities", "value"]),
    "identical": (8, 8, []),
    "searched": (0.5, 0.5, ["upper_bound", "status", "levels_proved"]),
    "traced": (2, 2, []),
    "coverage": (6, 6, []),
    "facility": (9, 9, []),
    "budget": (6, 6, []),
    "concave": (3 + math.sqrt(6), 3 + math.sqrt(6), []),
    "partition": (2, 2, []),
    "function": (2, 2, []),
    "incremental": (2, 2, []),
}


def unpickled(name):
    return pickle.loads((FIXTURES / f"{name}.pickle").read_bytes())


def plain(thing):
    """Nested lists. It reads every field, so one that an old object lacks is an error."""
    if dataclasses.is_dataclass(thing):
        return {f.name: plain(getattr(thing, f.name)) for f in dataclasses.fields(thing)}
    if sparse.issparse(thing):
        return thing.toarray().tolist()
    if isinstance(thing, list | tuple | range | np.ndarray):
        return [plain(each) for each in thing]
    return thing


def assert_is_the_original(instance, name):
    original = PICKLED[name][0]()
    assert repr(instance) == repr(original)
    if original.function is None:
        return assert_same_instance(instance, original)
    assert plain(instance.wants) == plain(original.wants)
    for mask in itertools.product([0, 1], repeat=original.n_items):
        assert instance.function(np.flatnonzero(mask)) == original.function(np.flatnonzero(mask))
    return None


def assert_usable(instance, result, bound, name):
    value, best, unconfirmed = EXPECTED[name]
    checked = sf.verify(instance, result)
    assert checked.value == pytest.approx(value, rel=1e-12, abs=0)
    assert checked.unconfirmed == unconfirmed
    assert sf.verify(instance, bound).upper_bound == bound.upper_bound >= best
    assert str(instance.players[0]) in repr(result)
    assert result.explain(instance).worst_off
    assert len(result.to_dataframe(instance)) == result.allocation.nnz
    again = sf.solve(instance, start=result, gap=0, threads=1)
    assert sf.verify(instance, again).value == pytest.approx(best, rel=1e-12, abs=0)


@pytest.mark.parametrize("name", PICKLED)
def test_pickles_of_a_solve(name):
    instance, result, bound, verified, explanation = unpickled(name)
    assert_is_the_original(instance, name)
    assert_usable(instance, result, bound, name)
    assert plain(bound)["lower_bound"] <= bound.upper_bound
    assert repr(bound).startswith("Bound(configuration LP")
    assert verified == sf.Verified(result.value, result.certificate.upper_bound)
    assert plain(verified)["unconfirmed"] == []
    assert plain(explanation)["worst_off"] == result.explain().worst_off
    assert bool(result.stats.steps) == (name == "traced")


@pytest.mark.parametrize("suffix", ["json", "npz"])
@pytest.mark.parametrize("name", SAVED)
def test_files_of_a_solve(name, suffix):
    instance, result, certificate = (
        sf.read(FIXTURES / f"{name}-{kind}.{suffix}") for kind in ("instance", "result", "bound")
    )
    assert_is_the_original(instance, name)
    assert_usable(instance, result, certificate, name)
    _, pickled_result, pickled_bound, *_ = unpickled(name)
    assert plain(result) == plain(pickled_result)
    assert plain(certificate) == plain(pickled_bound.certificate)


def test_pickled_errors():
    old, new = unpickled("errors"), originals.errors()
    assert {k: type(error) for k, error in old.items()} == {k: type(e) for k, e in new.items()}
    assert all(str(error) == error.args[0] for error in old.values())
    assert (old["infeasible"].players, old["infeasible"].items) == (["Ann", "Bo"], ["x"])
    assert old["submodular"].broken == "submodular"
    assert set(old["submodular"].smaller) < set(old["submodular"].larger)
    assert sf.verify([[2, 1], [1, 2]], old["interrupted"].result) == sf.Verified(2, 2)


def test_pickled_hypergraphs():
    old = unpickled("others")
    assert plain(old["hypergraph"].owners) == [0, 0, 1]
    assert sf.hypergraph.perfect_matching(old["hypergraph"]).bundles == [[2, 3], [1, 4]]
    assert (old["matching"].bundles, plain(old["matching"])["edges"]) == ([[2, 3], [1, 4]], [1, 2])
    assert plain(old["relaxed"])["shares"] == [len(kept) / 2 for kept in old["relaxed"].bundles]
    assert plain(old["obstruction"])["transversal"] == [0]
    reduction = old["to instance"]
    assert reduction.matching(sf.solve(reduction.instance, gap=0)).alpha == 2
    reduction = old["to hypergraph"]
    allocation = reduction.allocation(sf.hypergraph.perfect_matching(reduction.hypergraph))
    assert (allocation * [[6, 4, 0], [5, 0, 3]]).sum(axis=1).min() >= reduction.promise() > 0


def test_pickled_canonical_instances_flows_and_relaxations():
    old, holders = unpickled("others"), [0, 1, 1, 2, 2, 3, 3]
    assert plain(sf.layered.solve(old["canonical"]).holders) == holders
    assert plain(old["canonical result"])["holders"] == holders
    assert plain(old["forest"].levels) == [2, 1, 1]
    assert old["flow"].value == old["flow"].flow.sum() == 7
    assert old["interval"][:3] == (4, 12, 3)
    assert old["interval"].bound.configurations.loads.max() <= 1 + 1e-9
    assert sf.verify(sf.generators.assignment_gap(5), old["assignment"]).upper_bound == 5
    assert old["status"] is sf.capi.Status.INFEASIBLE


def test_an_experiment_reopens_and_reports():
    results, (pickled, summary) = (
        sf.experiments.load(FIXTURES / "experiment"),
        unpickled("experiment"),
    )
    assert [row.value for row in results.rows] == [1000, 1000, 269, 418, 432, 498, None, None]
    assert plain(results.rows) == plain(pickled.rows)
    assert results.summary() == pickled.summary() == summary
    assert (summary[1].label, summary[1].worst_quality) == ("alternating-tree", 0.269)
    assert "alternating-tree" in str(results)
    assert len(results.to_dataframe()) == 8


def test_resuming_an_experiment_repeats_its_runs_and_keeps_the_old_rows(tmp_path):
    folder = shutil.copytree(FIXTURES / "experiment", tmp_path / "experiment")
    old = sf.experiments.load(folder)
    new = sf.experiments.run(originals.SPEC, folder, workers=1)
    assert (new.reused, sum(row.solved for row in new.rows)) == (0, 6)
    assert sf.experiments.load(folder / "superseded.csv").rows == old.rows
