import numpy as np
import pytest
from support.brute_force import optimum

import santa_fast as sf


@pytest.mark.parametrize(("worths", "factor"), [([1, 5], 3), ([2, 3, 7, 20], 4), ([0.3, 1.0], 3)])
def test_the_interval_holds_the_optimum(worths, factor):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        wants = rng.random((3, 7)) < 0.6
        wants[0] = True
        values = np.resize(worths, 7) * wants
        interval = sf.relaxations.optimum_interval(values)
        assert interval.factor == factor
        assert interval.low <= optimum(values) <= interval.high <= factor * interval.low + 1e-8


def test_other_instances_are_refused():
    with pytest.raises(sf.InvalidOption, match="restricted, but player 0 values item 0 at 1"):
        sf.relaxations.optimum_interval([[1], [2]])
    with pytest.raises(sf.InvalidOption, match="cannot honour copies"):
        sf.relaxations.optimum_interval(sf.Instance([[1], [1]], copies=2))
