import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy.sparse import csr_array

import santa_fast as sf
from santa_fast.verification.sums import exact_sums


def claiming(instance, utilities, value, **more):
    result = sf.solve(instance, time_limit=0.05)
    claims = {"status": "feasible", "levels_proved": 0, "guarantee": None}
    claims |= {"upper_bound": max(value, result.certificate.upper_bound)} | more
    return replace(result, utilities=np.array(utilities), value=value, **claims)


@pytest.mark.parametrize(
    "exponents", [(0, 1), (-60, 60), (-1074, -1000), (-1074, 1015), (1010, 1015)]
)
def test_sums_are_rounded_once(exponents):
    rng = np.random.default_rng(0)
    values = np.ldexp(rng.uniform(-1, 1, 3000), rng.integers(*exponents, 3000))
    values[2::3] = -values[::3]
    players = np.sort(rng.integers(0, 400, 3000))
    expected = [float(sum(map(Fraction, values[players == p].tolist()))) for p in range(401)]
    assert exact_sums(players, values, 401).tolist() == expected


def test_a_small_value_between_huge_ones_counts_exactly():
    instance = sf.Instance([[1e16, 3.0, -1e16]], min_items=3)
    for claimed in (3.0, 3 + 2e-9):
        checked = sf.verify(instance, claiming(instance, [claimed], claimed))
        assert (checked.value, checked.unconfirmed) == (3, [])
    with pytest.raises(sf.VerificationError, match=r"utility of player 0 is 3\.0, not 4"):
        sf.verify(instance, claiming(instance, [4.0], 4.0))
    with pytest.raises(sf.VerificationError, match=r"value is 3\.0, not 4"):
        sf.verify(instance, claiming(instance, [3.0], 4.0))


def test_the_noise_of_a_running_sum_is_listed():
    instance, noisy = sf.Instance([[0.1, 0.2, -0.3]], min_items=3), 0.1 + 0.2 - 0.3
    checked = sf.verify(instance, claiming(instance, [noisy], noisy))
    assert checked.value == math.fsum([0.1, 0.2, -0.3]) < noisy
    assert checked.unconfirmed == ["utilities", "value"]


def test_a_huge_integer_is_not_its_nearest_float():
    huge = 2**58 + 1
    for utilities, value in (([float(huge)], huge), ([huge], float(huge))):
        with pytest.raises(sf.VerificationError, match="as claimed"):
            sf.verify([[huge]], claiming([[huge]], utilities, value))


def test_a_gap_of_one_between_huge_integers_is_open():
    values, value = [[2**58, 1]], 2**58
    poor = replace(claiming(values, [value], value), allocation=csr_array([[True, False]]))
    assert sf.verify(values, replace(poor, guarantee=1.0)).unconfirmed == ["guarantee"]
    with pytest.raises(sf.VerificationError, match="called optimal"):
        sf.verify(values, replace(poor, status="optimal"))
    with pytest.raises(sf.VerificationError, match="called optimal"):
        sf.verify([[value, 0, 1]], replace(sf.solve([[value, 0, 1]]), upper_bound=2.0**58 + 64))


def test_a_huge_integer_is_divided_by_its_entitlement_unrounded():
    huge = 2**53 + 1
    instance = sf.Instance([[huge]], entitlements=[3])
    assert sf.verify(instance, claiming(instance, [huge], huge / 3)).value == huge // 3
    assert float(huge) / 3 != huge // 3
