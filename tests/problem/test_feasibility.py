import numpy as np
import pytest
from scipy.optimize import linprog

import santa_fast as sf


def test_a_small_set_of_players_is_named():
    barred = np.zeros((12, 9), bool)
    barred[[4, 9], 3:] = True
    names = {"players": [f"P{k}" for k in range(12)], "items": list("abcdefghi")}
    copies = [2, 2, 1] + [9] * 6
    with pytest.raises(sf.Infeasible) as caught:
        sf.solve(
            sf.Instance(np.ones((12, 9)), **names, min_items=3, copies=copies, forbidden=barred)
        )
    assert (caught.value.players, caught.value.items) == (["P4", "P9"], ["a", "b", "c"])
    assert str(caught.value).startswith(
        "players 'P4' and 'P9' need 6 items (min_items), but their allowed items can give only 5"
    )


def test_items_that_cannot_reach_their_minimum_are_named():
    values = {"Ann": {"x": 1, "y": 1}, "Bo": {"z": 1}}
    with pytest.raises(sf.Infeasible, match=r"items 'x' and 'y' need 2 players.*take only 1"):
        sf.solve(sf.Instance(values, min_copies=1, max_items=1))


def test_too_many_forced_pairs():
    with pytest.raises(sf.Infeasible, match="item 0 is in 2 forced pairs, but has copies 1"):
        sf.solve(sf.Instance([[1], [1]], forced=[(0, 0), (1, 0)]))


def test_identical_players_are_refused_without_listing_their_pairs():
    with pytest.raises(sf.Infeasible, match="can give only 100000"):
        sf.solve(sf.Instance.identical(np.ones(100_000, int), 60_000, min_items=2))


@pytest.mark.parametrize("identical", [False, True])
def test_feasibility_agrees_with_a_linear_programme(identical):
    verdicts = []
    for seed in range(60):
        rng, n, m = np.random.default_rng(seed), 30, 24
        allowed = np.ones((n, m), bool) if identical else rng.random((n, m)) < 0.5
        low = rng.integers(1, 5, n), rng.integers(2, 5, m)
        high = low[0] + rng.integers(0, 2, n), low[1] + rng.integers(0, 2, m)
        counts = np.vstack([np.kron(np.eye(n), np.ones(m)), np.kron(np.ones(n), np.eye(m))])
        programme = linprog(
            np.zeros(n * m),
            np.vstack([counts, -counts]),
            np.concatenate([*high, -low[0], -low[1]]),
            bounds=[(0, free) for free in allowed.ravel()],
        )
        instance = sf.Instance(
            rng.integers(0, 9, (1 if identical else n, m)) * np.ones((n, 1), int),
            min_items=low[0], max_items=high[0], min_copies=low[1], copies=high[1],
            forbidden=~allowed,
        )  # fmt: skip
        verdicts.append(programme.success)
        if programme.success:
            sf.verify(instance, sf.solve(instance, time_limit=0))
        else:
            with pytest.raises(sf.Infeasible):
                sf.solve(instance, time_limit=0)
    assert 5 < sum(verdicts) < 55
