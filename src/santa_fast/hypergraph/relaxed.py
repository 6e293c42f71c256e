"""Relaxed perfect matchings by the local lemma: Bamas, Garg and Rohwedder, sections 2.1 and 3."""

from __future__ import annotations

from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from santa_fast._core.arrays import Bools, Floats, Indices
from santa_fast._core.budget import Budget
from santa_fast._core.flat import Columns, Flat
from santa_fast._core.greedy import hand_out
from santa_fast.arguments import amount, whole_number
from santa_fast.hypergraph.answers import OutOfTime, RelaxedMatching
from santa_fast.hypergraph.bipartite import as_hypergraph
from santa_fast.hypergraph.constants import Constants, read_constants
from santa_fast.hypergraph.groups import group_by_weight
from santa_fast.hypergraph.hierarchy import draw_hierarchy
from santa_fast.hypergraph.reconstruction import Reconstruction
from santa_fast.hypergraph.selection import list_events, select_edges
from santa_fast.hypergraph.weighted import WeightedEdges, gather, rows_of, weighted_edges
from santa_fast.model.table import row_sums

WEIGHT_UNIT = 1 << 50


class Kept(NamedTuple):
    """Each player's edge and her share of its weight; and that players[k] keeps items[k]."""

    edges: Indices
    shares: Floats
    players: Indices
    items: Indices


def relaxed_matching(
    hypergraph: Any,
    weights: Any = None,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    **constants: Any,
) -> RelaxedMatching:
    """For each player one edge and a large share of its weight, with no item taken twice.

    `weights` is None for equal weights, one number an item, or edges x items, dense or sparse.
    The method is meant for hypergraphs with large edges in which no item is in more edges than a
    player has. On others the answer is valid, but a share may be 0. `constants` are `preset` and
    the other constants of the matching, as in the options of `method="local-lemma"`.
    """
    budget = Budget(seconds=amount("time_limit", time_limit))
    random = np.random.default_rng(whole_number("seed", seed, 0))
    graph = as_hypergraph(hypergraph)
    settings = read_constants(graph.n_items, constants)
    edges, numbers = weighted_edges(graph, weights)
    counters: Counter[str] = Counter()
    kept = match_edges(edges, settings, random, budget, counters)
    if kept is None:
        raise OutOfTime(f"no relaxed matching was found in {time_limit} s")
    entries = np.ones(len(kept.items), bool), (kept.players, kept.items)
    allocation = csr_array(entries, (graph.n_players, graph.n_items))
    return RelaxedMatching(numbers[kept.edges], allocation, dict(counters), kept.shares)


def match_edges(
    edges: WeightedEdges,
    constants: Constants,
    random: np.random.Generator,
    budget: Budget,
    counters: Counter[str],
) -> Kept | None:
    """None if the budget ran out."""
    groups = group_by_weight(edges)
    hierarchy = draw_hierarchy(groups, constants, random)
    counters["levels"] = max(counters["levels"], hierarchy.n_levels)
    if budget.exhausted:
        return None
    events = list_events(groups, hierarchy, constants)
    chosen = select_edges(
        groups, events, constants, int(random.integers(1 << 63)), budget, counters
    )
    if budget.exhausted:
        return None
    parts = Reconstruction(groups, hierarchy, chosen, constants, budget, counters)
    *_, shared = parts.descend(random)
    # Where no edge is split, a player's share is her part's, and rounding down would cost it.
    unsplit = bool((np.diff(groups.first_part) <= 1).all())
    held = np.zeros(len(edges.items), bool)
    held[parts.entries[parts.separate(shared, round_up=unsplit)]] = True
    return None if budget.exhausted else _with_idle_items(edges, chosen, held)


def _with_idle_items(edges: WeightedEdges, chosen: Indices, held: Bools) -> Kept:
    """Give each idle item of the chosen edges, heaviest first, to the claimant who has least."""
    starts, entries = gather(edges.starts, chosen)
    items, weights = edges.items[entries], edges.weights[entries]
    held = held[entries] | (np.bincount(items, minlength=edges.n_items)[items] == 1)
    heaviest = np.zeros(edges.n_items)
    np.maximum.at(heaviest, items, weights)
    ranks = np.empty(edges.n_items, np.int32)
    ranks[np.argsort(-heaviest, kind="stable")] = np.arange(edges.n_items)
    ranked, units = ranks[items], np.ceil(weights * WEIGHT_UNIT).astype(np.int64)
    spare = 1 - np.bincount(ranked[held], minlength=edges.n_items).astype(np.int32)
    room = np.diff(starts)
    flat = Flat(starts[:-1], starts[1:], ranked, units, 0 * room, room, 0 * spare, spare)
    hand_out(
        flat, Columns(starts, ranked, edges.n_items), held.view(np.uint8), spare, room,
        row_sums(starts, units * held), np.ones(edges.n_players), False,
    )  # fmt: skip
    return Kept(chosen, shares_kept(starts, weights, held), rows_of(starts)[held], items[held])


def shares_kept(starts: Indices, weights: Floats, held: Bools) -> Floats:
    """The share of each edge's weight that is held; 1 for an edge that weighs nothing."""
    totals = row_sums(starts, weights)
    shares: Floats = np.ones(len(totals))
    np.divide(row_sums(starts, weights * held), totals, out=shares, where=totals > 0)
    return shares
