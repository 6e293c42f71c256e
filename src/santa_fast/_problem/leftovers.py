"""Give away the copies that an allocation leaves idle."""

from __future__ import annotations

import numpy as np

from santa_fast._core.flat import Columns
from santa_fast._core.search.greedy import hand_out
from santa_fast._core.search.longest_first import deal
from santa_fast._problem.problem import Holding, Problem
from santa_fast.model.table import check_size


def with_leftovers(problem: Problem, holding: Holding) -> Holding:
    """The allocation with each idle copy given to the worst-off player who can use it."""
    holding = _without_needless_losses(problem, holding)
    spare = problem.copies - problem.loads(holding)
    room = problem.max_items - problem.sizes(holding)
    utilities = problem.exempt_last(problem.utilities(holding))
    if not problem.table.shared:
        idle = spare > 0
        if not idle.any():
            return holding
        table, held = problem.table, problem.mask(holding)
        if 2 * np.count_nonzero(idle) > problem.n_items:
            columns = problem.columns
        else:
            columns = Columns(table.indptr, table.item, problem.n_items, only=idle)
        stock = (held.view(np.uint8), spare, room, utilities)
        hand_out(problem.flat, columns, *stock, problem.shares, len(holding.pairs) == 0)
        return problem.holding(held)
    table = problem.table
    spare = np.minimum(spare[table.item], problem.n_players) * (table.value > 0)
    wanted = np.flatnonzero(spare)
    order = wanted[np.argsort(-table.value[wanted], kind="stable")].astype(np.int32)
    by_pair = Columns(np.array([0, len(holding.pairs)], np.int32), holding.pairs, problem.n_pairs)
    most_dealt = min(int(spare.sum()), int(room.sum()))
    check_size("pairs in the allocation", most_dealt)
    holders = (by_pair.starts, holding.players[by_pair.pairs])
    dealt = deal(problem.flat, order, spare, *holders, room, utilities, problem.shares, most_dealt)
    return holding.joined(Holding(*dealt))


def _without_needless_losses(problem: Problem, holding: Holding) -> Holding:
    """Drop the pairs worth nothing or less that no lower limit calls for."""
    while problem.has_lower_limits:
        items = problem.table.item[holding.pairs]
        needless = np.flatnonzero(
            (problem.table.value[holding.pairs] <= 0)
            & (problem.sizes(holding) > problem.min_items)[holding.players]
            & (problem.loads(holding) > problem.min_copies)[items]
        )
        if len(needless) == 0:
            break
        # At most one a player and one an item at a time, so that the counts above stay true.
        for owners in (holding.players, items):
            needless = needless[np.unique(owners[needless], return_index=True)[1]]
        holding = Holding(*(np.delete(array, needless) for array in holding))
    return holding
