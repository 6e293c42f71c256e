"""Every built-in submodular function at random, and instances with many small items each."""

import numpy as np

import santa_fast as sf

FUNCTIONS = {
    "coverage": lambda random, n: sf.submodular.Coverage(random.random((n, 4 * n)) < 1.5 / n),
    "facility": lambda random, n: sf.submodular.FacilityLocation(
        random.random((n, 2 * n)) * (random.random((n, 2 * n)) < 3 / n)
    ),
    "budget": lambda random, n: sf.submodular.BudgetAdditive(random.integers(1, 10, n), 2 * n),
    "concave": lambda random, n: sf.submodular.ConcaveSum(random.random((n, 3))),
    "rank": lambda random, n: sf.submodular.PartitionRank(random.integers(n // 2, size=n), 2),
}


def thin_instance(name, n_players, n_items, seed=0):
    random = np.random.default_rng(seed)
    wants = random.random((n_players, n_items)) < 4 / n_players
    if name == "additive":
        return sf.Instance.restricted(random.integers(1, 101, n_items), wants)
    return sf.Instance.submodular(FUNCTIONS[name](random, n_items), wants)
