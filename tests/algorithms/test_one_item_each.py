import time
from itertools import permutations

import pytest
from support.cases import plain_case

import santa_fast as sf
from santa_fast._run.run import Run, Settings
from santa_fast.algorithms.one_item_each import offer_one_item_each


def started(instance):
    return Run(instance, Settings(), time.perf_counter())


@pytest.mark.parametrize("seed", range(80))
def test_the_least_item_is_as_good_as_in_any_matching(seed):
    case = plain_case(seed)
    values = case.values * case.allowed
    players = range(len(values))
    matchings = permutations(range(values.shape[1]), len(values))
    best = max((values[players, items].min() for items in matchings), default=0)
    run = started(case.instance())
    assert offer_one_item_each(run)
    result = run.result()
    sf.verify(case.instance(), result)
    assert result.value == best
    assert (result.upper_bound == 0) == (best == 0)


def test_a_matching_cut_short_proves_nothing():
    run = started(sf.generators.sparse(3000))
    run.budget.cancel()
    assert not offer_one_item_each(run)
    assert run.result().upper_bound > 0
