"""Lemma 3: prune a solution of a canonical instance to a layered forest."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from santa_fast._core.arrays import Indices, Ints
from santa_fast.algorithms.layered.network import NOBODY, Network, Paths
from santa_fast.model.rows import positions


class Forest(NamedTuple):
    """`levels` is each light agent's level in her tree, or 0 if she is in none."""

    to_terminals: Paths
    supply: Paths
    levels: Ints


def as_paths(network: Network, holders: Indices) -> tuple[Paths, Paths]:
    """Lemma 2: the paths to the terminals and to light agents, in a solution that satisfies all."""
    canonical, items = network.canonical, positions(holders != NOBODY)
    held = np.full(canonical.n_agents, -1, np.int32)
    held[holders[items]] = items
    keepers = holders[items][network.owner[items] == holders[items]]
    is_receiver = canonical.is_light & ~canonical.mask(keepers)
    last_items = items[is_receiver[holders[items]]]
    return (
        network.paths(network.terminals, held[network.terminals], held),
        network.paths(holders[last_items], last_items, held),
    )


def prune(network: Network, holders: Indices, layers: int) -> Forest | None:
    """A forest in which light agents keep need / (layers + 1) paths; None if one is too tall.

    An agent's level is the first from which she gets that many. She keeps only those paths.
    """
    canonical = network.canonical
    to_terminals, supply = as_paths(network, holders)
    enough = -(-canonical.needs // (layers + 1))
    # The last entry is the source, at level 0. An agent without a level has -1.
    levels = np.append(np.full(canonical.n_agents, -1), 0)
    for level in range(1, layers + 1):
        from_below = supply.ends[levels[supply.origins] == level - 1]
        placed = (np.bincount(from_below, minlength=len(enough)) >= enough) & (levels[:-1] < 0)
        if not placed.any():
            break
        levels[:-1][placed] = level
    if (levels[to_terminals.origins] < 0).any():
        return None
    supply = supply.select(levels[supply.origins] == levels[supply.ends] - 1)
    supply = network.feeding(supply, canonical.mask(to_terminals.origins))
    return Forest(to_terminals, supply, levels[:-1] * canonical.mask(supply.ends))
