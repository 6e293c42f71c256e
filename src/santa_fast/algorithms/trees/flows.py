"""The assignment LP as a maximum flow: a bound for any values, and its rounding for two."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from santa_fast._core.arrays import Bools, Indices, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.flat import Columns
from santa_fast._core.graph.flow import push_relabel
from santa_fast._dual.proof import Proof
from santa_fast._problem.problem import Holding, Problem
from santa_fast._run.answer import Answer
from santa_fast.algorithms.trees.refutation import Shortage, coarse_weights, refute_by_value
from santa_fast.model.rows import row_sums


class _Split(NamedTuple):
    """`flow`, in units of `weight`, is None if the LP is infeasible."""

    weight: Ints
    flow: Ints | None
    proof: Proof | None


def refute_by_flow(problem: Problem, worth: Ints, target: int, budget: Budget) -> Proof | None:
    """A proof from the minimum cut, if even split items cannot give everyone the target."""
    split = _split_items(problem, worth, target, budget)
    return None if split is None else split.proof


def attempt_by_flow(problem: Problem, worth: Ints, target: int, budget: Budget) -> Answer:
    """For two values, and a target of one and a half heavy items or more.

    A player whose fractions add up to a heavy items and b light ones is given floor(a) heavy items
    and floor(a + b) in all. That loses her less than one heavy item, and leaves a third.
    """
    split = _split_items(problem, worth, target, budget)
    if split is None or split.flow is None:
        return Answer(proof=split.proof if split else None)
    if problem.table.shared:
        return Answer(_dealt_in_turn(problem))
    return Answer(_rounded(problem, split.weight, worth == worth.max(), split.flow, budget))


def _split_items(problem: Problem, worth: Ints, target: int, budget: Budget) -> _Split | None:
    table = problem.table
    weight, shift = coarse_weights(worth, target)
    demands = np.full(problem.n_players, -(-target >> shift), np.int64)
    flow = np.zeros(problem.n_pairs, np.int64)
    if table.shared:
        short = np.full(problem.n_players, demands.sum() > weight.sum())
    else:
        # No pair is ever full, so the players of the cut want only items of the cut.
        ample = demands[:1] + 1
        cut = push_relabel(
            table.indptr, table.item, problem.columns, demands, weight, ample, flow, budget
        )
        if cut is None:
            return None
        short = cut[0]
    if not short.any():
        return _Split(weight, flow, None)
    shortage = Shortage(np.flatnonzero(short).astype(np.int32), worth >= target, worth < target)
    return _Split(weight, None, refute_by_value(problem, worth, shortage, target))


def _dealt_in_turn(problem: Problem) -> Holding:
    """The rounding of equal shares among identical players."""
    pairs = np.argsort(-problem.table.value, kind="stable").astype(np.int32)
    return Holding(np.arange(len(pairs), dtype=np.int32) % np.int32(problem.n_players), pairs)


def _rounded(
    problem: Problem, weight: Ints, heavy: Bools, flow: Ints, budget: Budget
) -> Holding | None:
    """Each player has two rows in the second flow: one for heavy items, one for any."""
    table = problem.table
    on_heavy = heavy[table.item]
    heavy_unit, light_unit = int(weight.max()), int(weight[weight > 0].min())
    n_heavy, heavy_rest = np.divmod(row_sums(table.indptr, flow * on_heavy), heavy_unit)
    n_other, light_rest = np.divmod(row_sums(table.indptr, flow * ~on_heavy), light_unit)
    n_other += heavy_rest * light_unit + light_rest * heavy_unit >= heavy_unit * light_unit

    used = flow > 0
    masks = (used & on_heavy, used)
    pairs = np.concatenate([np.flatnonzero(mask) for mask in masks]).astype(np.int32)
    lengths = np.concatenate([[0], *(row_sums(table.indptr, mask) for mask in masks)])
    indptr: Indices = lengths.cumsum().astype(np.int32)
    items, taken = table.item[pairs], np.zeros(len(pairs), np.int64)
    cut = push_relabel(
        indptr, items, Columns(indptr, items, problem.n_items), np.concatenate([n_heavy, n_other]),
        np.ones(problem.n_items, np.int64), np.ones(1, np.int64), taken, budget,
    )  # fmt: skip
    if cut is None:
        return None
    held = np.zeros(problem.n_pairs, bool)
    held[pairs[taken > 0]] = True
    return problem.holding(held)
