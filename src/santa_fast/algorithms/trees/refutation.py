"""The papers' counting arguments, all as one price certificate.

Take some players, fewer fat items than players, and some thin items. Price the thin ones by weight
and every fat item that those players want at a floor F. If none of them wants more than `outside`
in unpriced weight, each pays at least F for a bundle of weight F + outside. That is more than the
items cost once F x (players - fat items) exceeds the priced weight.

The papers fix F from the target. Taking the least F that works refutes the lowest target that
these sets can. Every quantity is recounted from the instance, so a proof never rests on a kernel.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from santa_fast._core.arrays import PRICE_BOUND, Bools, Indices, Ints
from santa_fast._dual.proof import CHECKED_STEPS, Proof
from santa_fast._problem.problem import Problem

# What the checker will enumerate for one player: partial bundles, and steps in all.
CHECKED_BUNDLES = 1 << 17


class Shortage(NamedTuple):
    """Some players, and masks of the items that count as fat and of the thin ones to be priced."""

    players: Indices
    fat: Bools
    priced: Bools


class _Count(NamedTuple):
    prices: Ints
    floors: Ints
    refuted_weight: int


def coarse_weights(worth: Ints, target: int) -> tuple[Ints, int]:
    """Values capped at the target and rounded up to units of 2**shift, small enough for prices."""
    shift = max((target - 1).bit_length() - PRICE_BOUND.bit_length() + 1, 0)
    return -(-np.minimum(worth, target) >> shift), shift


def refute_by_value(problem: Problem, worth: Ints, shortage: Shortage, target: int) -> Proof | None:
    """A proof against the target or a lower one, with thin items priced at their value."""
    weight, shift = coarse_weights(worth, target)
    count = _count(problem, weight, shortage)
    if count is None:
        return None
    refuted = ((count.refuted_weight - 1) << shift) + 1
    return _proof(problem, count, refuted, 1, shift) if refuted <= target else None


def refute_by_number(problem: Problem, light: int, shortage: Shortage) -> Proof | None:
    """A proof for thin items that are all worth `light`: only their number matters."""
    count = _count(problem, np.ones(problem.n_items, np.int64), shortage)
    if count is None:
        return None
    shift = light.bit_length() + 29
    rate, fewer = (1 << shift) // light, count.refuted_weight - 1
    refuted = fewer * light + 1
    # With values past 2**30 the rate cannot tell that target from one item fewer, and the checker
    # enumerates instead. Where that could pass its cap, give up a billionth of the target.
    floor = int(count.floors.max())
    if floor > CHECKED_BUNDLES or floor * problem.flat.longest_row > CHECKED_STEPS:
        refuted = (fewer << shift) // rate + 1
    return _proof(problem, count, refuted, rate, shift)


def refute_by_average(problem: Problem, worth: Ints, target: int) -> Proof | None:
    """Set aside the largest items, one a player: the others cannot beat the average of the rest."""
    weight, _ = coarse_weights(worth, target)
    rising = np.sort(weight)
    n_aside = np.arange(min(problem.n_players - 1, problem.n_items) + 1)
    rest = np.concatenate([[0], rising.cumsum()])[problem.n_items - n_aside]
    best = int((rest // (problem.n_players - n_aside)).argmin())
    fat = np.zeros(problem.n_items, bool)
    if best:
        fat[np.argpartition(weight, -best)[-best:]] = True
    everyone = np.arange(problem.n_players, dtype=np.int32)
    return refute_by_value(problem, worth, Shortage(everyone, fat, ~fat), target)


def _count(problem: Problem, weight: Ints, shortage: Shortage) -> _Count | None:
    table = problem.table
    is_short = np.zeros(problem.n_players, bool)
    is_short[shortage.players] = True
    wanted = np.zeros(problem.n_items, bool)
    wanted[table.item if table.shared else table.item[is_short.repeat(np.diff(table.indptr))]] = 1
    fat, priced = wanted & shortage.fat, wanted & shortage.priced & ~shortage.fat
    surplus = int(is_short.sum()) - int(fat.sum())
    if surplus <= 0:
        return None
    floor = int(weight[priced].sum()) // surplus + 1
    if floor > PRICE_BOUND:
        return None
    outside = int(table.totals((weight * ~(fat | priced))[table.item])[is_short].max())
    prices = np.where(fat, floor, np.minimum(weight, floor) * priced)
    return _Count(prices, is_short * np.int64(floor), floor + outside)


def _proof(problem: Problem, count: _Count, target: int, rate: int, shift: int) -> Proof:
    """`rate` / 2**`shift` turns a value into its weight, which is the checker's hint."""
    multipliers = np.tile(np.array([rate, shift, 0], np.int64), (problem.n_players, 1))
    return Proof(problem.targets_above(target - 1), count.prices, count.floors, multipliers)
