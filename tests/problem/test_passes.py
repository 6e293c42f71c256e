"""The compiled passes over rows, against plain Python."""

from itertools import accumulate, takewhile

import numpy as np
import pytest
from scipy.sparse import csr_array

import santa_fast as sf
from santa_fast._core.dual.counting import short_totals
from santa_fast._problem.reduction import reduce


def random_problem(seed, largest):
    random = np.random.default_rng(seed)
    dense = random.integers(1, largest, (12, 40)) * (
        random.random((12, 40)) < random.random((12, 1))
    )
    dense[0], dense[1, 1:] = 0, 0
    return dense, reduce(sf.Instance(csr_array(dense))).problem


@pytest.mark.parametrize("seed", range(5))
def test_find_gives_each_pair_its_position(seed):
    dense, problem = random_problem(seed, 9)
    players, items = np.indices(dense.shape).reshape(2, -1)
    expected = np.where(dense.ravel() > 0, np.cumsum(dense.ravel() > 0) - 1, -1)
    assert np.array_equal(problem.table.find(players, items), expected)


@pytest.mark.parametrize("largest", [4, 1000, 2**54])
@pytest.mark.parametrize("seed", range(5))
def test_short_totals_are_the_sums_of_the_best_items(seed, largest):
    dense, problem = random_problem(seed, largest)
    target = 4 * largest
    sums = (accumulate(sorted(row[row > 0].tolist(), reverse=True), initial=0) for row in dense)
    expected = [list(takewhile(lambda total: total < target, each)) for each in sums]
    needs, totals = short_totals(problem.flat, np.full(12, target), 0, 12)
    assert needs.tolist() == [len(each) for each in expected]
    assert totals.tolist() == [total for each in expected for total in each]


@pytest.mark.parametrize("seed", range(5))
def test_tallies_of_a_mask(seed):
    dense, problem = random_problem(seed, 1000)
    chosen = (dense > 0) & (np.random.default_rng(seed).random(dense.shape) < 0.4)
    holding = problem.holding(chosen[dense > 0])
    assert np.array_equal(problem.utilities(holding), (dense * chosen).sum(axis=1))
    assert np.array_equal(problem.sizes(holding), chosen.sum(axis=1))
    assert np.array_equal(problem.loads(holding), chosen.sum(axis=0))
