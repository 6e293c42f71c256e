import time
from itertools import combinations, product

import numpy as np
import pytest
from scipy.optimize import linprog
from support.brute_force import Case, certificate_holds, optimum
from support.graph_cases import N_MULTIGRAPHS, doubling_chain, multigraph

import santa_fast as sf
from santa_fast._run.run import Run, Settings
from santa_fast.algorithms.orientation import cutting
from santa_fast.algorithms.orientation.graph import Graph

ROUTES = ("auto", "lp", "forcing")


def instance_of(ends, weights):
    return sf.Instance.from_igraph(ends, weights=weights)


def solve(instance, route="auto", target=None, **arguments):
    options = {"route": route, "target": target}
    return sf.solve(instance, method="orientation", options=options, **arguments)


def assert_half_the_certified_bound(instance, result):
    certified = sf.verify(instance, result).upper_bound
    assert result.guarantee == 2
    assert 2 * result.value >= (certified if instance.is_integral else certified * (1 - 1e-9))


@pytest.mark.parametrize(("route", "stride"), [("forcing", 1), ("lp", 4), ("auto", 8)])
def test_twice_the_value_reaches_the_certified_bound(route, stride):
    for seed in range(N_MULTIGRAPHS // stride):
        instance = instance_of(*multigraph(seed))
        assert_half_the_certified_bound(instance, solve(instance, route))


def test_agrees_with_brute_force():
    for seed in range(25):
        instance = instance_of(*multigraph(seed, most_vertices=4, most_edges=6))
        case = Case(instance.values.toarray(), instance.values.toarray() > 0)
        best = optimum(case)
        for route in ROUTES:
            result = solve(instance, route)
            assert best <= result.upper_bound
            assert (result.value > 0) == (best > 0)
            assert certificate_holds(case, result.certificate)


def full_lp_is_feasible(values, target):
    """(24), and (25) for every set."""
    rows = [np.tile(np.eye(values.shape[1]), len(values))]
    for player, row in enumerate(values):
        wanted = np.flatnonzero(row)
        for size in range(len(wanted) + 1):
            for inside in map(list, combinations(wanted, size)):
                if row[inside].sum() < target:
                    cut = np.zeros(values.shape)
                    cut[player] = np.minimum(row / (target - row[inside].sum()), 1)
                    cut[player, inside] = 0
                    rows.append(-cut.reshape(1, -1))
    matrix = np.vstack(rows)
    sides = np.where(np.arange(len(matrix)) < values.shape[1], 1, -1)
    return linprog(np.zeros(values.size), matrix, sides).status == 0


@pytest.mark.parametrize("route", ["lp", "forcing"])
def test_only_targets_at_which_the_whole_lp_is_infeasible_are_refuted(route):
    for seed in range(15):
        ends, _ = multigraph(seed, most_vertices=5, most_edges=9)
        instance = instance_of(ends, np.random.default_rng(seed).integers(1, 30, ends.shape))
        bound = solve(instance, route).upper_bound
        assert not full_lp_is_feasible(instance.values.toarray(), bound + 1)


def test_the_lp_proves_a_lower_bound_than_forcing():
    instance = sf.generators.graph(20)
    by_lp = solve(instance, "lp")
    assert by_lp.stats.counters["cuts"] > 0
    assert sf.verify(instance, by_lp).upper_bound < solve(instance, "forcing").upper_bound


def test_each_new_cut_is_violated_and_has_a_deficit(monkeypatch):
    check, added = cutting.CuttingPlanes._check, []

    def watched(self, solution, target):
        n_before = len(self.cuts.worth)
        outcome = check(self, solution, target)
        new = cutting.Cuts(self.cuts.outside[n_before:], self.cuts.worth[n_before:])
        assert (new.worth < target).all()
        assert (new.coverage(self.arcs, target) @ self.arcs.shares(solution.x) < 1).all()
        added.extend(new.worth)
        return outcome

    monkeypatch.setattr(cutting.CuttingPlanes, "_check", watched)
    for seed in range(20):
        solve(instance_of(*multigraph(seed)), "lp")
    assert len(added) > 20


@pytest.mark.parametrize("route", ["lp", "forcing"])
def test_before_orienting_everybody_can_spare_her_heaviest_open_edge(route, monkeypatch):
    completed, spared = Graph.completed, []

    def watched(graph, heads, budget):
        worths = []
        for player in range(graph.problem.n_players):
            own = np.where(graph.ends == player, graph.weights, 0).max(axis=1)
            worths.append(own[heads == player].sum() + np.sort(own[heads < 0])[:-1].sum())
        spared.append(min(worths))
        return completed(graph, heads, budget)

    monkeypatch.setattr(Graph, "completed", watched)
    n_met = 0
    for seed, target in product(range(12), (8, 15, 25)):
        ends, _ = multigraph(seed)
        instance = instance_of(ends, np.random.default_rng(seed).integers(1, 20, ends.shape))
        result = solve(instance, route, target)
        if spared:
            assert spared.pop() >= target
            assert 2 * result.value >= target
            n_met += 1
        else:
            assert sf.verify(instance, result).upper_bound < target
    assert 5 < n_met < 36


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(
    ("clauses", "best"),
    [
        ([[1], [-1]], 0.5),
        ([[1, 2], [1, -2], [-1, 2], [-1, -2]], 0.5),
        ([[a, 2 * b, 3 * c] for a, b, c in product((1, -1), repeat=3)], 0.5),
        ([[1, 2, 3], [-1, -2, 3], [1, -2, -3], [-1, 2, -3]], 1),
        ([[1], [-1, 2], [-2, 3]], 1),
    ],
)
def test_the_instances_of_the_hardness_proof(clauses, best, route):
    instance = sf.generators.from_formula(clauses)
    result = solve(instance, route)
    assert 0.5 <= result.value <= best <= result.upper_bound <= 1
    assert_half_the_certified_bound(instance, result)


def test_the_ratio_is_tight_on_an_unsatisfiable_formula():
    result = solve(sf.generators.from_formula([[1, 2], [1, -2], [-1, 2], [-1, -2]]))
    assert (result.value, result.upper_bound) == (0.5, 1)


@pytest.mark.parametrize(("length", "source"), [(25, "certificate"), (40, "forced edges")])
def test_a_chain_too_long_for_prices_still_lowers_the_bound(length, source):
    instance = instance_of(*doubling_chain(length))
    result = solve(instance, "forcing")
    assert (result.value, result.upper_bound, result.bound_source) == (1, 1, source)
    assert_half_the_certified_bound(instance, result)


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(
    ("values", "value"),
    [
        (np.zeros((3, 0), int), 0),
        ([[1, 2], [0, 0], [2, 1]], 0),
        ([[3, 4]], 7),
        ([[2.5, -1, 0], [-3, 1.5, 0]], 1.5),
        (sf.Instance.identical([4, 4, 4, 4], 2), 8),
        (sf.Instance.identical([0, 0], 5), 0),
    ],
)
def test_every_form_of_input(values, value, route):
    result = solve(values, route)
    sf.verify(values, result)
    assert (result.value, result.guarantee) == (value, 2)
    assert solve(values, route, target=100).upper_bound < 100


def test_the_default_route_uses_the_lp_on_small_graphs_only():
    assert solve(sf.generators.graph(10)).stats.counters["linear_programs"] > 0
    large = sf.generators.graph(3000)
    result = solve(large)
    assert "linear_programs" not in result.stats.counters
    assert_half_the_certified_bound(large, result)


@pytest.mark.parametrize("route", ROUTES)
def test_a_run_that_is_stopped_claims_nothing_more_than_it_has(route):
    instance = sf.generators.graph(30)
    result = solve(instance, route, time_limit=0)
    assert (result.guarantee, sf.verify(instance, result).value) == (None, 0)
    assert solve(instance, route, callback=lambda progress: True).status == "interrupted"


def test_an_lp_without_an_answer_proves_nothing(monkeypatch):
    monkeypatch.setattr(cutting, "solve_cuts", lambda *arguments: None)
    run = Run(sf.generators.graph(10), Settings(), time.perf_counter())
    assert cutting.CuttingPlanes(run).attempt(run.bound.level) == cutting.Answer()


def test_refusals():
    with pytest.raises(sf.InvalidOption, match="item 0 is wanted by 3 players"):
        solve([[1], [1], [1]])
    with pytest.raises(sf.InvalidOption, match="'auto', 'lp' or 'forcing', not 'flow'"):
        solve([[1]], "flow")
