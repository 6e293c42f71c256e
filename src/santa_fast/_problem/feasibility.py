"""Meet the lower limits by flow, or explain why no allocation can."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array

from santa_fast._core.arrays import Indices, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.flat import Columns
from santa_fast._core.graph.flow import push_relabel
from santa_fast._problem.leftovers import with_leftovers
from santa_fast._problem.problem import Holding, Problem
from santa_fast._problem.reduction import Reduction
from santa_fast._problem.subproblem import sample_identical
from santa_fast.model.errors import Infeasible
from santa_fast.model.rows import row_sums

ONE_COPY_EACH = np.ones(1, np.int64)
ROOTS_TRIED = 8
LARGEST_SET_SHRUNK = 300


class Shortage(Exception):
    """Some players, or some items, need more pairs than their neighbours can give."""

    def __init__(self, of_players: bool, needy: Ints, neighbours: Ints, missing: int) -> None:
        self.of_players, self.needy, self.neighbours = of_players, needy, neighbours
        self.missing = missing


def make_feasible(reduction: Reduction, holding: Holding) -> Holding:
    """Repair an allocation that meets the upper limits. Raises `Infeasible` if none exists."""
    try:
        return meet_lower_limits(reduction.problem, holding)
    except Shortage as shortage:
        raise _explained(reduction, shortage) from None


def complete(problem: Problem, holding: Holding) -> Holding:
    """An allocation that meets all limits, from one that meets the upper ones."""
    return meet_lower_limits(problem, with_leftovers(problem, holding))


def meet_lower_limits(problem: Problem, holding: Holding) -> Holding:
    if not problem.has_lower_limits or (
        (problem.sizes(holding) >= problem.min_items).all()
        and (problem.loads(holding) >= problem.min_copies).all()
    ):
        return holding
    if problem.table.shared:
        return _repair_identical(problem, holding)
    table, columns = problem.table, problem.columns
    flow = problem.mask(holding).astype(np.int64)
    _saturate(True, table.indptr, table.item, columns, problem.min_items, problem.copies, flow)
    if problem.min_copies.any():
        # The items now push in their turn. No player loses by it, so her lower limit stays met.
        by_item = flow[columns.pairs]
        rows = Columns(columns.starts, columns.rows, problem.n_players)
        limits = (problem.min_copies, problem.max_items)
        _saturate(False, columns.starts, columns.rows, rows, *limits, by_item)
        flow[columns.pairs] = by_item
    return problem.holding(flow > 0)


def _repair_identical(problem: Problem, holding: Holding) -> Holding:
    """Try ever larger samples of the pairs, so as not to list them all."""
    offered = np.zeros(problem.n_items, np.int64)
    offered[problem.table.item] = problem.n_players
    _check_totals(True, problem.min_items, problem.copies, offered > 0)
    _check_totals(False, problem.min_copies * (offered > 0), problem.max_items, True)
    random, takers = np.random.default_rng(0), 4
    while True:
        sample = sample_identical(problem, takers, holding, random)
        start = sample.inward(holding)
        assert start is not None
        try:
            return sample.outward(meet_lower_limits(sample.problem, start))
        except Shortage:
            if sample.problem.n_pairs == problem.n_players * problem.n_pairs:
                raise
        takers *= 4


def _check_totals(
    of_players: bool, needs: Indices | Ints, limits: Indices, offered: np.ndarray | bool
) -> None:
    """With all pairs on offer, the neediest k break Hall's condition if any k do."""
    order = np.argsort(-needs, kind="stable")
    limits = np.minimum(limits * offered, len(needs))
    able = len(limits) - np.cumsum(np.bincount(limits, minlength=len(needs) + 1))[:-1]
    missing = np.cumsum(needs[order] - able)
    if missing.max(initial=0) > 0:
        count = int((missing > 0).argmax()) + 1
        needy = np.sort(order[:count])
        raise Shortage(of_players, needy, np.flatnonzero(limits), int(missing[count - 1]))


def _saturate(
    of_players: bool,
    indptr: Indices,
    indices: Indices,
    columns: Columns,
    needs: Indices,
    limits: Indices,
    flow: Ints,
) -> None:
    """Raise a 0/1 flow until every row has what it needs."""
    capacity = limits.astype(np.int64)

    def blocked_rows(supply: Ints) -> Ints:
        cut = push_relabel(
            indptr, indices, columns, supply, capacity, ONE_COPY_EACH, flow, Budget()
        )
        assert cut is not None
        return np.flatnonzero(cut[0])

    if len(blocked_rows(needs.astype(np.int64))) == 0:
        return
    sent = row_sums(indptr, flow)
    short = np.flatnonzero(sent < needs)
    # The rows that one short row can reach are a small explanation; rows with few pairs go first.
    roots = short[np.argsort((np.diff(indptr) - needs)[short], kind="stable")][:ROOTS_TRIED]
    needy = min((blocked_rows(sent + (np.arange(len(sent)) == root)) for root in roots), key=len)
    graph = csr_array((np.ones(len(indices), np.int64), indices, indptr), (len(needs), len(limits)))

    def missing(takers: Ints, rows: Ints) -> int:
        return int(needs[rows].sum() - np.minimum(takers, limits).sum())

    takers: Ints = graph[needy].sum(axis=0)
    for row in needy[::-1] if len(needy) <= LARGEST_SET_SHRUNK else ():
        fewer = takers.copy()
        fewer[indices[indptr[row] : indptr[row + 1]]] -= 1
        if missing(fewer, needy[needy != row]) > 0:
            takers, needy = fewer, needy[needy != row]
    raise Shortage(of_players, needy, np.flatnonzero(takers), missing(takers, needy))


def _explained(reduction: Reduction, shortage: Shortage) -> Infeasible:
    instance, needy = reduction.instance, shortage.needy
    sides = [instance._players, instance._items]
    own, other = sides if shortage.of_players else sides[::-1]
    needed = int((instance.min_items if shortage.of_players else instance.min_copies)[needy].sum())
    limit, verb = ("min_items", "give") if shortage.of_players else ("min_copies", "take")
    needs, their = ("needs", "its") if len(needy) == 1 else ("need", "their")
    if shortage.of_players and len(needy) == 1:
        their = "her"
    message = (
        f"{own.some(needy)} {needs} {needed} {other.kind}{'s' * (needed != 1)} ({limit}), "
        f"but {their} allowed {other.kind}s can {verb} only {needed - shortage.missing}"
    )
    if len(shortage.neighbours):
        message += f": {other.some(shortage.neighbours)}"
    named = {own.kind: own.pick(needy), other.kind: other.pick(shortage.neighbours)}
    return Infeasible(message, named["player"], named["item"])
