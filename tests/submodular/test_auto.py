import os
import signal
import threading
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog
from support.set_functions import medium_instance

import santa_fast as sf

OPEN = sf.Instance.submodular(*medium_instance("facility"))


def set_cover_instance(name, n_players):
    path = Path(os.environ.get("SANTA_FAST_DATA", "")) / "setcover" / f"{name}.txt"
    if not path.exists():
        pytest.skip("the set cover files are not in SANTA_FAST_DATA")
    numbers = iter(map(int, path.read_text().split()))
    n_elements, n_items = next(numbers), next(numbers)
    covers = np.zeros((n_items, n_elements), bool)
    for _ in range(n_items):
        next(numbers)
    for element in range(n_elements):
        covers[[next(numbers) - 1 for _ in range(next(numbers))], element] = True
    j, wants = np.arange(n_items), np.zeros((n_players, n_items), bool)
    for player in (j, j // n_players + 7 * j + 1, j // 3):
        wants[player % n_players, j] = True
    return sf.Instance.submodular(sf.submodular.Coverage(covers), wants)


@pytest.mark.parametrize(
    ("name", "n_players", "value", "bound"), [("scp41", 50, 74, 83), ("scpa1", 150, 104, 132)]
)
def test_the_default_effort_beats_cp_sat_on_set_cover_data(name, n_players, value, bound):
    instance = set_cover_instance(name, n_players)
    proved = sf.verify(instance, sf.solve(instance))
    assert value <= proved.value <= proved.upper_bound <= bound


def test_a_planted_cover_is_found():
    instance = sf.generators.planted_coverage(40, items_each=25, seed=3)
    proved = sf.verify(instance, sf.solve(instance))
    assert (instance.n_items, proved.value, proved.upper_bound) == (1000, 100, 100)


@pytest.mark.parametrize("n_players", [58, 60, 62])
def test_about_one_item_each_is_solved_across_many_magnitudes(n_players):
    random = np.random.default_rng(0)
    worth, wants = random.random(60) ** 8, random.random((n_players, 60)) < 0.2
    instance = sf.Instance.submodular(sf.submodular.BudgetAdditive(worth, 5.0), wants)
    proved = sf.verify(instance, sf.solve(instance))
    assert proved.value == pytest.approx(
        sf.solve(sf.Instance.restricted(worth, wants)).value, abs=0
    )
    assert proved.gap < 1e-6


def test_a_named_method_can_be_polished():
    instance = sf.generators.planted_coverage(5, items_each=12)
    result = sf.solve(instance, method="local-lemma", polish=True)
    assert (result.method, sf.verify(instance, result).value) == ("local-lemma", 48)


def test_the_coverage_bound_is_close_to_the_linear_program():
    random = np.random.default_rng(0)
    covers, wants = random.random((120, 40)) < 0.1, random.random((8, 120)) < 0.3
    weights, (p, n), m = random.integers(100, 900, 40), wants.shape, 40
    each = sparse.eye_array(p)
    rows = sparse.block_array(  # columns: shares of items, coverage of elements, the value
        [
            [sparse.kron(np.ones((1, p)), sparse.eye_array(n)), None, None],
            [sparse.kron(each, -1.0 * covers.T), sparse.eye_array(p * m), None],
            [None, sparse.kron(each, -weights[None, :]), np.ones((p, 1))],
        ]
    )
    most = np.concatenate([wants.ravel(), np.ones(p * m), [np.inf]])
    limits = 1.0 * (np.arange(rows.shape[0]) < n)
    bounds = np.column_stack([0 * most.clip(max=1), most])
    relaxed = -linprog(-1.0 * np.isinf(most), rows, limits, bounds=bounds).fun
    instance = sf.Instance.submodular(sf.submodular.Coverage(covers, weights), wants)
    assert sf.verify(instance, sf.solve(instance)).upper_bound <= 1.005 * relaxed


def test_the_same_seed_gives_the_same_answer():
    first, second = (sf.solve(OPEN, seed=5, gap=0.05) for _ in range(2))
    assert (first.bundles, first.upper_bound) == (second.bundles, second.upper_bound)
    assert first.gap <= 0.05


@pytest.mark.parametrize("seconds", [0, 0.002, 0.05])
def test_any_time_limit_gives_a_checked_result_with_every_wanted_item_assigned(seconds):
    result = sf.solve(OPEN, time_limit=seconds)
    assert sf.verify(OPEN, result).value > 0
    assert result.allocation.nnz == (OPEN.wants.sum(axis=0) > 0).sum()


def test_a_start_is_never_made_worse_and_its_unwanted_pairs_are_dropped():
    good = sf.solve(OPEN, gap=0.05)
    assert sf.solve(OPEN, start=good, time_limit=0).value >= good.value
    sf.verify(OPEN, sf.solve(OPEN, start=np.ones((12, 240), bool), time_limit=0))


def test_a_callback_sees_progress_and_can_stop_the_run(capsys):
    seen = []
    result = sf.solve(OPEN, gap=0, progress=True, callback=lambda p: seen.append(p) or seen[3:])
    assert (result.status, len(seen)) == ("interrupted", 4)
    assert [p.value for p in seen] == sorted(p.value for p in seen)
    assert str(seen[0].value) in capsys.readouterr().err
    sf.verify(OPEN, result)


@pytest.mark.skipif(os.name == "nt", reason="needs a signal to oneself")
def test_ctrl_c_keeps_the_best_so_far():
    timer = threading.Timer(0.05, signal.raise_signal, [signal.SIGINT])
    with pytest.raises(sf.Interrupted) as stop:
        sf.solve(OPEN, gap=0, callback=lambda _: None if timer.ident else timer.start())
    assert stop.value.result.status == "interrupted"
    assert sf.verify(OPEN, stop.value.result).value > 0


def test_bound_brackets_the_configuration_lp():
    bound = sf.bound(OPEN, gap=0.06)
    assert sf.verify(OPEN, bound).upper_bound == bound.upper_bound >= bound.lower_bound > 0
    assert bound.fractions.sum(axis=0).max() == 1


def test_items_are_valued_by_what_they_add():
    pytest.importorskip("pandas")
    result = sf.solve(OPEN, gap=0.1)
    totals = result.to_dataframe(OPEN).groupby("player")["value"].sum()
    assert totals.tolist() == result.utilities.tolist()
    assert f"Worst off, with {result.value}" in result.explain(OPEN).text


def test_bundles_are_drawn_as_long_as_their_utilities():
    figures = pytest.importorskip("matplotlib.figure")
    result = sf.solve(OPEN, gap=0.1)
    ax = sf.plot.bundles(result, OPEN, ax=figures.Figure().subplots())
    assert sum(bar.get_width() for bar in ax.patches) == result.utilities.sum()
