"""Cycle cancelling, and the clustering of Bansal and Sviridenko ("The Santa Claus Problem").

A fractional solution serves each player partly by fat items, which suffice alone, and partly by
bundles of thin ones. Clustering leaves one question for each cluster: whom to serve by thin items.

1. Clusters are disjoint, and a player outside them has a fat item for good.
2. A cluster of k players has k - 1 fat items of its own, which can serve any k - 1 of them.
3. The thin bundles of a cluster's players weigh at least 1/2, less the errors of their weights.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from santa_fast._core.arrays import Bools, Floats, Indices, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.flat import Columns
from santa_fast._core.papers import forest
from santa_fast.model.rows import rows_of
from santa_fast.relaxations.configurations import Configurations, select

# Cycles are cancelled in integers, so that an edge is gone exactly when its weight is 0.
WEIGHT_UNIT = 1 << 52
LARGEST_ERROR = 1e-6


@dataclass(frozen=True, eq=False)
class Clusters:
    """By player: `cluster` is her cluster's number, or -1 if the fat `item` is hers for good.

    A cluster is a tree: `item` is wanted both by her and by `parent`; at the root both are -1.
    """

    n_clusters: int
    cluster: Indices
    item: Indices
    parent: Indices

    def match(self, left_out: NDArray[np.integer[Any]]) -> Indices:
        """Each player's fat item, or -1 for those left out: one of each cluster, in any order."""
        left_out = np.asarray(left_out)
        known = left_out[(left_out >= 0) & (left_out < len(self.cluster))].astype(np.int32)
        if len(known) != len(left_out) or not np.array_equal(
            np.sort(self.cluster[known]), np.arange(self.n_clusters)
        ):
            raise ValueError("exactly one player of each cluster must be left out")
        return forest.match_the_rest(self.item, self.parent, known)


def cancel_cycles(
    shape: tuple[int, int], players: Indices, items: Indices, amounts: Ints, budget: Budget
) -> Ints | None:
    """New amounts on the same edges, with each player's and item's sum, positive on a forest.

    `shape` is players x items. None if the budget ran out.
    """
    amounts = np.array(amounts, np.int64)
    players, items = (np.ascontiguousarray(end, np.int32) for end in (players, items))
    return amounts if forest.cancel_cycles(*shape, players, items, amounts, budget) else None


def cluster(
    shape: tuple[int, int], players: Indices, items: Indices, weights: Floats, budget: Budget
) -> Clusters | None:
    """Cluster a fractional matching of fat items, given by its edges. None if the budget ran out.

    No item's weights may sum to more than 1. What a player's lack of 1 is her thin weight.
    """
    # SciPy checks the indices here, and adds up the weights of equal edges.
    graph = csr_array((weights, (players, items)), shape)
    if not ((graph.data >= 0).all() and (graph.sum(axis=0) <= 1 + LARGEST_ERROR).all()):
        raise ValueError("weights must be 0 or more, and sum to at most 1 for each item")
    players = rows_of(graph.indptr)
    items = graph.indices.astype(np.int32)
    whole = np.rint(graph.data * WEIGHT_UNIT).astype(np.int64)
    amounts = cancel_cycles(shape, players, items, whole, budget)
    if amounts is None:
        return None
    players, items, amounts = players[amounts > 0], items[amounts > 0], amounts[amounts > 0]
    starts = np.searchsorted(players, np.arange(shape[0] + 1)).astype(np.int32)
    columns = Columns(starts, items, shape[1])
    made = forest.Clustering(starts, items, columns.starts, columns.pairs, players, amounts)
    return Clusters(made.n_clusters, made.cluster, made.item, made.parent)


def cluster_solution(
    solution: Configurations, is_fat: Bools, budget: Budget
) -> tuple[Clusters, Configurations] | None:
    """Cluster a solution of the configuration LP, given a mask of the fat items.

    A bundle with fat items counts as its first one alone. Also returns the thin bundles of the
    players in clusters, with their weights unchanged. None if the budget ran out.
    """
    starts, items = solution.bundles.indptr, solution.bundles.indices
    fat_entries = np.append(np.flatnonzero(is_fat[items]), len(items))
    first_fat = fat_entries[np.searchsorted(fat_entries, starts[:-1])]
    fat = first_fat < starts[1:]
    edges = (solution.players[fat], items[first_fat[fat]], solution.weights[fat])
    clusters = cluster((solution.n_players, len(is_fat)), *edges, budget)
    if clusters is None:
        return None
    return clusters, select(solution, ~fat & (clusters.cluster[solution.players] >= 0))
