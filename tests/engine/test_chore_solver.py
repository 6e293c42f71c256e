"""The parts of the default solver that serve chores, each against something independent."""

import heapq

import numpy as np
import pytest
from scipy.optimize import linprog
from support.brute_force import Case, optimum

import santa_fast as sf
from santa_fast._core.budget import Budget
from santa_fast._core.search.repartition import Repartition
from santa_fast._core.tree.branch_bound import Verdict
from santa_fast._dual.assignment import LONG_SCHEDULE, WARM_UP, AssignmentEstimate
from santa_fast._problem.decision import branch_and_bound
from santa_fast._problem.leftovers import with_leftovers
from santa_fast._problem.problem import Holding
from santa_fast._problem.reduction import reduce
from santa_fast._problem.subproblem import with_own_rows
from santa_fast.engine.primal.searchers import SingleCopySearcher

NO_SEARCH = {"effort": {"least_work": 1e5, "work_per_root_pair": 0}}


def longest_first(sizes, n_workers):
    loads = [0] * n_workers
    for size in sorted(sizes.tolist(), reverse=True):
        heapq.heapreplace(loads, loads[0] + size)
    return max(loads)


def lp_makespan(costs, longest=np.inf):
    n_players, n_items = costs.shape
    loads = np.hstack([np.kron(np.eye(n_players), np.ones(n_items)) * costs.ravel()])
    placed = np.kron(np.ones(n_players), np.eye(n_items))
    answer = linprog(
        np.append(np.zeros(costs.size), 1),
        np.column_stack([loads, -np.ones(n_players)]),
        np.zeros(n_players),
        np.column_stack([placed, np.zeros(n_items)]),
        np.ones(n_items),
        [(0, 1 if cost <= longest else 0) for cost in costs.ravel()] + [(None, None)],
    )
    return answer.fun if answer.success else np.inf


def log_normal(count, sigma, seed=0):
    return np.ceil(np.random.default_rng(seed).lognormal(4, sigma, count)).astype(np.int64)


@pytest.mark.parametrize("seed", range(40))
def test_identical_workers_start_from_longest_first_and_inherit_its_ratio(seed):
    rng = np.random.default_rng(seed)
    n_workers = int(rng.integers(2, 40))
    sizes = rng.integers(rng.choice([1, 30, 60]), 100, rng.integers(n_workers + 1, 4 * n_workers))
    instance = sf.Instance.identical(sizes, n_workers, chores=True)
    result = sf.solve(instance, gap=0.5, options=NO_SEARCH)
    assert result.value <= longest_first(sizes, n_workers)
    result = sf.solve(instance, gap=0.25)
    assert result.guarantee <= 4 / 3 + 1e-15
    assert 4 * sf.verify(instance, result).lower_bound >= 3 * longest_first(sizes, n_workers)


def test_many_small_jobs_are_split_exactly():
    result = sf.solve(sf.Instance.identical(-(1 + np.arange(20000) % 100), 10, min_copies=1))
    assert (result.value, result.certificate.upper_bound) == (-101_000, -101_000)


def test_a_fast_machine_gets_the_long_job_at_once():
    instance = sf.Instance.identical([90, 5, 4, 1], 3, chores=True, entitlements=[1, 10, 1])
    assert sf.solve(instance, time_limit=0).bundles[1][0] == 0


@pytest.mark.parametrize("sizes", [{"max_items": 8}, {"min_items": 8}])
def test_the_longest_job_shares_an_equal_bundle_with_the_shortest(sizes):
    costs = np.sort(log_normal(512, 1.0))
    costs[-1] += 500
    instance = sf.Instance.identical(costs, 64, chores=True, **sizes)
    result = sf.solve(instance)
    assert sf.verify(instance, result).lower_bound == costs[-1] + costs[:7].sum()


def test_counting_bounds_what_the_lp_misses():
    costs = np.random.default_rng(0).integers(1000, 1100, (30, 200))
    instance = sf.Instance(costs, chores=True)
    assert sf.verify(instance, sf.solve(instance, gap=0.2)).lower_bound > 7000 > lp_makespan(costs)


@pytest.mark.parametrize("lowest", [-100, -30])
def test_the_weights_approach_the_lp_for_chores_and_mixed_signs(lowest):
    rng = np.random.default_rng(1)
    costs = rng.integers(50, 100, (8, 120)) * rng.integers(1, 5, (8, 1))
    costs[:, :20] *= 1 if lowest == -100 else -1
    estimate = AssignmentEstimate(reduce(sf.Instance(-costs, min_copies=1)).problem, 0)
    estimate.improve(WARM_UP + LONG_SCHEDULE, Budget())
    assert -estimate.best_bound == pytest.approx(lp_makespan(costs), rel=2e-3)


@pytest.mark.parametrize("threads", [1, 3])
def test_the_single_copy_search_places_every_chore(threads):
    problem = reduce(sf.Instance(-sf.generators.planted(600).values, min_copies=1)).problem
    start, never = with_leftovers(problem, Holding.empty()), np.full(600, 1 << 60)
    prices = -problem.least_costs / 1000
    search = SingleCopySearcher(problem, prices, start, never, 0, threads)
    search.set_rule(
        penalty=0.15, flat_penalty=0.4, rise=0.003, flat_rise=0.5, width=5, knapsack_share=0.004
    )
    search.aim(np.full(600, -1040))
    assert search.settle(Budget(work=5e9), threads)
    holding = search.snapshot()()
    assert (problem.loads(holding) == 1).all()
    assert problem.utilities(holding).min() >= -1040


def test_a_group_that_alone_can_take_its_chores_sets_the_bound():
    easy = sf.generators.few(600).values.tolil()
    easy[:, :12] = 0
    easy[:5, :12] = np.random.default_rng(0).integers(1000, 3000, (5, 12))
    instance = sf.Instance(easy.tocsr(), chores=True)
    alone = sf.solve(sf.Instance(easy[:5, :12].toarray(), chores=True), gap=0)
    assert sf.solve(instance).lower_bound >= alone.value


@pytest.mark.parametrize("seed", range(30))
def test_the_packer_decides_chores_and_mixed_signs_as_brute_force_does(seed):
    rng = np.random.default_rng(seed)
    values = rng.integers(-30, 1 if seed % 2 else 12, (3, 7))
    values[:] = values[0] if seed % 3 == 0 else values
    case = Case(values, None, {"min_copies": 1})
    problem, best = with_own_rows(reduce(case.instance()).problem).problem, int(optimum(case))
    for target, verdict in (best, Verdict.FOUND), (best + 1, Verdict.REFUTED):
        tree = branch_and_bound(problem, np.full(3, target), np.zeros(7))
        assert tree.run(Budget()) == verdict
        assert tree.nodes == 0


def test_weighted_cycles_reach_the_bound_among_nearly_equal_costs():
    instance = sf.Instance(np.random.default_rng(5).integers(1000, 1100, (20, 400)), chores=True)
    result = sf.solve(instance, threads=1)
    assert result.value <= result.lower_bound + 8


@pytest.mark.parametrize("limits", [{}, {"max_items": 50}])
def test_repartition_evens_out_bundles_within_their_sizes(limits):
    sizes = np.random.default_rng(0).integers(10**5, 10**6, 200)
    problem = reduce(sf.Instance.identical(-sizes, 4, min_copies=1, **limits)).problem
    players = np.arange(200, dtype=np.int32) % 4
    kernel = Repartition(problem.flat, players, np.arange(200, dtype=np.int32), np.ones(4), 0)
    for _ in range(30):
        ranked = np.argsort(kernel.utilities).astype(np.int32)
        kernel.even_out(ranked[:2].copy(), ranked[:1:-1].copy(), 26, Budget())
    assert np.array_equal(np.bincount(kernel.owners, sizes), -kernel.utilities)
    assert np.ptp(kernel.utilities) <= 1
    assert np.bincount(kernel.owners).max() <= limits.get("max_items", 200)


def test_one_job_too_many_is_spread_over_all_workers():
    sizes = np.random.default_rng(0).integers(900, 1000, 40_001)
    result = sf.solve(sf.Instance.identical(sizes, 100, chores=True))
    assert result.value == result.lower_bound == -(-sizes.sum() // 100)


@pytest.mark.parametrize("seed", range(25))
def test_lp_rounding_is_within_one_chore_of_the_pruned_lp(seed):
    rng = np.random.default_rng(seed)
    costs = np.ceil(rng.lognormal(3, 1, (5, rng.integers(4, 14)))).astype(np.int64)
    instance = sf.Instance(costs, chores=True)
    result = sf.solve(instance, method="lp-rounding")
    bound = sf.verify(instance, result).lower_bound
    assert lp_makespan(costs, bound) <= bound + 1e-6
    assert lp_makespan(costs, bound - 1) > bound - 1
    assert result.value <= bound + costs[costs <= bound].max()
    assert result.guarantee == 2


def test_auto_inherits_the_ratio_of_lp_rounding():
    instance = sf.Instance(np.random.default_rng(0).integers(1, 99, (20, 90)), chores=True)
    assert sf.solve(instance, gap=0.4).guarantee == 2


def test_the_players_with_one_job_more_bound_the_makespan():
    sizes = np.sort(np.random.default_rng(0).integers(50, 101, 90))
    instance = sf.Instance.identical(sizes, 40, chores=True)
    assert sf.verify(instance, sf.solve(instance)).lower_bound >= sizes[:30].sum() / 10
