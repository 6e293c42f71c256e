import numpy as np
import pytest

import santa_fast as sf
from santa_fast.generators import FAMILIES, KNOWN_OPTIMA
from santa_fast.model import structure


@pytest.mark.parametrize("name", FAMILIES)
def test_the_seed_decides_the_instance(name):
    first, again, other = (FAMILIES[name](12, seed=seed) for seed in (1, 1, 2))
    assert first.n_players == 12
    assert np.array_equal(first.values.toarray(), again.values.toarray())
    assert not np.array_equal(first.values.toarray(), other.values.toarray())
    assert getattr(sf.generators, name) is FAMILIES[name]


@pytest.mark.parametrize("name", FAMILIES)
def test_the_smallest_sizes_can_be_solved(name):
    for n_players in (6, 7) if name == "conference" else (1, 2, 3):
        instance = FAMILIES[name](n_players)
        assert sf.verify(instance, sf.solve(instance, gap=0.2)).value > 0


@pytest.mark.parametrize("name", KNOWN_OPTIMA)
def test_planted_optima(name):
    for seed in range(5):
        result = sf.solve(FAMILIES[name](5, seed=seed), gap=0)
        assert result.value == result.upper_bound == KNOWN_OPTIMA[name]


def test_families_are_in_their_classes():
    for name in ("few", "many", "heavy_tail", "planted", "identical"):
        assert structure.breach_of_restricted(FAMILIES[name](30)) is None
    assert structure.breach_of_two_values(sf.generators.two_value(30)) is None
    assert (np.bincount(sf.generators.graph(30).values.indices) == 2).all()
    assert (sf.generators.estate(7).values.sum(axis=1) == 1000).all()
    assert sf.generators.conference(30).limits == ("copies", "min_items", "max_items")


@pytest.mark.parametrize("name", FAMILIES)
def test_bad_arguments_are_named(name):
    for n_players in (0, -1, 6.5, "7", True):
        with pytest.raises(sf.InvalidOption, match="n_players must be a whole number"):
            FAMILIES[name](n_players)
    with pytest.raises(sf.InvalidOption, match="seed"):
        FAMILIES[name](8, seed=-1)
    with pytest.raises(sf.InvalidInstance, match="too many"):
        FAMILIES[name](10**10)
