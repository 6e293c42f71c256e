"""A maximum flow that raises the rows in a given order, by Fujishige's decomposition.

The degrees that rows can have form a polymatroid, so serving their wishes greedily, rank by rank,
is optimal for every cost in that order. A maximum flow for the wishes up to some rank splits the
network along its minimum cut, into the rows that get further and those that do not. The parts are
split again in one flow, so there are only log2(ranks) flows.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from santa_fast._core.arrays import Bools, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.flat import Columns
from santa_fast._core.graph.flow import push_relabel
from santa_fast._flows.network import WORK_PER_CALL, WORK_PER_PAIR, Network
from santa_fast.model.rows import positions


def balanced_flow(
    network: Network, wishes: Callable[[Ints], Ints], n_ranks: int, start: Bools, budget: Budget
) -> Bools | None:
    """The mask of such a flow. Raises `Infeasible` if there is no flow.

    `wishes(ranks)` counts each row's wishes below a rank of its own. A row has at most one of each
    rank from 0 to `n_ranks` - 1. It gets from `min_items` to `max_items` whatever it wishes.
    """
    held = _decompose(network, wishes, n_ranks, start, budget)
    if held is None:
        return None
    sizes, loads = network.degrees(held)
    if (loads >= network.min_copies).all():
        return held
    # If the columns' lower limits can be met at all, they can with any maximum flow's row degrees.
    fixed = network._replace(min_items=sizes, max_items=sizes)
    flow = fixed.cheapest(np.zeros(len(held), np.int64), held, budget)
    return None if flow is None else flow.held


def _decompose(
    network: Network, wishes: Callable[[Ints], Ints], n_ranks: int, start: Bools, budget: Budget
) -> Bools | None:
    part = network._replace(min_copies=np.zeros_like(network.min_copies))
    chosen, origin = np.zeros(len(start), bool), np.arange(len(start), dtype=np.int32)
    flow, one = start.astype(np.int64), np.ones(1, np.int64)
    reached = np.zeros(len(network.min_items), np.int64)

    def supply(ranks: Ints) -> Ints:
        decided = network.max_items - part.max_items
        wanted: Ints = np.clip(wishes(ranks) - decided, part.min_items, part.max_items)
        return wanted

    columns = None
    for bit in reversed(range(max(n_ranks - 1, 0).bit_length())):
        budget.charge(WORK_PER_CALL + WORK_PER_PAIR * len(flow))
        if budget.exhausted:
            return None
        indptr, capacity = part.indptr, part.copies.astype(np.int64)
        columns = columns or Columns(indptr, part.column, len(capacity))
        asked = supply(reached + (1 << bit))
        cut = push_relabel(indptr, part.column, columns, asked, capacity, one, flow, budget)
        if cut is None:
            return None
        reached[~cut[0]] += 1 << bit
        crosses = cut[0][part.row] != cut[1][part.column]
        if crosses.any():
            taken, kept = crosses & (flow > 0), positions(~crosses)
            chosen[origin[taken]] = True
            part, columns = part.less(taken).select(kept), None
            flow, origin = flow[kept], origin[kept]
    # Within a part, all wishes still in doubt have one rank, so any maximum flow will do.
    fewest, most = (supply(ranks).astype(np.int32) for ranks in (reached, reached + 1))
    last = part._replace(min_items=fewest, max_items=most)
    found = last.cheapest(np.full(len(flow), -1, np.int64), flow > 0, budget)
    if found is None:
        return None
    chosen[origin[found.held]] = True
    return chosen
