"""Both relaxations written out in full, as oracles for small cases."""

from fractions import Fraction

import numpy as np
from scipy.optimize import linprog


def _item_rows(case, loads):
    n_items = case.values.shape[1]
    fewest, most = case.limit("min_copies", 0, n_items), case.limit("copies", 1, n_items)
    return np.vstack([loads, -loads]), np.concatenate([most, -fewest])


def configuration_value(case):
    """The highest level at which the LP with every configuration is feasible."""
    n_players, n_items = case.values.shape
    columns = [(p, b, case.level(p, b)) for p in range(n_players) for b in case.bundles(p)]

    def is_feasible(level):
        kept = [(p, bundle) for p, bundle, reached in columns if reached >= level]
        loads, owners = np.zeros((n_items, len(kept))), np.zeros((n_players, len(kept)))
        for k, (p, bundle) in enumerate(kept):
            loads[bundle, k] = owners[p, k] = 1
        rows = _item_rows(case, loads) if n_items else (None, None)
        return linprog(np.zeros(len(kept)), *rows, owners, np.ones(n_players)).status == 0

    levels = sorted({reached for _, _, reached in columns})
    low, high = 0, len(levels) - 1
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if is_feasible(levels[middle]) else (low, middle - 1)
    return levels[low]


def assignment_is_feasible(case, level, capped):
    """Whether fractions of the pairs give everyone a level, rounded up to a whole utility."""
    n_players, n_items = shape = case.values.shape
    forced = case.limit("forced", False, shape)
    shares = case.limit("entitlements", 1, n_players).tolist()
    targets = np.array([-(-Fraction(level) * Fraction(share) // 1) for share in shares])
    targets = targets - (case.values * forced).sum(axis=1)
    values = case.values * (case.allowed & ~forced)
    if capped:
        caps = np.maximum(targets - np.minimum(values, 0).sum(axis=1), 0)
        values = np.minimum(values, caps[:, None])
    sizes = np.kron(np.eye(n_players), np.ones(n_items))
    loads, limits = _item_rows(case, np.kron(np.ones(n_players), np.eye(n_items)))
    fewest, most = case.limit("min_items", 0, n_players), case.limit("max_items", 99, n_players)
    answer = linprog(
        np.zeros(values.size),
        np.vstack([loads, sizes, -sizes, -sizes * values.ravel()]),
        np.concatenate([limits, most, -fewest, -targets]),
        bounds=np.column_stack([forced.ravel(), case.allowed.ravel()]).astype(float),
    )
    return answer.status == 0
