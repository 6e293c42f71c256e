"""Random families that each stress one side of a solver.

In the sparse ones every player is offered about as many items, so the whole instance has to be
solved well. A pair drawn twice counts once, so an item can have fewer takers than stated.
"""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from santa_fast._core.arrays import Ints
from santa_fast.generators.drawing import Pairs, begin, even_takers
from santa_fast.model.instance import Instance


def _restricted(random: Generator, n_players: int, worth: Ints, takers: int) -> Instance:
    pairs = Pairs.of(*even_takers(random, n_players, len(worth), takers), (n_players, len(worth)))
    return pairs.valued(worth[pairs.items])


def few(n_players: int, *, seed: int = 0) -> Instance:
    """Restricted: three items a player, each worth 1 to 1000 to its four takers."""
    n, random = begin(n_players, seed, 12)
    return _restricted(random, n, random.integers(1, 1001, 3 * n), 4)


def many(n_players: int, *, seed: int = 0) -> Instance:
    """Restricted: twenty items a player, each worth 1 to 1000 to its three takers."""
    n, random = begin(n_players, seed, 60)
    return _restricted(random, n, random.integers(1, 1001, 20 * n), 3)


def heavy_tail(n_players: int, *, seed: int = 0) -> Instance:
    """Restricted: eight items a player, five takers each, and log-normal values."""
    n, random = begin(n_players, seed, 40)
    return _restricted(random, n, np.ceil(random.lognormal(3.0, 1.5, 8 * n)).astype(np.int64), 5)


def graph(n_players: int, *, seed: int = 0) -> Instance:
    """Five items a player, each an edge that its two ends value separately, from 100 to 1000."""
    n, random = begin(n_players, seed, 10)
    players, items = even_takers(random, n, 5 * n, 2)
    loops = np.flatnonzero(players[: 5 * n] == players[5 * n :])
    players[loops] = (players[loops] + 1) % n
    pairs = Pairs.of(players, items, (n, 5 * n))
    return pairs.valued(random.integers(100, 1001, len(pairs.items)))


def sparse(n_players: int, *, seed: int = 0) -> Instance:
    """Six items a player, eight takers each, and unrelated values from 1 to 1000."""
    n, random = begin(n_players, seed, 48)
    pairs = Pairs.of(*even_takers(random, n, 6 * n, 8), (n, 6 * n))
    return pairs.valued(random.integers(1, 1001, len(pairs.items)))


def uniform(n_players: int, *, seed: int = 0) -> Instance:
    """Dense: four items a player, and unrelated values from 1 to 1000."""
    n, random = begin(n_players, seed, 4, dense=True, bytes_a_pair=12)
    return Instance(random.integers(1, 1001, (n, 4 * n)), copy=False)


def correlated(n_players: int, *, seed: int = 0) -> Instance:
    """Dense: five items a player. A value is the item's worth x her scale x her taste for it."""
    n, random = begin(n_players, seed, 5, dense=True, bytes_a_pair=24)
    worth = random.integers(20, 1001, 5 * n)
    scale = random.uniform(0.5, 1.5, (n, 1))
    taste = random.uniform(0.8, 1.2, (n, 5 * n))
    return Instance(np.ceil(worth * scale * taste).astype(np.int64), copy=False)


def identical(n_players: int, *, seed: int = 0) -> Instance:
    """Multiway number partitioning: three items a player, worth 1 to 10,000 to everyone."""
    n, random = begin(n_players, seed, 3, bytes_a_pair=35)
    return Instance.identical(random.integers(1, 10_001, 3 * n), n)
