"""Small random cases, and larger instances that keep the solver busy."""

import numpy as np
from scipy.sparse import csr_array

from support.brute_force import Case


def small_values(rng, shape, whole=True):
    """Values in one of several styles: ties, zeros, huge numbers, equal rows or columns."""
    if whole:
        values = rng.integers(0, rng.choice([2, 4, 30, 1000, 10**12, 10**16]), shape)
        values += rng.choice([0, 0, 0, 10**12])
    else:
        values = [
            rng.random(shape),
            rng.integers(0, 10, shape) / 10,
            rng.integers(0, 10, shape) / 4,
            10.0 ** rng.uniform(-30, 30, shape),
        ][rng.integers(4)] * rng.choice([1, 1, 1e-250, 1e-9, 1e9, 1e250])
    style = rng.integers(6)
    if style < 2:
        values[:] = values[0]
    if style == 2 and shape[1]:
        values = values[:, rng.integers(0, shape[1], shape[1])]
    return values if style == 0 else values * (rng.random(shape) < rng.choice([0.6, 1]))


def plain_case(seed, whole=True):
    rng = np.random.default_rng(seed)
    shape = (rng.integers(1, 5), rng.integers(0, 8))
    values = small_values(rng, shape, whole)
    return Case(values, rng.random(shape) < 0.8 if rng.random() < 0.3 else None)


def limited_case(seed, whole=True):
    """Any mix of limits, with negative values now and then. It may be infeasible."""
    rng = np.random.default_rng(seed)
    shape = (rng.integers(1, 5), rng.integers(1, 6))
    values = small_values(rng, shape) % 10**13 if whole else rng.random(shape)
    if rng.random() < 0.4:
        values = values - (values.max() // 2 if whole else 0.4)
    return random_limits(rng, values)


def random_limits(rng, values):
    n_players, n_items = shape = values.shape
    offered = rng.random(shape) < 0.85 if rng.random() < 0.3 else None
    limits = {}
    if rng.random() < 0.7:
        limits["copies"] = rng.choice([0, 1, 1, 2, 2, 2, 3, 9], n_items)
    if rng.random() < 0.4:
        limits["min_copies"] = np.minimum(rng.integers(0, 3, n_items), limits.get("copies", 1))
    if rng.random() < 0.5:
        limits["min_items"] = rng.integers(0, 3, n_players)
    if rng.random() < 0.5:
        limits["max_items"] = limits.get("min_items", 1) + rng.choice([0, 0, 1, 2], n_players)
    if rng.random() < 0.3:
        limits["forbidden"] = rng.random(shape) < 0.15
    if rng.random() < 0.3:
        limits["forced"] = (rng.random(shape) < 0.15) & Case(values, offered, limits).allowed
    if rng.random() < 0.3:
        limits["entitlements"] = rng.choice([0.5, 1, 2, 3, 7], n_players)
    return Case(values, offered, limits)


def with_exempt(rng, case):
    """The case with some players exempt, but not all. Often they have no room."""
    n_players, n_items = case.values.shape
    exempt = rng.random(n_players) < 0.5
    exempt[rng.integers(n_players)] = False
    limits = case.limits | {"exempt": exempt}
    if rng.random() < 0.3:
        limits["min_items"] = case.limit("min_items", 0, n_players) * ~exempt
        limits["max_items"] = case.limit("max_items", n_items, n_players) * ~exempt
    return Case(case.values, case.offered, limits)


def as_chores(case, ranks=False):
    """The case with its values as costs, or made into ranks, and the limits that this implies."""
    n_items = case.values.shape[1]
    costs, limits = case.values, dict(case.limits)
    if ranks:
        costs = 1 + np.unique(costs, return_inverse=True)[1].reshape(costs.shape) % n_items
        limits.setdefault("min_items", np.minimum(limits.get("max_items", 1), 1))
        limits.setdefault("max_items", np.maximum(limits["min_items"], 1))
    else:
        limits.setdefault("min_copies", limits.get("copies", 1))
    values = -costs.astype(np.float64 if costs.dtype.kind == "f" else np.int64)
    keywords = case.limits | {"ranks" if ranks else "chores": True}
    return Case(values, case.offered, limits, costs, keywords)


def sparse_values(n_players, seed=0, items_each=4, takers=5, restricted=False):
    rng = np.random.default_rng(seed)
    n_items = items_each * n_players
    players = np.concatenate([rng.permutation(n_items) % n_players for _ in range(takers)])
    entries = (np.ones(len(players), np.int64), (players, np.tile(np.arange(n_items), takers)))
    values = csr_array(entries, shape=(n_players, n_items))
    worth = rng.integers(1, 1001, max(values.nnz, n_items))
    values.data = worth[values.indices] if restricted else worth[: values.nnz]
    return values


# For two players and three items, a setting of each limit that puts it in force.
EACH_LIMIT = {
    "copies": 2,
    "min_copies": 1,
    "min_items": 1,
    "max_items": 1,
    "forbidden": [(0, 0)],
    "forced": [(0, 0)],
    "entitlements": [1, 2],
    "exempt": [1],
}
