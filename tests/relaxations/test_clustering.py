from itertools import product

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

import santa_fast as sf
from santa_fast._core.budget import Budget
from santa_fast.relaxations.clustering import cancel_cycles, cluster, cluster_solution


def test_cancelling_keeps_the_sums_and_leaves_a_forest():
    for seed in range(150):
        rng = np.random.default_rng(seed)
        n, m = shape = tuple(rng.integers(1, 30, 2).tolist())
        players, items = rng.integers(0, shape, (rng.integers(0, 120), 2)).T
        before = rng.integers(0, rng.choice([3, 10**12]), len(players))
        after = cancel_cycles(shape, players, items, before, Budget())
        assert (after >= 0).all()
        assert not after[before == 0].any()
        for ends in (players, items):
            assert np.array_equal(np.bincount(ends, before), np.bincount(ends, after))
        kept = after > 0
        graph = csr_array((after[kept], (players[kept], n + items[kept])), (n + m, n + m))
        assert kept.sum() == n + m - connected_components(graph, directed=False)[0]


def assert_any_player_can_be_left_out(clusters, wanted):
    members = [np.flatnonzero(clusters.cluster == k) for k in range(clusters.n_clusters)]
    for left_out in product(*members):
        matched = clusters.match(np.array(left_out, int))
        served = np.flatnonzero(matched >= 0)
        assert sorted(left_out) == np.flatnonzero(matched < 0).tolist()
        assert wanted[served, matched[served]].all()
        assert len(set(matched[served])) == len(served)
        for players in members:
            assert set(matched[players]) == set(clusters.item[players])


def test_clusters_of_random_fractional_matchings():
    largest = cuts = 0
    for seed in range(200):
        rng = np.random.default_rng(seed)
        shape = (int(rng.integers(1, 11)), int(rng.integers(1, 7)))
        weights = rng.integers(1, 4, shape) * (rng.random(shape) < 0.4)
        for axis in (0, 1) * 4:
            weights = weights / np.maximum(
                weights.sum(axis, keepdims=True), 1e-9 if not axis else 1
            )
        clusters = cluster(shape, *weights.nonzero(), weights[weights > 0], Budget())
        assert_any_player_can_be_left_out(clusters, weights > 0)
        inside = clusters.cluster >= 0
        thin = np.bincount(clusters.cluster[inside], 1 - weights.sum(axis=1)[inside])
        assert (thin >= 0.5 - 1e-9).all()
        largest = max(largest, np.bincount(clusters.cluster[inside]).max(initial=0))
        cuts += (thin < 0.99).any()
    assert largest >= 4
    assert cuts > 10


def test_an_item_keeps_its_heaviest_child():
    edges = np.arange(3), np.zeros(3, int), np.array([0.1, 0.2, 0.7])
    assert cluster((3, 1), *edges, Budget()).cluster.tolist() == [0, 1, 0]


def test_clusters_of_lp_solutions():
    n_clusters = 0
    for seed in range(12):
        rng = np.random.default_rng(seed)
        worth = np.concatenate([rng.integers(40, 60, 4), rng.integers(3, 12, 16)])
        wants = rng.random((7, 20)) < np.where(worth > 20, 0.6, 0.3)
        bound = sf.bound(worth * wants)
        clusters, thin = cluster_solution(bound.configurations, worth > 20, Budget())
        assert_any_player_can_be_left_out(clusters, wants & (worth > 20))
        assert not thin.bundles.toarray()[:, worth > 20].any()
        assert (thin.bundles @ worth >= bound.lower_bound).all()
        assert (thin.loads <= 1 + 1e-8).all()
        mass = np.bincount(clusters.cluster[thin.players], thin.weights, clusters.n_clusters)
        assert (mass >= 0.5 - 1e-8).all()
        n_clusters += clusters.n_clusters
    assert n_clusters > 12


def test_misuse_is_refused():
    edges = np.arange(2), np.zeros(2, int)
    with pytest.raises(ValueError, match="at most 1"):
        cluster((2, 1), *edges, np.array([0.7, 0.7]), Budget())
    clusters = cluster((2, 1), *edges, np.array([0.5, 0.5]), Budget())
    for left_out in ([], [0, 1], [2], [-1]):
        with pytest.raises(ValueError, match="one player of each cluster"):
            clusters.match(np.array(left_out, int))
    assert cluster((2, 1), *edges, np.array([0.5, 0.5]), Budget(work=0)) is None
