"""One item a player, chosen so that the least valuable of them is worth as much as it can be.

This is a bottleneck matching: bisect on the value, with a maximum matching for each. It is worth
something exactly when the optimum is, and at least the optimum / (items - players + 1), as
Bezakova and Dani show in "Allocating Indivisible Goods". Limits are ignored.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from santa_fast._core.arrays import Bools, Indices
from santa_fast._core.budget import Budget
from santa_fast._core.flat import Columns
from santa_fast._core.graph.matching import match_rows
from santa_fast._core.sorting import sorted_distinct
from santa_fast._dual.proof import certify
from santa_fast._problem.problem import Holding, Problem
from santa_fast._run.run import Run
from santa_fast.model.table import Table


class OneItemEach(NamedTuple):
    """`holding` serves everybody, or is None. It is the best there is if `is_final`.

    `scarce` is set if there is none: it marks items too few for the players who want no others.
    """

    holding: Holding | None
    scarce: Bools | None
    is_final: bool


def offer_one_item_each(run: Run) -> bool:
    """Give the run the best such allocation, or the proof that the optimum is 0.

    False if the budget ran out first.
    """
    with run.phase("matching"):
        found = one_item_each(run.problem, run.budget)
        if found.holding is not None:
            run.offer(found.holding)
        if found.scarce is not None:
            run.prove(certify(run.problem, found.scarce.astype(np.int64), 0, run.budget))
    run.report()
    return found.is_final


def one_item_each(problem: Problem, budget: Budget) -> OneItemEach:
    table = problem.table
    if table.shared:
        return _for_identical_players(table)
    values = sorted_distinct(table.value[table.value > 0])
    # A matching on values[low] is in hand, and there is none on values[high].
    best, low, high, middle = None, -1, len(values), 0
    while best is None or low + 1 < high:
        kept = table.value >= (values[middle] if len(values) else 1)
        graph = table.select(kept)
        columns = Columns(graph.indptr, graph.item, graph.n_items)
        holder, crowded = match_rows(graph.indptr, graph.item, columns, budget)
        if crowded is None:
            return OneItemEach(best, None, is_final=False)
        if not crowded.any():
            pairs: Indices = np.flatnonzero(kept).astype(np.int32)
            pairs = pairs[holder[graph.item] == graph.owners()]
            best = Holding(np.arange(table.n_players, dtype=np.int32), pairs)
            low = int(np.searchsorted(values, table.value[pairs].min()))
        elif best is None:
            scarce = np.zeros(table.n_items, bool)
            scarce[graph.item[crowded[graph.owners()]]] = True
            return OneItemEach(None, scarce, is_final=True)
        else:
            high = middle
        middle = (low + high) // 2
    return OneItemEach(best, None, is_final=True)


def _for_identical_players(table: Table) -> OneItemEach:
    wanted = table.value > 0
    if wanted.sum() < table.n_players:
        scarce = np.zeros(table.n_items, bool)
        scarce[table.item[wanted]] = True
        return OneItemEach(None, scarce, is_final=True)
    pairs = np.argsort(-table.value, kind="stable")[: table.n_players].astype(np.int32)
    return OneItemEach(Holding(np.arange(table.n_players, dtype=np.int32), pairs), None, True)
