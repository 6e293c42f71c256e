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
from santa_fast._problem.problem import Level, Problem
from santa_fast._problem.reduction import Reduction, reduce
from santa_fast.model.certificate import Certificate, Majorants
from santa_fast.model.instance import Instance
from santa_fast.model.lazy import lazy
from santa_fast.model.set_function import SetFunction
from santa_fast.submodular.additive import with_values

# The checker's own rounding may differ from the kernels', so they leave it room.
ROOM = 4
MOST_BITS = 55
ROW_SUM_BITS = 59
FINEST_EXPONENT = 1000
HIGHEST_LEVEL = 1e200


@dataclass(frozen=True, eq=False)
class Relaxation:
    """An additive instance, on a grid, in which every bundle is worth at least as much."""

    instance: Instance
    majorants: Majorants
    grid: Grid

    @lazy
    def _reduction(self) -> Reduction:
        reduction = reduce(with_values(self.instance, self.majorants.values))
        offset = reduction.problem.offset + self.majorants.offsets
        return replace(reduction, problem=replace(reduction.problem, offset=offset))

    @property
    def problem(self) -> Problem:
        return self._reduction.problem

    def level(self, value: float) -> Level:
        """The highest level on the grid whose refutation shows that nothing is above a value."""
        scale = Fraction(2) ** self.grid.exponent
        if self.instance.entitlements is not None:
            return float(min(Fraction(value) * scale, Fraction(HIGHEST_LEVEL)))
        if self.instance.is_integral:
            return math.ceil((int(value) + 1) * scale) - 1
        return math.floor(Fraction(value) * scale)

    def certify(self, prices: Floats | Ints, value: float, budget: Budget) -> Certificate | None:
        """A proof that nothing is above a value, if these prices give one within the budget.

        Fractional bundles come first: knapsacks are slow on the ties that good prices make.
        """
        prices = self.problem.if_scarce(prices) * (self.problem.copies > 0)
        question = self.problem, prices, self.level(value), budget
        proof = additive.certify(*question, effort=0) or additive.certify(*question)
        return None if proof is None else self.certificate(proof)

    def certificate(self, proof: additive.Proof) -> Certificate | None:
        """None if a target is beyond the cap on the majorants, where they say nothing."""
        found = additive.certificate(self._reduction, proof)
        targets = np.broadcast_to(found.target, self.instance.n_players)
        if targets.max() > 1 << _bits(self.instance):
            return None
        target, scale, bound = stated_targets(self.instance, targets, self.grid.exponent)
        return replace(
            found, target=target, scale=scale, upper_bound=bound, majorants=self.majorants
        )


def stated_targets(
    instance: Instance, targets: Ints, exponent: int
) -> tuple[int | Ints, float, float]:
    """A certificate's target, scale and bound, from positive targets on a grid."""
    grid, shares = Grid(exponent), instance.entitlements
    missed = targets - 1
    if instance.is_integral:
        missed, grid = missed >> min(exponent, 63) if exponent > 0 else missed << -exponent, Grid()
    scale = 1 if instance.is_integral else grid.scale
    if shares is None:
        most = int(missed.max())
        return most + 1, scale, most if instance.is_integral else grid.rounded_up(most)
    levels = missed / shares
    near = levels >= levels.max() * (1 - 1e-15)
    rivals = set(zip(missed[near].tolist(), shares[near].tolist(), strict=True))
    return missed + 1, scale, grid.rounded_up(max(most / Fraction(share) for most, share in rivals))


def _bits(instance: Instance) -> int:
    longest_row = int(np.diff(instance._table.indptr).max())
    return min(ROW_SUM_BITS - longest_row.bit_length(), MOST_BITS)


def _largest_share(instance: Instance) -> float:
    return 1 if instance.entitlements is None else float(instance.entitlements.max())


def relax(
    instance: Instance,
    offsets: Floats,
    values: Floats,
    ceiling: float,
    anchored: Bools | None = None,
    tangents: csr_array[Any] | None = None,
) -> Relaxation:
    """Round majorants up onto a grid that is fine enough for any level up to `ceiling`."""
    table, bits = instance._table, _bits(instance)
    ceiling = min(ceiling * _largest_share(instance), function_of(instance).value_limit)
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
    worth = function.for_player(player).evaluate(table.item[first:last].astype(np.int64))
    offsets[player] = max(worth, 0) * (1 + ROOM * function.rounding)
    # The others' targets play no part, so the grid need only suit hers.
    relaxation = relax(
        instance, offsets, np.zeros(0), offsets[player] / _largest_share(instance), anchored
    )
    majorants = replace(relaxation.majorants, values=np.zeros(len(table.item), np.int64))
    floors = (np.arange(table.n_players) == player).astype(np.int64)
    targets = 1 + majorants.offsets
    target, scale, bound = stated_targets(instance, targets, relaxation.grid.exponent)
    prices, hints = np.zeros(table.n_items, np.int64), np.zeros((table.n_players, 3), np.int64)
    return Certificate(target, prices, floors, hints, scale, bound, majorants)


def anchored_relaxation(
    instance: Instance, prices: Floats | None, target: float, ceiling: float, budget: Budget
) -> Relaxation | None:
    """Majorants that suit the prices and the target; without prices, the items' own values."""
    function, table = function_of(instance), instance._table
    oracle, rows = function.oracle(), (table.indptr, table.item)
    anchored: Bools | None = np.zeros(len(table.item), bool)
    if prices is not None:
        shares = (
            np.ones(table.n_players) if instance.entitlements is None else instance.entitlements
        )
        whole = (prices / (prices.max(initial=0) or 1) * (PRICE_BOUND - 1)).astype(np.int64)
        anchored = choose_anchors(oracle, *rows, whole, target * shares, budget)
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
