"""Give away the copies that an allocation leaves idle."""

from __future__ import annotations

import numpy as np

from santa_fast._core.arrays import Indices
from santa_fast._core.flat import Columns
from santa_fast._core.search.filling import fill
from santa_fast._core.search.greedy import Taker, hand_out
from santa_fast._core.search.longest_first import deal
from santa_fast._problem.problem import Holding, Problem
from santa_fast.model.rows import positions, row_sums, starts_of
from santa_fast.model.table import check_size


def with_leftovers(problem: Problem, holding: Holding) -> Holding:
    """The allocation with its chores, and each idle copy with the worst-off who can use it."""
    holding = with_chores(problem, _without_needless_losses(problem, holding))
    if problem.has_sets:
        return _filled(problem, holding)
    taker = Taker.WORST_OFF if len(holding.pairs) else Taker.WORST_OFF_BY_VALUE
    return _extended(problem, holding, problem.copies - problem.loads(holding), taker)


def with_chores(problem: Problem, holding: Holding) -> Holding:
    """Give out the chores that lack a taker, the largest first, as far as the room allows."""
    if problem.chores is None:
        return holding
    missing = np.maximum(problem.min_copies - problem.loads(holding), 0) * problem.chores
    return _extended(problem, holding, missing, Taker.BEST_AFTER)


def _extended(problem: Problem, holding: Holding, spare: Indices, taker: Taker) -> Holding:
    table, idle = problem.table, spare > 0
    if not idle.any():
        return holding
    room = problem.max_items - problem.sizes(holding)
    if taker == Taker.BEST_AFTER:  # nobody may take so many that the others lack their min_items
        beyond = min(max(problem.supply - int(problem.min_items.sum()), 0), problem.n_items)
        most = problem.min_items + np.int64(beyond) - problem.sizes(holding)
        room = np.minimum(room, most.clip(0)).astype(np.int32)
    utilities = problem.exempt_last(problem.utilities(holding))
    if not table.shared:
        held, order = problem.mask(holding), positions(idle)
        if taker == Taker.BEST_AFTER:
            order = order[np.argsort(-problem.least_costs[order], kind="stable")]
        if 2 * len(order) > problem.n_items:
            columns = problem.columns
        else:
            columns = Columns(table.indptr, table.item, problem.n_items, only=idle)
        stock = (held.view(np.uint8), spare, room, utilities)
        hand_out(problem.flat, columns, order, *stock, problem.shares, taker)
        return problem.holding(held)
    spare = np.minimum(spare[table.item], problem.n_players)
    spare *= taker == Taker.BEST_AFTER or table.value > 0
    wanted = positions(spare > 0)
    order = wanted[np.argsort(-np.abs(table.value[wanted]), kind="stable")]
    by_pair = Columns(np.array([0, len(holding.pairs)], np.int32), holding.pairs, problem.n_pairs)
    most_dealt = min(int(spare.sum()), int(room.sum()))
    check_size("pairs in the allocation", most_dealt)
    holders = (by_pair.starts, holding.players[by_pair.pairs])
    dealt = deal(problem.flat, order, spare, *holders, room, utilities, problem.shares, most_dealt)
    return holding.joined(Holding(*dealt))


def _filled(problem: Problem, holding: Holding) -> Holding:
    """With idle goods added, where they break no group and no pool that was not broken before."""
    table, spare = problem.table, problem.copies - problem.loads(holding)
    room = problem.max_items - problem.sizes(holding)
    is_wanted = (table.value > 0) & (spare > 0)[table.item]
    if not table.shared:
        is_wanted &= (room > 0).repeat(np.diff(table.indptr))
    wanted = positions(is_wanted)
    if len(wanted) == 0:
        return holding
    wanted = wanted[np.lexsort((-table.value[wanted], table.owners()[wanted]))]
    starts = starts_of(row_sums(table.indptr, is_wanted))
    first, last = table.by_player(starts[:-1]).copy(), table.by_player(starts[1:])
    most = min(int(np.minimum(spare, problem.takers).sum()), int(room.sum()))
    check_size("pairs in the allocation", most + len(holding.pairs))
    players, pairs = holding.joined(Holding(*np.zeros((2, most + 1), np.int32)))
    stock = spare, room, problem.exempt_last(problem.utilities(holding)), problem.shares
    count = fill(problem.flat, wanted, first, last, players, pairs, len(holding.pairs), *stock)
    return holding if count == len(holding.pairs) else Holding(players[:count], pairs[:count])


def _without_needless_losses(problem: Problem, holding: Holding) -> Holding:
    """Drop the pairs worth nothing or less that no lower limit calls for."""
    is_sought = False if problem.groups is None else problem.groups.is_sought
    while problem.has_lower_limits:
        items = problem.table.item[holding.pairs]
        needless = np.flatnonzero(
            (problem.table.value[holding.pairs] <= 0)
            & (problem.sizes(holding) > problem.min_items)[holding.players]
            & ((problem.loads(holding) > problem.min_copies) & ~np.asarray(is_sought))[items]
        )
        if len(needless) == 0:
            break
        # At most one a player and one an item at a time, so that the counts above stay true.
        for owners in (holding.players, items):
            needless = needless[np.unique(owners[needless], return_index=True)[1]]
        holding = Holding(*(np.delete(array, needless) for array in holding))
    return holding
