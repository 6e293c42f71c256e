"""Families with a planted allocation, hidden among further takers.

The planted allocation gives everyone the same utility and every item to someone who values it
most. So the mean utility cannot be higher, and it is optimal.
"""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from santa_fast._core.arrays import Ints
from santa_fast.generators.drawing import Pairs, begin, even_takers
from santa_fast.model.instance import Instance

PLANTED_VALUE = 1000
HEAVY_VALUE = 12
PIECES = 5


def _hide(
    random: Generator, n_players: int, owner: Ints, worth: Ints, decoys: int
) -> tuple[Pairs, Ints, Ints]:
    """Shuffle players and items and add takers. Returns the pairs, owners and worths by item."""
    n_items = len(worth)
    order = random.permutation(n_items)
    owner, worth = random.permutation(n_players)[owner[order]], worth[order]
    players, items = even_takers(random, n_players, n_items, decoys)
    players, items = np.concatenate([players, owner]), np.concatenate([items, np.arange(n_items)])
    return Pairs.of(players, items, (n_players, n_items)), owner, worth


def _hide_pieces(random: Generator, n_players: int) -> tuple[Pairs, Ints, Ints]:
    spare = PLANTED_VALUE - PIECES
    cuts = np.sort(random.integers(0, spare + 1, (n_players, PIECES - 1)), axis=1)
    worth = np.diff(cuts, axis=1, prepend=0, append=spare).ravel() + 1
    return _hide(random, n_players, np.arange(n_players).repeat(PIECES), worth, 3)


def planted(n_players: int, *, seed: int = 0) -> Instance:
    """Restricted, with optimum 1000: each player's 1000 is cut into five items of four takers."""
    n, random = begin(n_players, seed, 4 * PIECES)
    pairs, _, worth = _hide_pieces(random, n)
    return pairs.valued(worth[pairs.items])


def planted_unrelated(n_players: int, *, seed: int = 0) -> Instance:
    """Like `planted`, with optimum 1000, but the other takers value an item up to 10% lower."""
    n, random = begin(n_players, seed, 4 * PIECES)
    pairs, owner, worth = _hide_pieces(random, n)
    taste = np.where(owner[pairs.items] == pairs.players, 1, random.uniform(0.9, 1, len(pairs[0])))
    return pairs.valued(np.ceil(worth[pairs.items] * taste))


def two_value(n_players: int, *, seed: int = 0) -> Instance:
    """Items worth 12 or 1, with optimum 12: a third of the players must live on light items."""
    n, random = begin(n_players, seed, 28)
    n_light = n // 3
    owner = np.concatenate([np.arange(n_light).repeat(HEAVY_VALUE), np.arange(n_light, n)])
    pairs, _, worth = _hide(random, n, owner, np.where(owner < n_light, 1, HEAVY_VALUE), 5)
    return pairs.valued(worth[pairs.items])
