"""Mean-field annealing: its expectations, and what it gains over the search."""

from itertools import product

import numpy as np
import pytest
from scipy.sparse import csr_array

import santa_fast as sf
from santa_fast._core.budget import Budget
from santa_fast._core.oracles.mean_field import MeanField


def shifts(seed, n_players=100, **limits):
    """Stretches of a week, of which each worker can take some and wants to cover much."""
    random = np.random.default_rng(seed)
    n_items = 10 * n_players
    starts, lengths = random.integers(84, size=(n_items, 1)), random.integers(3, 13, (n_items, 1))
    covers = (np.arange(84) - starts) % 84 < lengths
    function = sf.submodular.Coverage(covers, random.uniform(1, 3, 84))
    wants = random.random((n_players, n_items)) < 8 / n_players
    return sf.Instance.submodular(function, wants, **limits)


@pytest.mark.parametrize("seed", range(5))
def test_levels_are_the_expectations_over_all_draws_of_the_shares(seed):
    random = np.random.default_rng(seed)
    covers, weights = random.random((7, 5)) < 0.4, random.random((3, 5))
    takers, entitlements = random.random((7, 3)) < 0.6, random.uniform(1, 2, 3)
    takers[:, 0] = True
    field = MeanField(csr_array(covers), weights.copy(), csr_array(takers), entitlements, seed)
    for number in range(6):
        field.set_rule(0.3, 2, 5, 1)
        field.sweep(number, 2 if number else 1, Budget())
        field.reweigh(0.3)
    shares = np.zeros(takers.shape)
    shares[takers] = field.shares
    assert shares.sum(axis=1) == pytest.approx(1, abs=0.02)
    for player, hers in enumerate(shares.T):
        expected = sum(
            np.where(drawn, hers, 1 - hers).prod() * weights[player] @ covers[list(drawn)].any(0)
            for drawn in product([False, True], repeat=7)
        )
        assert field.levels[player] == pytest.approx(expected / entitlements[player])
    assert field.rounded()[0].tolist() == shares.argmax(axis=1).tolist()


def test_equal_players_are_parted():
    covers, takers = csr_array(np.eye(6).repeat(2, axis=0)), csr_array(np.ones((12, 2)))
    field = MeanField(covers, np.ones((2, 6)), takers, np.ones(2), 0)
    for number, temperature in enumerate(np.geomspace(5, 0.05, 30)):
        field.set_rule(temperature, 0, 0, 1)
        field.sweep(number, 1, Budget())
    assert field.rounded()[0].reshape(6, 2).sum(axis=1).tolist() == [1] * 6


@pytest.mark.parametrize("limits", [{}, {"entitlements": np.linspace(1, 1.2, 100)}])
def test_annealing_beats_the_search_on_the_same_work(limits):
    instance = shifts(0, **limits)
    without = sf.solve(instance, threads=1, options={"submodular.annealing_weight": 0})
    result = sf.solve(instance, threads=1)
    assert sf.verify(instance, result).value > 1.01 * without.value


def test_annealing_is_repeatable():
    first, second = (sf.solve(shifts(1, 60), threads=2) for _ in range(2))
    assert "annealing" in first.stats.phases
    assert first.bundles == second.bundles


@pytest.mark.parametrize("limits", [{"copies": 2}, {"max_items": 12}, {"min_items": 2}])
def test_annealing_stays_out_where_it_would_break_a_limit(limits):
    assert "annealing" not in sf.solve(shifts(0, 50, **limits)).stats.phases


def test_annealing_stays_out_where_the_search_can_leap():
    result = sf.solve(sf.generators.planted_coverage(60))
    assert (result.value, "annealing" in result.stats.phases) == (400, False)
