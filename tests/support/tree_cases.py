"""Restricted instances: tiny ones, and ones tight enough to need an alternating tree."""

import numpy as np
from scipy.sparse import csr_array

import santa_fast as sf

RATIOS = {
    "alternating-tree": 4,
    "lazy-tree": 13,
    "lazy-tree-clustered": 36,
    "two-value-tree": 3,
    "two-value-nearest": 4,
    "two-value-lazy": 9,
}


def variants(two_values):
    """The methods for one class, each with and without the LP's support where it has the choice."""
    methods = [method for method in RATIOS if method.startswith("two-value") == two_values]
    on_support = [method for method in methods if not method.startswith("lazy")]
    return [(m, {}) for m in methods] + [(m, {"support": "lp"}) for m in on_support]


def tiny_values(seed, two_values=False, whole=True):
    """Few enough items for brute force, with values of every size."""
    rng = np.random.default_rng(seed)
    n_players, n_items = rng.integers(1, 5), rng.integers(0, 9)
    if whole:
        worth = rng.integers(1, rng.choice([3, 30, 1000, 10**16]), n_items)
    else:
        spread = rng.choice([0.5, 3, 30])
        worth = 10.0 ** rng.uniform(-spread, spread, n_items)
    if two_values:
        worth = rng.choice(worth[:2], n_items) if n_items else worth
    return worth * (rng.random((n_players, n_items)) < rng.choice([0.4, 0.7, 1]))


def lopsided_values(seed, two_values=False, most_small=150):
    """A few large items and many small ones, of which some players want too few."""
    rng = np.random.default_rng(seed)
    n_players = rng.integers(2, 12)
    n_large, n_small = rng.integers(0, n_players + 2), rng.integers(5, most_small)
    small = np.ones(n_small, np.int64) if two_values else rng.integers(1, 6, n_small)
    large = rng.integers(2, 200, 1 if two_values else n_large)
    worth = np.concatenate([small, np.broadcast_to(large, n_large)])
    wants = rng.random((n_players, len(worth))) < rng.uniform(0.1, 0.9, (n_players, 1))
    # A well-off bystander keeps the average from giving the bound away.
    values = np.zeros((n_players + 1, len(worth) + 150), np.int64)
    values[:-1, : len(worth)], values[-1, len(worth) :] = worth * wants, worth.max()
    return values * rng.choice([1, 1, 7, 10**13, 0.1])


def crowded(seed, need, claim, heavy, n_players=40, uneven=False):
    """About `need` light items a player, who wants at least `claim` of them, and shared heavy ones.

    Players sit on a ring and want what lies near them, so that slack has to travel.
    """
    rng = np.random.default_rng(seed)
    n_heavy = rng.integers(0, n_players // 2)
    n_light = int((n_players - n_heavy) * need * rng.uniform(1.0, 2.0))
    wants = np.zeros((n_players, n_light + n_heavy), bool)
    for row, place in zip(wants, rng.random(n_players), strict=True):
        width = rng.integers(claim, 3 * claim)
        row[(int(place * n_light) + np.arange(width)) % n_light] = True
        row[n_light:] = rng.random(n_heavy) < 2 / n_players
    light = rng.integers(2, 5, n_light) if uneven else np.ones(n_light, np.int64)
    return sf.Instance.restricted(np.concatenate([light, np.full(n_heavy, heavy)]), wants)


def tangled_forest(seed, pool, depth, heavy, early_leaves=0.05, barren=0.1):
    """Like `nested_pools`, but children want all of their parent's pool, and the shape varies.

    A few nodes are leaves before their time, so their layer has a ready edge and must wait. Some
    have no pool. Others reach theirs only through a stand-in who holds a heavy item they want, and
    may want other heavy items too, so that paths compete.
    """
    rng = np.random.default_rng(seed)
    nodes, stand_ins, n_light = [], [], 0
    queue = [(0, [])]
    for level, parents_pool in queue:
        own = [] if level and rng.random() < barren else list(range(n_light, n_light + pool))
        n_light += len(own)
        if level < depth and (level == 0 or rng.random() > early_leaves):
            queue += [(level + 1, own) for _ in range(len(own) // 2)]
        if level and rng.random() < 0.3:
            nodes.append([*parents_pool, ~len(stand_ins)])
            stand_ins.append([*own, ~len(stand_ins)])
        else:
            nodes.append(parents_pool + own)
    rows = stand_ins + nodes[::-1]
    for row in rows:
        if stand_ins and row[-1] < 0 and rng.random() < 0.3:
            row.append(~int(rng.integers(len(stand_ins))))
    # Heavy items were numbered from the end. The last player and item keep a heavy value present.
    n_items = n_light + len(stand_ins) + 1
    rows = [[item if item >= 0 else n_light + ~item for item in row] for row in rows]
    players = np.repeat(np.arange(len(rows) + 1), [*map(len, rows), 1])
    items = np.concatenate([*rows, [n_items - 1]])
    wants = csr_array((np.ones(len(items), bool), (players, items)))
    return sf.Instance.restricted(np.where(np.arange(n_items) < n_light, 1, heavy), wants)
