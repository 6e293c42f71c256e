"""Relaxations that are maximum flows, of items or of value. A minimum cut gives their prices."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from santa_fast._core.arrays import Bools, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.dual.counting import short_totals
from santa_fast._core.graph.flow import push_relabel
from santa_fast._core.threads import ranges, side_by_side
from santa_fast._dual.proof import CHECKED_STEPS, Proof
from santa_fast._problem.problem import Holding, Level, Problem
from santa_fast._problem.subproblem import isolate
from santa_fast.model.rows import row_sums
from santa_fast.parameters.dual import PROOFS, ProofParameters

FLOW_BOUND = 2.0**61
EXACTLY_ORDERED = 1 << 53


class Count(NamedTuple):
    """`scarce` marks items that are too few for those who need them; None if all are served."""

    holding: Holding
    scarce: Bools | None


def count_items(problem: Problem, level: Level, budget: Budget) -> Count | None:
    """Give each player as many wanted items as she needs at the least to pass a level.

    At level 0 this is Hall's condition. It is exact when each player values her items alike.
    Lower limits are ignored. None if the budget ran out.
    """
    table = problem.table
    fewest, _ = short_totals(problem.flat, problem.targets_above(level), 0, problem.n_players)
    needs = np.minimum(fewest, problem.max_items).astype(np.int64)
    flow, wanted = np.zeros(problem.n_pairs, np.int64), (table.value > 0).astype(np.int64)
    copies = problem.copies.astype(np.int64)
    cut = push_relabel(
        table.indptr, table.item, problem.columns, needs, copies, wanted, flow, budget
    )
    if cut is None:
        return None
    return Count(problem.holding(flow > 0), cut[1] if cut[0].any() else None)


def refute_by_count(
    problem: Problem, ceiling: Level, threads: int = 1, parameters: ProofParameters = PROOFS
) -> Proof | None:
    """A proof below `ceiling`, if there the players need more items than exist: all cost 1."""
    if _items_abound(problem, ceiling, parameters):
        return None
    table, offered = problem.table, problem.takers > 0
    supply = int(problem.copies[offered].sum())
    most_checkable = CHECKED_STEPS // 8 // max(problem.flat.longest_row, 1)
    if supply >= most_checkable * problem.n_players:
        return None
    highest, players = problem.targets_at(ceiling), ranges(problem.n_players, threads)
    parts = side_by_side(
        lambda part, _: short_totals(problem.flat, highest, *part), players, Budget()
    )
    needs, totals = (np.concatenate(halves) for halves in zip(*parts, strict=True))
    checkable = needs.max() <= most_checkable
    if len(totals) <= supply or not checkable or table.value.max(initial=0) >= EXACTLY_ORDERED:
        return None
    owners = np.arange(problem.n_players).repeat(needs)
    totals += problem.offset[owners]
    levels = totals if problem.entitlements is None else totals / problem.entitlements[owners]
    targets = problem.targets_above(np.partition(levels, supply)[supply].item())
    floors = np.bincount(owners[totals < (targets + problem.offset)[owners]], None, len(needs))
    if floors.sum() <= supply:
        return None
    hints = np.zeros((problem.n_players, 3), np.int64)
    return Proof(targets, offered.astype(np.int64), floors.astype(np.int64), hints)


def _items_abound(problem: Problem, level: Level, parameters: ProofParameters) -> bool:
    """Whether a sample of the players suggests that all of them need far fewer items than exist."""
    step = problem.n_players // parameters.sampled_players
    if step < 4:
        return False
    sample = isolate(problem, np.arange(0, problem.n_players, step, dtype=np.int32)).problem
    needs, _ = short_totals(
        sample.flat, problem.targets_at(level)[::step].copy(), 0, sample.n_players
    )
    return bool(
        needs.mean() * problem.n_players < parameters.scarcity * problem.usable_copies.sum()
    )


def restricted_worth(problem: Problem) -> Ints | None:
    """Each item's one value, if the problem is restricted and its flows cannot overflow."""
    if problem.worth is None:
        return None
    supply = problem.worth * np.minimum(problem.copies, problem.takers).astype(np.float64)
    return problem.worth if supply.sum() < FLOW_BOUND / 2 else None


class ParametricFlow:
    """The assignment LP of a restricted problem, with values capped at the target.

    Each infeasible level yields a cut, the cut a lower level (a Newton step), and the flow carries
    over. `prices` refute everything above `bound`. Limits other than `copies` are ignored.
    """

    def __init__(self, problem: Problem, worth: Ints, bound: Level) -> None:
        self.problem, self.bound = problem, bound
        self.prices: Ints | None = None
        self.is_done = False
        self.flow = np.zeros(problem.n_pairs, np.int64)
        self._worth = worth
        self._copies = np.minimum(problem.copies, problem.takers)

    def advance(self, budget: Budget) -> None:
        problem, table = self.problem, self.problem.table
        while not (self.is_done or budget.exhausted):
            level = problem.below(self.bound)
            needs = np.maximum(problem.targets_above(level), 0)
            if needs.sum(dtype=np.float64) >= FLOW_BOUND:
                self.is_done = True
                return
            worth = np.minimum(self._worth, needs.max())
            one_copy = worth[table.item] if self._copies.max(initial=0) > 1 else needs.max()[None]
            np.minimum(self.flow, one_copy, out=self.flow)
            cut = push_relabel(
                table.indptr, table.item, problem.columns, needs, worth * self._copies, one_copy,
                self.flow, budget,
            )  # fmt: skip
            budget.charge(10 * problem.n_pairs)
            if cut is None:
                return
            players, items = cut
            if not players.any():
                self.is_done = True
                return
            self.prices = worth * items
            self.bound = min(level, self._level_of_cut(players & (needs > 0)))

    def _level_of_cut(self, players: Bools) -> Level:
        """The level at which the players of the cut would just use up what flows to them."""
        problem = self.problem
        total = int(row_sums(problem.table.indptr, self.flow)[players].sum())
        total += sum(problem.offset[players & (problem.offset != 0)].tolist())
        if problem.entitlements is None:
            return total // int(players.sum())
        return total / float(problem.entitlements[players].sum())
