"""Randomised rounding of the LP: paths to the terminals, then senders level by level (3.4.3).

The paper also draws a path for each sender, but only to show that the clean-up flow exists. That
flow is found afresh, so only the agents are drawn here.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from santa_fast._core.arrays import Bools, Floats, Ints
from santa_fast._core.budget import Budget
from santa_fast.algorithms.layered.graph import ROOT
from santa_fast.algorithms.layered.network import Network, OutOfTime, Paths
from santa_fast.algorithms.layered.tuple_lp import Fractional
from santa_fast.model.rows import positions
from santa_fast.relaxations.clustering import Clusters, cluster


class Draw(NamedTuple):
    """The paper's P1, the light agents who may send to others, and the tallest tree's height."""

    to_terminals: Paths
    senders: Bools
    height: int


def decompose(network: Network, solution: Fractional, budget: Budget) -> Clusters:
    """Theorem 5 on the flow to the terminals. Each agent keeps what she does not send."""
    canonical, tuples = network.canonical, solution.tuples
    used = (tuples.arc_tuple == ROOT) & (solution.flows > 0)
    arcs, flows = tuples.arcs[used], solution.flows[used]
    keepers = positions(network.private >= 0)
    kept = 1 - np.bincount(canonical.wanted[arcs], flows, canonical.n_items)
    # A retired agent takes no part: a spare item of her own keeps her out of every tree.
    retired = positions(network.is_retired)
    spare = canonical.n_items + np.arange(len(retired), dtype=np.int32)
    clusters = cluster(
        (canonical.n_agents, canonical.n_items + len(retired)),
        np.concatenate([canonical.wanted_by[arcs], keepers, retired]),
        np.concatenate([canonical.wanted[arcs], network.private[keepers], spare]),
        np.concatenate([flows, kept[network.private[keepers]].clip(0), np.ones(len(spare))]),
        budget,
    )
    if clusters is None:
        raise OutOfTime
    return clusters


def draw(network: Network, solution: Fractional, clusters: Clusters, random: Generator) -> Draw:
    canonical, tuples, weights = network.canonical, solution.tuples, solution.weights
    tops = np.flatnonzero((tuples.parent == ROOT) & (weights > 0))
    tops = tops[clusters.cluster[tuples.agent[tops]] >= 0]
    trees = clusters.cluster[tuples.agent[tops]].astype(np.int64)
    tops = tops[sample(trees, weights[tops], np.ones(clusters.n_clusters, np.int64), random)]
    held = clusters.match(tuples.agent[tops])
    to_terminals = network.paths(network.terminals, held[network.terminals], held)
    chosen = tops[canonical.mask(to_terminals.origins)[tuples.agent[tops]]]
    height, senders = int(tuples.level[chosen].max()), np.zeros(canonical.n_agents, bool)
    for _ in range(height - 1):
        children = np.flatnonzero(np.isin(tuples.parent, chosen) & (weights > 0))
        needs = canonical.needs[tuples.agent]
        chosen = children[sample(tuples.parent[children], weights[children], needs, random)]
        senders[tuples.agent[chosen]] = True
    return Draw(to_terminals, senders, height)


def sample(groups: Ints, weights: Floats, counts: Ints, random: Generator) -> Ints:
    """Positions of `counts[g]` members of each group g, with chances in proportion to weight.

    The paper tosses a coin for each member, which can leave a small need far short. Evenly spaced
    marks on the shuffled members give each the same chance, and the exact count.
    """
    order = np.lexsort((random.random(len(groups)), groups))
    present, first, sizes = np.unique(groups[order], return_index=True, return_counts=True)
    edges = np.concatenate([[0], np.cumsum(weights[order])])
    counts = counts[present]
    group = np.arange(len(present)).repeat(counts)
    rank = np.arange(len(group)) - (np.cumsum(counts) - counts)[group]
    spacing = (edges[first + sizes] - edges[first]) / counts
    marks = edges[first][group] + (rank + random.random(len(present))[group]) * spacing[group]
    hit = np.searchsorted(edges, marks, side="right") - 1
    return np.unique(order[hit.clip(first[group], (first + sizes - 1)[group])])
