"""The cheapest-bundle kernel and the checker's own, each against enumeration."""

import numpy as np
import pytest

from santa_fast._core.budget import Budget
from santa_fast._core.dual.pricing import UNREACHABLE, Pricing
from santa_fast._core.flat import Flat
from santa_fast.verification._floors import Outcome, check_floors


def random_row(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(0, 15)
    values = rng.integers(0, rng.choice([3, 100, 2**33, 2**55]), n)
    prices = rng.integers(0, rng.choice([3, 100, 2**30]), n)
    if rng.random() < 0.4:
        noise = rng.uniform(1 - rng.choice([0, 0.02, 0.2]), 1, n)
        prices = (values / max(values.max(initial=0), 1) * noise * 2**29).astype(np.int64)
    for numbers in (values, prices):
        if rng.random() < 0.25:
            numbers -= numbers.max(initial=0) // 3
    fewest = rng.choice([0, 0, 0, 1, 2, 4])
    most = fewest + rng.choice([0, 1, 3, 99, 99])
    target = values[rng.random(n) < rng.random()].sum() + rng.integers(-1, 2)
    return values, prices, target, fewest, most


def cheapest(values, prices, target, fewest, most):
    masks = (np.arange(1 << len(values))[:, None] >> np.arange(len(values))) & 1
    sizes = masks.sum(axis=1)
    costs = (masks @ prices)[(masks @ values >= target) & (sizes >= fewest) & (sizes <= most)]
    return costs.min(initial=UNREACHABLE)


def one(number):
    return np.array([number], np.int32)


def price(values, prices, target, fewest, most, effort):
    items = np.arange(len(values), dtype=np.int32)
    flat = Flat(one(0), one(len(items)), items, values, one(fewest), one(most), items, items)
    pricing = Pricing(flat, 0, 1)
    pricing.begin(prices, np.array([target]), effort)
    assert pricing.advance(Budget())
    return pricing


def check(values, prices, target, fewest, most, floor, multipliers):
    items = np.arange(len(values), dtype=np.int32)
    claims = np.array([[target, floor, fewest, most, *multipliers]])
    rows = (np.zeros(1, np.int64), one(0), one(len(items)), items, values)
    return check_floors(*rows, np.empty(0, np.uint8), prices, claims)[1]


@pytest.mark.parametrize("effort", [0, 7, 60, 1 << 18])
def test_floor_and_bundle_bracket_the_least_cost(effort):
    for seed in range(1200):
        row = values, prices, target, fewest, most = random_row(seed)
        least, pricing = cheapest(*row), price(*row, effort)
        floor, cost, bundle = pricing.floors[0], pricing.costs[0], pricing.demand == 1
        if least == UNREACHABLE:
            assert floor == UNREACHABLE
            assert check(*row, 2**59, (0, 0, 0)) == Outcome.HOLDS
            continue
        assert floor <= least <= cost == prices[bundle].sum()
        assert values[bundle].sum() >= target
        assert fewest <= bundle.sum() <= most
        assert check(*row, floor, pricing.multipliers[0]) == Outcome.HOLDS
        assert floor == cost or effort < 1 << 18


def test_no_multipliers_make_the_checker_accept_a_false_floor():
    rng = np.random.default_rng(0)
    for seed in range(1500):
        row = random_row(seed)
        least = cheapest(*row)
        if least != UNREACHABLE:
            wild = (rng.integers(2**31), rng.integers(100), rng.integers(-(2**40), 2**40))
            assert check(*row, least, (0, 0, 0)) == Outcome.HOLDS
            assert check(*row, least + 1, wild) != Outcome.HOLDS
            assert check(*row, least + 1, price(*row, 0).multipliers[0]) == Outcome.UNDERCUT


def test_a_long_subset_sum_that_is_cut_short_still_gives_a_floor_that_checks():
    values = 2 * np.random.default_rng(0).integers(2**27, 2**28, 200)
    row = (values, values, values[:60].sum() + 1, 0, 200)
    pricing = price(*row, 1 << 19)
    assert pricing.floors[0] == row[2] < pricing.costs[0]
    assert check(*row, row[2], pricing.multipliers[0]) == Outcome.HOLDS
    assert check(*row, row[2] + 1, pricing.multipliers[0]) == Outcome.TOO_HARD
