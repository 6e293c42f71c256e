"""Certificates for submodular instances: additive majorants, and prices that refute those."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from santa_fast._core.arrays import PRICE_BOUND, Bools, Floats, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.oracles.anchors import choose_anchors, gains_over_anchors
from santa_fast._dual import proof as additive
from santa_fast._problem.grid import Grid
from santa_fast._problem.problem import Problem
from santa_fast.model.certificate import Certificate, Majorants
from santa_fast.model.instance import Instance
from santa_fast.model.lazy import lazy
from santa_fast.model.set_function import SetFunction

# The checker's own rounding may differ from the kernels', so they leave it room.
ROOM = 4
MOST_BITS = 55
ROW_SUM_BITS = 59
FINEST_EXPONENT = 1000


@dataclass(frozen=True, eq=False)
class Relaxation:
    """An additive instance, on a grid, in which every bundle is worth at least as much."""

    instance: Instance
    majorants: Majorants
    grid: Grid

    @lazy
    def problem(self) -> Problem:
        instance, values = self.instance, self.majorants.values
        table = replace(instance._table, value=values).select(values > 0)
        limits = (instance.min_items, instance.max_items, instance.min_copies, instance.copies)
        return Problem(table, *limits, self.majorants.offsets)

    def level(self, value: float) -> int:
        """The highest level on the grid whose refutation shows that nothing is above a value."""
        scale = Fraction(2) ** self.grid.exponent
        if self.instance.is_integral:
            return math.ceil((int(value) + 1) * scale) - 1
        return math.floor(Fraction(value) * scale)

    def certify(self, prices: Floats | Ints, value: float, budget: Budget) -> Certificate | None:
        """A proof that nothing is above a value, if these prices give one within the budget."""
        proof = additive.certify(self.problem, prices, self.level(value), budget)
        return None if proof is None else self.certificate(proof)

    def certificate(self, proof: additive.Proof) -> Certificate:
        level = int((proof.targets + self.majorants.offsets).max()) - 1
        target, scale, bound = level + 1, self.grid.scale, self.grid.rounded_up(Fraction(level))
        if self.instance.is_integral:
            bound = math.floor(level / Fraction(2) ** self.grid.exponent)
            target, scale = bound + 1, 1
        return Certificate(
            target, proof.prices, proof.floors, proof.multipliers, scale, bound, self.majorants
        )


def relax(
    instance: Instance,
    offsets: Floats,
    values: Floats,
    ceiling: float,
    anchored: Bools | None = None,
    tangents: csr_array[Any] | None = None,
) -> Relaxation:
    """Round majorants up onto a grid that is fine enough for any level up to `ceiling`."""
    table = instance._table
    longest_row = int(np.diff(table.indptr).max())
    bits = min(ROW_SUM_BITS - longest_row.bit_length(), MOST_BITS)
    top = ceiling + 1 if instance.is_integral else ceiling or 1.0
    exponent = min(bits - 1 - math.frexp(top)[1], FINEST_EXPONENT)
    if instance.is_integral and tangents is None:
        exponent = min(exponent, 0)

    def on_grid(numbers: Floats) -> Ints:
        with np.errstate(over="ignore", under="ignore"):
            whole = np.ceil(np.ldexp(numbers, exponent)).clip(numbers > 0, 2.0**bits)
        return whole.astype(np.int64)

    anchors = csr_array((table.n_players, table.n_items), dtype=bool)
    if anchored is not None:
        anchors = replace(table, value=anchored).select(anchored).to_sparse()
    if tangents is None:
        tangents = csr_array((table.n_players, 0))
    grid = Grid(exponent)
    majorants = Majorants(on_grid(offsets), on_grid(values), grid.scale, anchors, tangents)
    return Relaxation(instance, majorants, grid)


def function_of(instance: Instance) -> SetFunction:
    assert instance.function is not None
    return instance.function


def lone_player_certificate(instance: Instance, player: int) -> Certificate:
    """Nobody gets more than all that she wants."""
    function, table = function_of(instance), instance._table
    first, last = table.indptr[player : player + 2]
    anchored, offsets = np.zeros(len(table.item), bool), np.zeros(table.n_players)
    anchored[first:last] = True
    worth = function.evaluate(table.item[first:last].astype(np.int64))
    offsets[player] = max(worth, 0) * (1 + ROOM * function.rounding)
    relaxation = relax(instance, offsets, np.zeros(0), offsets[player], anchored)
    majorants = replace(relaxation.majorants, values=np.zeros(len(table.item), np.int64))
    floors = (np.arange(table.n_players) == player).astype(np.int64)
    prices, hints = np.zeros(table.n_items, np.int64), np.zeros((table.n_players, 3), np.int64)
    proof = additive.Proof(floors, prices, floors, hints)
    return replace(relaxation, majorants=majorants).certificate(proof)


def anchored_relaxation(
    instance: Instance, prices: Floats | None, target: float, ceiling: float, budget: Budget
) -> Relaxation | None:
    """Majorants that suit the prices and the target; without prices, the items' own values."""
    function, table = function_of(instance), instance._table
    oracle, rows = function.oracle(), (table.indptr, table.item)
    anchored: Bools | None = np.zeros(len(table.item), bool)
    if prices is not None:
        whole = (prices / (prices.max(initial=0) or 1) * (PRICE_BOUND - 1)).astype(np.int64)
        anchored = choose_anchors(oracle, *rows, whole, target, budget)
    if anchored is None:
        return None
    room = ROOM * function.rounding
    majorants = gains_over_anchors(oracle, *rows, anchored.view(np.uint8), room, budget)
    return None if majorants is None else relax(instance, *majorants, ceiling, anchored)


def certify(instance: Instance, prices: Floats, level: float, budget: Budget) -> Certificate | None:
    """A proof that no allocation is above a level, if these prices give one within the budget."""
    if level < 0:
        return None
    target = int(level) + 1 if instance.is_integral else math.nextafter(level, math.inf)
    relaxation = anchored_relaxation(instance, prices, target, level, budget)
    return None if relaxation is None else relaxation.certify(prices, level, budget)
