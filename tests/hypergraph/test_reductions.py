from itertools import product

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import csr_array, diags_array, hstack
from support.brute_force import optimum

import santa_fast as sf
from santa_fast.hypergraph import (
    Hypergraph,
    HypergraphReduction,
    InstanceReduction,
    Matching,
    relaxed_matching,
)


def best_share(owners, weights):
    """The largest share that everyone can keep of some edge, over all ways to deal the items."""
    n_players, totals = owners.max() + 1, weights.sum(axis=1)
    deals = np.array(list(product(range(n_players), repeat=weights.shape[1])))
    kept = ((deals[:, None, :] == owners[None, :, None]) * weights).sum(axis=2)
    shares = np.where(totals > 0, kept / np.maximum(totals, 1), 1)
    return np.min([shares[:, owners == p].max(axis=1) for p in range(n_players)], axis=0).max()


def stingy_matching(graph, alpha):
    """By integer programming, a matching that keeps no more than 1 / alpha asks for; or None."""
    incidence = graph.incidence
    n_edges, n_entries = graph.n_edges, incidence.nnz
    edge_of = np.repeat(range(n_edges), graph.sizes)

    def sums(rows, n_rows):
        return csr_array((np.ones(len(rows)), (rows, range(len(rows)))), (n_rows, len(rows)))

    rows = [
        ([sums(graph.owners, graph.n_players), csr_array((graph.n_players, n_entries))], 1, 1),
        ([csr_array((graph.n_items, n_edges)), sums(incidence.indices, graph.n_items)], 0, 1),
        ([diags_array(-np.ceil(graph.sizes / alpha)), sums(edge_of, n_edges)], 0, 0),
    ]
    constraints = [LinearConstraint(hstack(blocks), low, high) for blocks, low, high in rows]
    ones = np.ones(n_edges + n_entries)
    x = milp(0 * ones, constraints=constraints, integrality=ones, bounds=(0, 1)).x
    if x is None:
        return None
    chosen, held = np.flatnonzero(x[:n_edges] > 0.5), x[n_edges:] > 0.5
    places = graph.owners[edge_of[held]], incidence.indices[held]
    allocation = csr_array((held[held], places), (graph.n_players, graph.n_items))
    return Matching(chosen[np.argsort(graph.owners[chosen])], allocation, {})


@pytest.mark.parametrize("seed", range(8))
def test_the_instance_of_a_hypergraph_has_its_best_share_as_optimum(seed):
    random = np.random.default_rng(seed)
    owners = random.permutation(np.append(range(3), random.integers(0, 3, 2)))
    incidence = random.random((5, 6)) < 0.6
    weights = random.integers(0, 4, incidence.shape) * incidence if seed % 2 else None
    reduction = InstanceReduction(Hypergraph.from_incidence(owners, incidence), weights)
    weights = incidence if weights is None else weights
    best = sf.solve(reduction.instance, method="exact")
    assert best.value == pytest.approx(best_share(owners, weights))
    for result in (best, sf.solve(reduction.instance, method="lp-rounding")):
        matching = reduction.matching(result)
        kept, own = matching.allocation.toarray(), weights[matching.edges]
        assert owners[matching.edges].tolist() == [0, 1, 2]
        assert (kept <= incidence[matching.edges]).all()
        assert kept.sum(axis=0).max() <= 1
        assert (kept * own).sum(axis=1) == pytest.approx(matching.shares * own.sum(axis=1))
        assert matching.shares.min() >= result.value - 1e-12


def test_an_empty_edge_is_content():
    reduction = InstanceReduction([[{0}], [{0}, []]])
    assert reduction.matching(sf.solve(reduction.instance)).alpha == 1


def check_promise(values, target):
    reduction = HypergraphReduction(values, target)
    for alpha in (1, 2):
        allocation = reduction.allocation(stingy_matching(reduction.hypergraph, alpha)).toarray()
        assert allocation.sum(axis=0).max() <= 1
        assert (values[allocation] > 0).all()
        assert (values * allocation).sum(axis=1).min() >= reduction.promise(alpha) > 0
    return reduction


@pytest.mark.parametrize("seed", range(6))
def test_a_reachable_target_gives_a_perfect_matching_that_keeps_the_promise(seed):
    random = np.random.default_rng(seed)
    values = random.integers(1, [4, 30, 1000][seed % 3], (2 + seed % 2, 7))
    values = values * (random.random(values.shape) < 0.85)
    check_promise(values, float(optimum(values)))


def test_many_small_items_go_through_bundles_and_slots():
    values = np.zeros((2, 610))
    values[0, :600], values[1, 590:] = 1, 30
    values[0, 600:] = 0.1
    reduction = HypergraphReduction(values, 590)
    assert reduction.hypergraph.sizes.max() > 1
    matching = sf.hypergraph.perfect_matching(reduction.hypergraph)
    utilities = (values * reduction.allocation(matching).toarray()).sum(axis=1)
    assert utilities.min() >= reduction.promise() == 590 / (16 * 4**2)


def test_a_target_far_out_of_reach_gives_no_perfect_matching():
    reduction = HypergraphReduction(sf.Instance.identical([5, 5], 3), 5)
    assert stingy_matching(reduction.hypergraph, 1) is None


def test_refusals():
    with pytest.raises(sf.InvalidOption, match="cannot honour copies"):
        HypergraphReduction(sf.Instance([[1]], copies=2), 1)
    with pytest.raises(sf.InvalidOption, match="additive"):
        HypergraphReduction(sf.Instance.submodular(len, [[1]]), 1)
    with pytest.raises(sf.InvalidOption, match="target must be"):
        HypergraphReduction([[1]], 0)
    with pytest.raises(sf.InvalidOption, match="must be a Matching of"):
        HypergraphReduction([[1]], 1).allocation(relaxed_matching([[{3}]]))
    with pytest.raises(sf.InvalidInstance, match="player 0 has no edge"):
        InstanceReduction([[]])
    with pytest.raises(sf.InvalidOption, match="item 0 to two players"):
        InstanceReduction([[{0}], [{0}]]).matching({0: [0], 1: [0]})
