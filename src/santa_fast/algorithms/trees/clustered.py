"""`lazy-tree-clustered`: Annamalai, Kalaitzis and Svensson, "Combinatorial Algorithm for Restricted
Max-Min Fair Allocation", section 3.

The configuration LP is solved and clustered, and the lazy tree then finds one thin bundle for each
cluster. Only the LP refutes a target: where it is feasible, the tree does not abort.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

import numpy as np

from santa_fast._core.arrays import Indices
from santa_fast._core.papers.tree_search import Outcome
from santa_fast._dual.proof import Proof
from santa_fast._run.answer import Answer
from santa_fast._run.run import Run
from santa_fast.algorithms.target_search import claim_guarantee
from santa_fast.algorithms.trees.growth import grow, holding_of
from santa_fast.algorithms.trees.parameters import clustered_greed
from santa_fast.algorithms.trees.pools import NOBODY, Pools
from santa_fast.algorithms.trees.supply import Supply, search_supply
from santa_fast.algorithms.trees.watching import Watch
from santa_fast.relaxations.clustering import Clusters, cluster_solution


def solve_lazy_tree_clustered(
    run: Run,
    *,
    alpha: float | Fraction = Fraction(5, 2),
    beta: float | Fraction = 36,
    mu: float | Fraction = Fraction(1, 500),
    gamma: float | Fraction | None = None,
    target: float | None = None,
    max_steps: int | None = None,
    check: bool = False,
    trace: bool = False,
) -> None:
    greed = clustered_greed(alpha, beta, mu, gamma)
    watch = Watch.of(run, max_steps, check, trace)

    def attempt(supply: Supply, level: int) -> Answer:
        solution = supply.solve_lp(level)
        if solution is None or isinstance(solution, Proof):
            return Answer(proof=solution)
        sizes = greed.sizes(supply.worth, level)
        with run.phase("clustering"):
            clustered = cluster_solution(solution, supply.worth >= sizes.fat_from, run.budget)
        if clustered is None:
            return Answer()
        clusters = clustered[0]
        run.count("clusters", clusters.n_clusters)
        pools, members = pools_of_clusters(supply.wanted.pools(sizes), clusters)
        outcome, tree = grow(run, watch, pools, greed.laziness, level, members)
        if tree is None or outcome != Outcome.SERVED:
            return Answer()
        left_out = members[tree.pools_held]
        holders = np.append(left_out, np.int32(NOBODY))[tree.holders]
        fat_item = clusters.match(left_out)
        holders[fat_item[fat_item >= 0]] = np.flatnonzero(fat_item >= 0)
        return Answer(holding_of(run.problem, holders))

    search_supply(run, attempt, greed.beta, target, "lp")
    claim_guarantee(run, greed.beta)


def pools_of_clusters(by_player: Pools, clusters: Clusters) -> tuple[Pools, Indices]:
    """Each cluster as one player with its members' thin pools; and the member behind each pool."""
    members = np.argsort(clusters.cluster, kind="stable").astype(np.int32)
    members = members[clusters.cluster[members] >= 0]
    ends = np.searchsorted(clusters.cluster[members], np.arange(clusters.n_clusters + 1))
    first, last = ends[:-1].astype(np.int32), ends[1:].astype(np.int32)
    own, no_fat = by_player.first_pool[members], np.zeros(clusters.n_clusters, np.int32)
    pools = replace(
        by_player, fat_start=no_fat, fat_stop=no_fat, first_pool=first, last_pool=last,
        start=by_player.start[own], stop=by_player.stop[own],
        need=by_player.need[own], claim=by_player.claim[own], identical=False,
    )  # fmt: skip
    return pools, members
