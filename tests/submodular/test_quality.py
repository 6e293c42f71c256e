"""Each mechanism earns its place, on instances too large for the exhaustive search."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog
from support.set_functions import medium_instance

import santa_fast as sf
from santa_fast._core.budget import Budget
from santa_fast._core.threads import side_by_side
from santa_fast._run.record import Record, Settings
from santa_fast.engine.submodular import search
from santa_fast.engine.submodular.descent import Descent, even_tangents
from santa_fast.parameters import DEFAULTS
from santa_fast.submodular.run import SubmodularRun


def reviewers(seed, n_papers=60, n_reviewers=40, size=3, **limits):
    random = np.random.default_rng(seed)
    knows = random.random((n_reviewers, 30)) < 0.12
    about = random.integers(1, 30, (n_papers, 30)) * (random.random((n_papers, 30)) < 0.4)
    function = sf.submodular.Coverage(knows, player_weights=about)
    limits = {"min_items": size, "max_items": size, "copies": 5} | limits
    return sf.Instance.submodular(function, about @ knows.T > 0, **limits), knows, about


def relaxed_optimum(instance, knows, about):
    """The LP whose columns are shares of items, coverage of elements, and the value."""
    (p, n), m = instance.wants.shape, knows.shape[1]
    each, shares = sparse.eye_array(p), instance.entitlements[:, None]
    rows = sparse.block_array(
        [
            [sparse.kron(np.ones((1, p)), sparse.eye_array(n)), None, None],
            [sparse.kron(each, np.ones((1, n))), None, None],
            [sparse.kron(each, -1.0 * knows.T), sparse.eye_array(p * m), None],
            [
                None,
                sparse.block_diag([sparse.csr_array(-1.0 * row[None]) for row in about]),
                shares,
            ],
        ]
    )
    limits = np.concatenate([instance.copies, instance.max_items, np.zeros(p * m + p)])
    most = np.concatenate([instance.wants.toarray().ravel(), np.ones(p * m), [np.inf]])
    least = np.append(instance.forced.toarray(), np.zeros(p * m + 1))
    return -linprog(-1.0 * np.isinf(most), rows, limits, bounds=np.column_stack([least, most])).fun


@pytest.mark.parametrize("threads", [1, 3])
def test_the_descent_comes_close_to_the_linear_program_under_all_limits(threads):
    _, knows, about = reviewers(0, 20, 30)
    limits = {"entitlements": about.sum(axis=1), "min_items": 0, "copies": 2, "max_items": 4}
    forced = [(paper, (about @ knows.T)[paper].argmax()) for paper in (0, 5)]
    instance = reviewers(0, 20, 30, forced=forced, **limits)[0]
    descent = Descent.open(SubmodularRun(instance, Settings(), 0), budget := Budget())
    for sharpness in np.repeat(range(2, 10), 60).tolist():
        descent.sweep(sharpness, threads, budget)
    reached, relaxed = descent.estimate(9, threads, budget), relaxed_optimum(instance, knows, about)
    assert relaxed <= reached <= 1.01 * relaxed
    proof = descent.relaxation(1, budget).certify(descent.prices(), reached * (1 + 1e-6), budget)
    assert sf.verify(instance, proof).upper_bound <= 1.001 * reached


def test_momentum_speeds_the_descent():
    def reached(**changes):
        settings = Settings(parameters=DEFAULTS.changed(changes))
        descent = Descent.open(SubmodularRun(reviewers(0)[0], settings, 0), budget := Budget())
        for sharpness in np.repeat(range(2, 7), 6).tolist():
            descent.sweep(sharpness, 1, budget)
        return descent.estimate(6, 1, budget)

    assert reached() < 0.9 * reached(**{"submodular.momentum": 0})


def test_the_bound_falls_in_many_steps():
    instance = sf.Instance.submodular(*medium_instance("smooth"))
    bounds = {progress.upper_bound for progress in sf.solve(instance).stats.trace}
    assert len(bounds) >= 6


def test_the_configuration_bound_sees_what_majorants_cannot():
    """Stretches of a ring road, of which whole ones seldom fit together."""
    random = np.random.default_rng(2)
    starts = random.integers(30, size=(80, 1))
    function = sf.submodular.Coverage((np.arange(30) - starts) % 30 < 8)
    instance = sf.Instance.submodular(function, random.random((20, 80)) < 0.25)
    without = sf.solve(instance, options={"submodular.configuration_weight": 0})
    result = sf.solve(instance)
    assert result.certificate.majorants is None
    assert sf.verify(instance, result).upper_bound < without.upper_bound


@pytest.mark.parametrize("seed", range(3))
def test_the_worst_paper_is_proved_to_be_covered_as_well_as_it_can_be(seed):
    instance = reviewers(seed)[0]
    result = sf.solve(instance)
    assert (result.status, sf.verify(instance, result).unconfirmed) == ("optimal", [])


@pytest.mark.parametrize(("size", "copies"), [(3, 4), (8, 9)])
def test_the_search_beats_greedy_when_nearly_every_place_is_needed(size, copies):
    about = reviewers(0, 50, 45)[2]
    instance = reviewers(0, 50, 45, size, copies=copies, entitlements=about.sum(axis=1))[0]
    result = sf.solve(instance)
    assert sf.verify(instance, result).gap < 0.08
    assert result.value > 1.03 * result.stats.trace[0].value


def test_leximin_lifts_the_players_above_the_worst_off():
    instance = reviewers(0)[0]
    plain, lifted = sf.solve(instance), sf.solve(instance, objective="leximin")
    assert (lifted.value, lifted.levels_proved, lifted.status) == (plain.value, 1, "feasible")
    assert np.sort(lifted.utilities)[:20].sum() > 1.02 * np.sort(plain.utilities)[:20].sum()
    assert sf.verify(instance, lifted).unconfirmed == []


@pytest.mark.parametrize("threads", [1, 2, 4])
def test_a_run_on_a_work_budget_is_repeatable(threads):
    instance = sf.Instance.submodular(*medium_instance("facility"), copies=2, max_items=30)
    options = {"effort.least_work": 2e7, "submodular.work_per_greedy": 0}
    first, second = (sf.solve(instance, threads=threads, options=options) for _ in range(2))
    assert (first.bundles, first.upper_bound) == (second.bundles, second.upper_bound)


@pytest.mark.parametrize("size", [3, 8])
def test_threads_that_share_a_search_keep_every_limit(size, monkeypatch):
    about, teams = reviewers(0, 50, 45)[2], []
    instance = reviewers(0, 50, 45, size, copies=size + 1, entitlements=about.sum(axis=1))[0]

    def counted(job, team, budget):
        teams.append(len(team))
        return side_by_side(job, team, budget)

    monkeypatch.setattr(search, "side_by_side", counted)
    monkeypatch.setattr(Record, "audits", True)
    options = {"submodular.players_per_thread": 1, "submodular.bound_weight": 0}
    options["submodular.largest_searched_bundle"] = options["submodular.configuration_weight"] = 0
    result = sf.solve(instance, time_limit=0.3, threads=4, options=options)
    assert sf.verify(instance, result).value == result.value
    assert max(teams) == 4


@pytest.mark.parametrize("kind", ["coverage", "facility"])
def test_even_tangents_are_the_best_if_everyone_wants_everything(kind):
    function = medium_instance(kind)[0]
    instance = sf.Instance.submodular(function, np.ones((40, function.n_items), bool))
    run, budget = SubmodularRun(instance, Settings(), 0), Budget()
    descended, even = Descent.open(run, budget), Descent.open(run, budget)
    for sharpness in np.repeat(range(2, 8), 20).tolist():
        descended.sweep(sharpness, 1, budget)
    even.start_at(even_tangents(function.terms, run.wants.supplies, 40), budget)
    reached = even.estimate(2, 1, budget)
    assert 0.9 < reached / descended.estimate(7, 1, budget) <= 1 + 1e-9
    proof = even.relaxation(reached, budget).certify(even.prices(), reached * 1.00001, budget)
    assert sf.verify(instance, proof).upper_bound <= 1.001 * reached


def test_an_element_that_only_forced_items_touch_has_a_finite_majorant():
    """Its even part is 0, where a root has no tangent."""
    function = sf.submodular.ConcaveSum([[4, 0], [0, 1], [0, 2], [0, 3]])
    instance = sf.Instance.submodular(function, np.ones((2, 4), bool), forced=[(0, 0)])
    run, budget = SubmodularRun(instance, Settings(), 0), Budget()
    descent = Descent.open(run, budget)
    descent.start_at(even_tangents(function.terms, run.wants.supplies, 2), budget)
    assert 5**0.5 <= descent.estimate(2, 1, budget) < 5
    assert np.isfinite(np.concatenate(descent.kernel.majorants(0, budget))).all()
