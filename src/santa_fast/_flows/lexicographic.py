"""A flow with the fewest pairs of the lowest rank, then of the next, and so on.

One cost for all ranks would overflow, so each flow settles as many as fit in a cost. Its duals then
describe all its optimal flows: a pair with a reduced cost other than 0 is decided, and a node with
a dual other than 0 stays at its limit. Long runs of ranks that no pair needs are skipped by search.
"""

from __future__ import annotations

import numpy as np

from santa_fast._core.arrays import Bools, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.graph.min_cost_flow import MinCostFlow, cost_bound
from santa_fast._flows.network import Network
from santa_fast.model.rows import positions

# The rank of a pair that does not count.
UNRANKED = np.iinfo(np.int64).max


def fewest_by_rank(network: Network, rank: Ints, budget: Budget) -> Bools | None:
    """The mask of such a flow. Raises `Infeasible` if there is no flow."""
    flow = network.cheapest(np.zeros(len(rank), np.int64), np.zeros(len(rank), bool), budget)
    if flow is None:
        return None
    chosen, origin = np.zeros(len(rank), bool), np.arange(len(rank), dtype=np.int32)
    held, is_open = flow.held, np.ones(len(rank), bool)
    # Some rank below `needed` cannot be avoided, if that is known. Else `skip` ranks are tried.
    needed: int | None = UNRANKED
    skip = 0
    while True:
        # The flow in hand is optimal so far, so it shows that lower ranks than its own can go.
        lowest = rank[held & is_open].min(initial=UNRANKED)
        if lowest == UNRANKED:
            chosen[origin[held]] = True
            return chosen
        kept = positions(is_open & (rank >= lowest))
        network, rank, held, origin = network.select(kept), rank[kept], held[kept], origin[kept]
        ranks, counts = np.unique(rank[rank != UNRANKED], return_counts=True)
        weights = _weights(network, np.minimum(counts, network.max_items.sum()))
        width = skip if needed is None else int(np.searchsorted(ranks, needed)) // 2
        width = min(width, len(ranks) - 1)
        is_probe = width > len(weights)
        counted = positions(rank <= ranks[(width if is_probe else len(weights)) - 1])
        cost = np.zeros(len(rank), np.int64)
        cost[counted] = 1 if is_probe else weights[np.searchsorted(ranks, rank[counted])]
        flow = network.cheapest(cost, held, budget)
        if flow is None:
            return None
        held = flow.held
        is_used = held[counted].any()
        skip = 0 if is_used else 2 * max(width, len(weights))
        if is_probe:
            is_open = np.ones(len(rank), bool)
            needed = int(ranks[width]) if is_used else needed
        else:
            network, is_open = _optimal_face(network, cost, flow)
            chosen[origin[held & ~is_open]] = True
            rank[counted] = UNRANKED
            needed = None if is_used else needed


def _weights(network: Network, counts: Ints) -> Ints:
    """For as many of the first ranks as fit, costs that each outweigh all pairs of later ones."""
    bound, weights = cost_bound(len(network.min_items), len(network.copies)), [1]
    for count in counts[1 : bound.bit_length()].tolist():
        if weights[0] * (count + 1) > bound:
            break
        weights = [weight * (count + 1) for weight in weights] + [1]
    return np.array(weights, np.int64)


def _optimal_face(network: Network, cost: Ints, flow: MinCostFlow) -> tuple[Network, Bools]:
    """The limits that all optimal flows keep, less the pairs that all hold, and the open pairs."""
    prices, potentials = flow.prices, flow.potentials
    reduced = cost + prices[network.column] - potentials[network.row]
    face = network._replace(
        min_items=np.where(potentials < 0, network.max_items, network.min_items),
        max_items=np.where(potentials > 0, network.min_items, network.max_items),
        min_copies=np.where(prices > 0, network.copies, network.min_copies),
        copies=np.where(prices < 0, network.min_copies, network.copies),
    ).less(reduced < 0)
    return face, (reduced == 0) & (face.max_items > 0)[face.row] & (face.copies > 0)[face.column]
