from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import block_diag

import santa_fast as sf


def nudged(values, seed=0):
    random, values = np.random.default_rng(seed), values.copy()
    changed = random.random(values.nnz) < 0.01
    factors = np.where(changed, random.uniform(0.9, 1.1, values.nnz), 1)
    values.data = np.ceil(values.data * factors).astype(np.int64)
    return values


def test_a_warm_start_needs_fewer_turns_to_regain_its_gap():
    values, random = sf.generators.few(2000).values.copy(), np.random.default_rng(0)
    former = sf.solve(values, gap=0.035, threads=1)
    values.data[random.choice(values.nnz, 20)] //= 2
    cold, warm = (sf.solve(values, gap=0.04, threads=1, start=s) for s in (None, former))
    assert sf.verify(values, warm).gap <= 0.04
    assert 5 * warm.stats.counters["search_steps"] < cold.stats.counters["search_steps"]


@pytest.mark.parametrize("factor", [1e-9, 0.5, 7, 1e9])
def test_a_start_from_quite_other_values_proves_nothing_false(factor):
    values = sf.generators.planted(40).values
    former = sf.solve(values * factor, gap=0.05)
    result = sf.solve(values, start=former, gap=0.05)
    assert sf.verify(values, result).upper_bound >= 1000


VARIANTS = {
    "plain": lambda values: sf.Instance(values),
    "floats": lambda values: sf.Instance(values / 7),
    "large": lambda values: sf.Instance(values * 10**11),
    "entitlements": lambda values: sf.Instance(values, entitlements=[1, 1.1] * 200),
    "copies": lambda values: sf.Instance(values, copies=2),
    "sizes": lambda values: sf.Instance(values, min_items=1, max_items=30),
    "forced": lambda values: sf.Instance(values, forced=[(0, int(values.indices[0]))]),
}


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("family", ["few", "heavy_tail", "sparse"])
def test_earlier_prices_prove_nearly_their_bound_again(family, variant):
    values = sf.generators.FAMILIES[family](400).values
    former = sf.solve(VARIANTS[variant](values), gap=0.06, threads=1)
    instance = VARIANTS[variant](nudged(values))
    result = sf.solve(instance, start=former, gap=0.06, threads=1)
    assert sf.verify(instance, result).upper_bound <= 1.03 * former.certificate.upper_bound
    assert result.gap <= 0.06


@pytest.mark.parametrize("hint", [-(2**63), -1, 0, 1, 2**31, 2**63 - 1])
def test_absurd_hints_in_a_start_prove_nothing_false(hint):
    values = sf.generators.planted(400).values
    former = sf.solve(values, gap=0.05)
    for column in range(3):
        hints = former.certificate.multipliers.copy()
        hints[:, column] = hint
        start = replace(former, certificate=replace(former.certificate, multipliers=hints))
        assert sf.verify(values, sf.solve(values, start=start, gap=0.05)).upper_bound >= 1000


def test_an_earlier_bottleneck_is_proved_again_without_a_search():
    poor, rich = sf.generators.few(30).values, sf.generators.many(500).values
    values = block_diag([poor, rich], format="csr")
    former = sf.solve(values, gap=0.02, threads=1)
    values.data[poor.nnz :] += 1
    result = sf.solve(values, start=former, gap=former.gap + 0.002, threads=1)
    assert sf.verify(values, result).gap <= former.gap + 0.002
    assert "search" not in result.stats.phases
