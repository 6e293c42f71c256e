"""The paper's invariants, checked after every stage of every iteration."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from support.canonical_cases import context, gap_lists, row, solution, tangled, worst_share

from santa_fast._core.budget import Budget
from santa_fast.algorithms.layered import iteration
from santa_fast.algorithms.layered.almost_feasible import AlmostFeasible, Obstacle, almost_feasible
from santa_fast.algorithms.layered.cleanup import SupplyFlow
from santa_fast.algorithms.layered.graph import ROOT, find_levels, lay_out
from santa_fast.algorithms.layered.network import Network, Paths
from santa_fast.algorithms.layered.rounding import decompose, sample
from santa_fast.algorithms.layered.tuple_lp import Fractional, TupleLP
from santa_fast.layered import CanonicalInstance

CASES = [tangled(seed, 24) for seed in range(17)] + [
    CanonicalInstance(*gap_lists(size)) for size in (2, 3, 4)
]


def listed(paths):
    """(origin, items in the order of travel, end) for each path."""
    items = [paths.items[a:b][::-1].tolist() for a, b in pairwise(paths.starts)]
    return list(zip(paths.origins.tolist(), items, paths.ends.tolist(), strict=True))


def packed(*paths):
    origins, items, ends = zip(*paths, strict=True)
    starts = np.cumsum([0, *map(len, items)])
    backwards = [item for path in items for item in path[::-1]]
    return Paths(*(np.array(part, np.int32) for part in (starts, backwards, origins, ends)))


def assert_elementary_and_disjoint(network, *systems):
    """No shared item means no shared heavy agent or origin either: each has one way out."""
    canonical, paths = network.canonical, [path for system in systems for path in listed(system)]
    for origin, items, end in paths:
        assert network.owner[items[0]] == origin
        assert origin == -1 or canonical.is_light[origin]
        for item, after in pairwise(items):
            assert 0 <= network.owner[after] < canonical.n_heavy
            assert item in row(canonical, network.owner[after])
        assert items[-1] in row(canonical, end)
    assert set(Counter(item for _, items, _ in paths for item in items).values()) <= {1}


def assert_d1_to_d4(network, found):
    first, second = found.to_terminals, found.supply.paths
    assert sorted(first.ends) == network.terminals.tolist()
    assert network.canonical.is_light[second.ends].all()
    for system in (first, second):
        assert_elementary_and_disjoint(network, system)
        assert set(Counter(system.origins[system.origins >= 0].tolist()).values()) <= {1}
    assert (first.origins >= 0).all()
    for sender in {*first.origins, *second.origins} - {-1}:
        need = int(network.canonical.needs[sender])
        assert int((second.ends == sender).sum()) >= need * found.supply.share > 0


def assert_good_private_items(network, free):
    canonical, private = network.canonical, network.private
    assert len(set(private[private >= 0])) == (private >= 0).sum()
    present = canonical.is_light & ~network.is_retired
    assert (private[present] == canonical.heavy_item[present]).all()
    assert all(private[a] in [-1, *row(canonical, a)] for a in range(canonical.n_heavy))
    assert set(np.flatnonzero(network.owner < 0)) == free
    reached = set(free)
    for _ in range(canonical.n_heavy + 1):
        reached |= {private[a] for a in range(canonical.n_heavy) if reached & {*row(canonical, a)}}
    assert -1 not in reached


@pytest.mark.parametrize("prefer", ["shallow", "deep"])
@pytest.mark.parametrize("number", range(len(CASES)))
def test_every_iteration_keeps_the_invariants(number, prefer):
    canonical, setting = CASES[number]._canonical, context(prefer=prefer, draws=1)
    state = iteration.State(Network.first(canonical, Budget()), Paths.empty())
    free = set(np.flatnonzero(state.network.owner < 0))
    for step in range(1, 5):
        network = state.network
        assert_good_private_items(network, free)
        assert_elementary_and_disjoint(network, state.supply)
        if len(network.terminals) == 0:
            assert worst_share(canonical, network.holders(state.supply)) > 0
            return
        found = almost_feasible(network, setting)
        if not isinstance(found, AlmostFeasible):
            return
        assert_d1_to_d4(network, found)
        merged, least = iteration.merge(state, found, step, setting)
        assert_elementary_and_disjoint(network, merged)
        rerouted, kept = iteration.reroute(found.to_terminals, merged, canonical.n_items)
        assert_elementary_and_disjoint(network, rerouted, kept)
        assert len(merged) - len(kept) <= len(rerouted) == len(network.terminals)
        state, n_bad = iteration.remove_bad_agents(network, rerouted, kept, least)
        assert len(state.network.terminals) <= 2 * n_bad
        for agent in {*np.flatnonzero(state.network.is_retired), *state.supply.origins} - {-1}:
            assert (state.supply.ends == agent).sum() >= least[agent]


def first_lp(canonical):
    network = Network.first(canonical, Budget())
    levels = find_levels(network, 3, Budget()).levels
    if levels and len(network.terminals):
        return network, TupleLP(network, lay_out(network, levels, 10**6, Budget()).tuples())
    return network, None


@pytest.mark.parametrize("number", range(0, len(CASES), 2))
def test_the_lp_solution_meets_the_papers_rows_and_decomposes(number):
    network, lp = first_lp(CASES[number]._canonical)
    found = lp.solve(True, np.inf, np.random.default_rng(0), Budget())
    if not isinstance(found, Fractional):
        assert lp.is_provably_infeasible(Budget())
        return
    assert not lp.is_provably_infeasible(Budget())
    canonical, (tuples, weights, flows) = network.canonical, found
    through = np.zeros((len(weights), canonical.n_items))
    np.add.at(through, (tuples.arc_tuple, canonical.wanted[tuples.arcs]), flows)
    for child in range(len(weights) - 1, 0, -1):
        need, children = canonical.needs[tuples.agent[child]], tuples.parent == child
        sent = weights[children].sum()
        if tuples.level[child] == 1:
            sent = through[child, network.owner < 0].sum()
        assert sent == pytest.approx(need * weights[child], abs=1e-6)  # (14)
        assert (weights[children] <= weights[child] + 1e-6).all()  # (15)
        through[tuples.parent[child]] += through[child]
    assert (through <= weights[:, None] + 1e-6).all()  # (16), (17), (19), (20)
    clusters, tops = decompose(network, found, Budget()), tuples.parent == ROOT
    mass = np.bincount(tuples.agent[tops], weights[tops], canonical.n_agents)
    for tree in range(clusters.n_clusters):
        members = clusters.cluster == tree
        assert mass[members].sum() >= 1 / 2 - 1e-6
        links = np.flatnonzero(members & (clusters.parent >= 0))
        assert len(set(clusters.item[links])) == members.sum() - 1
        for agent, parent, item in zip(
            links, clusters.parent[links], clusters.item[links], strict=True
        ):
            assert all(item in [network.private[a], *row(canonical, a)] for a in (agent, parent))


def test_the_size_is_known_exactly_before_the_lp_is_built():
    network, lp = first_lp(CASES[0]._canonical)
    levels = find_levels(network, 3, Budget()).levels
    assert len(levels) > 1
    assert lay_out(network, levels, lp.n_variables - 1, Budget()) is not None
    assert lay_out(network, levels, lp.n_variables - 2, Budget()) is None


def test_every_obstacle_holds_against_brute_force():
    confirmed = 0
    for seed in range(80):
        canonical = tangled(seed, 5)._canonical
        outcome = iteration.satisfy(canonical, context(layers=1 + seed % 3))
        if isinstance(outcome, Obstacle) and outcome.confirm():
            confirmed += 1
            assert solution(canonical, outcome.most_if_short + 1) is None
    assert confirmed >= 5


def test_a_path_takes_over_the_origin_of_the_one_it_crosses():
    a, b, light, terminal = 10, 11, 12, 13
    rerouted, kept = iteration.reroute(
        packed((a, [0, 2], terminal)), packed((b, [1, 2], light), (-1, [3], light)), 4
    )
    assert (listed(rerouted), listed(kept)) == ([(b, [1, 2], terminal)], [(-1, [3], light)])


@pytest.mark.parametrize("seed", range(30))
def test_paths_that_cross_anyhow_are_spliced_apart(seed):
    """Two spliced paths would share an item if the matching were not stable."""
    rng = np.random.default_rng(seed)
    first, second = (
        [(int(part[0]), part.tolist(), end) for end, part in enumerate(np.split(items, count))]
        for items, count in ((rng.permutation(40)[:24], 6), (rng.permutation(40)[:30], 5))
    )
    rerouted, kept = iteration.reroute(packed(*first), packed(*second), 40)
    items = [*rerouted.items, *kept.items]
    assert len(set(items)) == len(items)
    assert all(path in second for path in listed(kept))
    steps = {step for _, path, _ in first + second for step in pairwise(path)}
    for (origin, path, end), old in zip(listed(rerouted), first, strict=True):
        assert (origin, path[-1], end) == (path[0], old[1][-1], old[2])
        assert set(pairwise(path)) <= steps


def test_a_bad_retired_agent_takes_her_item_back_from_a_new_terminal():
    canonical = CanonicalInstance([[0]], [[2, 3], [0]], [0, 1], [2, 1])._canonical
    network = Network(canonical, np.array([0, -1, 1], np.int32))
    least = canonical.needs
    state, n_bad = iteration.remove_bad_agents(network, Paths.empty(), packed((-1, [2], 1)), least)
    assert (n_bad, state.network.private.tolist(), len(state.supply)) == (1, [-1, 0, 1], 0)


@pytest.mark.parametrize("seed", range(20))
def test_a_flow_that_falls_short_leaves_heavy_agents_served(seed):
    canonical = tangled(seed, 24)._canonical
    network = Network.first(canonical, Budget())
    senders = canonical.is_light & (np.arange(canonical.n_agents) % 3 == 0)
    supply = SupplyFlow(network, senders, canonical.is_light, Budget()).at(1)
    assert_elementary_and_disjoint(network, supply.paths)


def test_sampling_gives_exact_counts_at_the_right_odds():
    groups, weights = np.array([0, 2, 0, 2, 2, 2]), np.array([0.1, 1, 0.3, 0.5, 0.25, 0.25])
    random, hits = np.random.default_rng(0), np.zeros(6)
    for _ in range(1000):
        chosen = sample(groups, weights, np.array([1, 9, 2]), random)
        assert sorted(groups[chosen]) == [0, 2, 2]
        hits[chosen] += 1
    assert hits / 1000 == pytest.approx([0.25, 1, 0.75, 0.5, 0.25, 0.25], abs=0.05)
