"""The accurate assignment LP, and the large-neighbourhood search that it guides."""

import numpy as np
import pytest
from scipy.optimize import linprog
from support.claims import strictly

import santa_fast as sf
from santa_fast._core.budget import Budget
from santa_fast._dual.primal_dual import PrimalDual
from santa_fast._problem.subproblem import around
from santa_fast._run.run import Run, Settings
from santa_fast.engine.primal.greedy import hand_out_leftovers
from santa_fast.engine.primal.neighbourhoods import around_the_worst_off, cheapest_changes
from santa_fast.parameters import DEFAULTS
from santa_fast.verification.allocation import check_allocation

LIMITS = [
    {},
    {"min_items": 3, "max_items": 3, "copies": 2},
    {"min_items": 5, "max_items": 6, "min_copies": 1, "copies": 3},
    {"min_copies": 1, "entitlements": np.linspace(1, 2, 12)},
]


def case(seed):
    rng, limits = np.random.default_rng(seed), LIMITS[seed % len(LIMITS)]
    lowest = -20 if "min_copies" in limits else 1
    return rng.integers(lowest, 60, (12, 60)) + rng.integers(0, 30, 60), limits


def solved(instance):
    run = Run(instance, Settings(), 0)
    hand_out_leftovers(run)
    lp = PrimalDual(run.problem, run.best.holding, run.bound.level, None, DEFAULTS.primal_dual)
    for _ in range(80):
        while not lp.advance(Budget(20_000)):
            pass
    return run, lp


def highs_value(values, instance):
    n, m = values.shape
    sizes, loads = np.kron(np.eye(n), np.ones(m)), np.kron(np.ones(n), np.eye(m))
    rows = np.vstack([-sizes * values.ravel(), sizes, -sizes, loads, -loads])
    shares = np.ones(n) if instance.entitlements is None else instance.entitlements
    sides = 0 * shares, instance.max_items, -instance.min_items, instance.copies
    return -linprog(
        np.append(np.zeros(n * m), -1),
        np.c_[rows, np.append(shares, np.zeros(2 * (n + m)))],
        np.concatenate([*sides, -instance.min_copies]),
        bounds=[(0, 1)] * (n * m) + [(None, None)],
    ).fun


@pytest.mark.parametrize("seed", range(8))
def test_the_bound_is_just_above_that_of_highs(seed):
    values, limits = case(seed)
    run, lp = solved(instance := sf.Instance(values, **limits))
    scale = 1 if run.problem.entitlements is None else run.problem.shares[0]
    assert 1 - 1e-6 <= lp.bound * scale / highs_value(values, instance) <= 1.001
    check_allocation(instance, run.reduction.allocation(lp.rounded(Budget())))


@pytest.mark.parametrize("choose", [cheapest_changes, around_the_worst_off])
@pytest.mark.parametrize("seed", range(4))
def test_any_allocation_of_a_neighbourhood_fits_the_whole(seed, choose):
    values, limits = case(seed)
    run, lp = solved(instance := sf.Instance(values, **limits))
    problem, holding = run.problem, run.best.holding
    pairs = choose(problem, holding, lp.bids, 40, np.random.default_rng(seed), Budget())
    part = around(problem, holding, pairs).problem
    # A degenerate LP brings many pairs of its own, and how many depends on NumPy's rounding.
    assert 0 < part.n_pairs < 0.75 * problem.n_pairs
    names = ("min_items", "max_items", "min_copies", "copies")
    alone = sf.Instance(part.table.to_sparse(), **{name: getattr(part, name) for name in names})
    taken, held = sf.solve(alone, time_limit=0.01).allocation.tocoo(), problem.mask(holding)
    held[pairs] = False
    held[pairs[part.table.find(taken.row, taken.col)]] = True
    check_allocation(instance, run.reduction.allocation(problem.holding(held)))


def test_few_players_come_within_a_small_part_of_an_item_of_the_bound():
    values = np.random.default_rng(0).integers(1, 1001, (6, 8000))
    result = sf.solve(values, threads=1, options={"effort.least_work": 4e8})
    assert sf.verify(values, result).upper_bound - result.value <= 25


def test_the_first_bound_respects_bundle_sizes():
    rng = np.random.default_rng(0)
    scores = (rng.integers(300, 1001, 150) * rng.uniform(0.7, 1, (300, 150))).astype(int)
    instance = sf.Instance(scores, min_items=3, max_items=3, copies=8)
    with strictly():
        result = sf.solve(instance, gap=0.2)
    assert "price_passes" not in result.stats.counters
    assert sf.verify(instance, result).upper_bound <= 1.02 * sf.solve(instance).value


def test_a_topic_short_of_reviewers_is_found_among_dense_scores():
    """Sixty papers want two each of twenty experts, who can do a hundred reviews in all."""
    scores = np.random.default_rng(0).uniform(0.7, 0.8, (400, 300))
    scores[:60] -= 0.5
    scores[:60, :20] += 0.6
    instance = sf.Instance(scores, min_items=3, max_items=3, min_copies=3, copies=5)
    result = sf.solve(instance, threads=1, options={"effort.least_work": 4e8})
    assert sf.verify(instance, result).upper_bound == pytest.approx(result.value)
