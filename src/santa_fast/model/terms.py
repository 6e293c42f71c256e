"""The one form of all built-in functions: a sum over elements of weight x curve(amounts)."""

from __future__ import annotations

from copy import copy
from dataclasses import replace
from enum import IntEnum
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from santa_fast._core.arrays import Floats, Indices, Ints
from santa_fast.model.errors import InvalidInstance
from santa_fast.model.lazy import lazy
from santa_fast.model.rows import gather, rows_of
from santa_fast.model.set_function import SetFunction
from santa_fast.model.table import Table, read_only

PLAYER_WEIGHTS = "player_weights"


class Curve(IntEnum):
    """As in _core/oracles/curves.pxd."""

    LARGEST = 0
    CAPPED = 1
    POWER = 2
    LOGARITHM = 3
    SATURATING = 4


class Terms(NamedTuple):
    """Item j brings amount[k] > 0 to element[k], for k from start[j] to start[j + 1] - 1.

    An element's `shape` is its cap or its exponent. No amount is above its element's cap.
    """

    start: Indices
    element: Indices
    amount: Floats
    weight: Floats
    curve: NDArray[np.uint8]
    shape: Floats

    @property
    def is_coverage(self) -> bool:
        """Whether any one item fills each element that it touches."""
        is_full = self.amount == self.shape[self.element]
        return bool((self.curve == Curve.CAPPED).all() and is_full.all())

    def entries(self, items: NDArray[Any]) -> tuple[Ints, Indices]:
        """The entries of some items, and for each the place of its item among them."""
        starts, entries = gather(self.start, items)
        return entries, rows_of(starts)

    def heights(self, elements: NDArray[Any], totals: Floats) -> Floats:
        """Each element's curve at a total, before weighting."""
        curve, shape, heights = self.curve[elements], self.shape[elements], totals.copy()
        np.minimum(totals, shape, out=heights, where=curve == Curve.CAPPED)
        np.power(totals, shape, out=heights, where=curve == Curve.POWER)
        np.log1p(totals, out=heights, where=curve == Curve.LOGARITHM)
        saturating = curve == Curve.SATURATING
        heights[saturating] = -np.expm1(-totals[saturating])
        return heights


class BuiltIn(SetFunction):
    """`arguments` are the checked keywords that build the same function again.

    `player_weights`, if set, is players x elements, and stands in for the terms' own weights.
    """

    terms: Terms
    arguments: dict[str, Any]
    player_weights: Table | None = None

    def _define(self, table: Table, weight: NDArray[Any], curve: Any, shape: Any = 0) -> None:
        """`table` is items x elements. `curve` and `shape` are one for all, or one each."""
        curve = np.broadcast_to(curve, len(weight)).astype(np.uint8)
        shape = np.broadcast_to(shape, len(weight))
        whole = all(numbers.dtype.kind == "i" for numbers in (table.value, weight, shape))
        if (own := self.player_weights) is not None:
            whole &= own.value.dtype.kind == "i"
        self._integral = bool(whole and (curve <= Curve.CAPPED).all())
        caps = np.where(curve == Curve.CAPPED, shape, np.inf)
        table = table.select((table.value > 0) & ((caps > 0) & (weight > 0))[table.item])
        amount = np.minimum(table.value, caps[table.item])
        floats = weight.astype(float), shape.astype(float)
        arrays: list[Any] = [table.indptr, table.item, amount, floats[0], curve, floats[1]]
        self.terms, self.n_items = Terms(*map(read_only, arrays)), table.n_players
        with np.errstate(over="ignore", invalid="ignore"):
            totals = _totals(self.terms, table.item, amount, len(weight))
            elements = np.arange(len(weight))
            if own is None:
                largest = self._sum(elements, totals)
            else:
                own = self.player_weights = replace(own, value=own.value * floats[0][own.item])
                heights = self.terms.heights(elements, totals)
                largest = own.totals(own.value * heights[own.item]).max(initial=0)
            largest = max(largest, totals.max(initial=0))
        if not largest < self.value_limit:
            raise InvalidInstance(
                f"all the items together come to {largest:.3g}, beyond the overflow bound of "
                f"{'2**53' if self._integral else '1e200'}; scale the numbers down"
            )

    @property
    def is_integral(self) -> bool:
        return self._integral

    @lazy
    def longest_sum(self) -> int:
        """The most additions that any number passes through on its way into a value."""
        return len(self.terms.weight) + int(np.bincount(self.terms.element).max(initial=0))

    @property
    def float_rounding(self) -> float:
        """The allowance for sums of this function's terms, once they are not whole numbers."""
        return (self.longest_sum + 16) * 2.0**-50

    @property
    def rounding(self) -> float:
        return 0.0 if self._integral else self.float_rounding

    def for_player(self, player: int) -> SetFunction:
        if (own := self.player_weights) is None:
            return self
        position, weight = self._position(player), np.zeros(own.n_items)
        row = slice(*own.indptr[position : position + 2])
        weight[own.item[row]] = own.value[row]
        hers = copy(self)
        hers.terms, hers.longest_sum = self.terms._replace(weight=weight), self.longest_sum
        hers.player_weights = hers.n_players = hers.players = None
        hers.arguments = {
            key: kept for key, kept in self.arguments.items() if key != PLAYER_WEIGHTS
        }
        hers.arguments["weights"] = weight.astype(np.int64) if self._integral else weight
        return hers

    def with_players(self, order: Indices) -> Self:
        """The same function with its players in another order, and known by position."""
        own, arranged = self.player_weights, copy(self)
        assert own is not None
        starts, entries = gather(own.indptr, order)
        rows = starts, own.item[entries], own.value[entries]
        arranged.player_weights, arranged.players = Table(len(order), own.n_items, *rows), None
        arranged.arguments = self.arguments | {
            PLAYER_WEIGHTS: self.arguments[PLAYER_WEIGHTS][order]
        }
        return arranged

    def evaluate(self, items: Ints) -> float:
        if self.player_weights is not None:
            raise self._needs_a_player()
        entries, _ = self.terms.entries(items)
        elements, slots = np.unique(self.terms.element[entries], return_inverse=True)
        totals = _totals(self.terms, slots, self.terms.amount[entries], len(elements))
        return self._sum(elements, totals)

    def _sum(self, elements: NDArray[Any], totals: Floats) -> float:
        return float((self.terms.weight[elements] * self.terms.heights(elements, totals)).sum())

    def __repr__(self) -> str:
        sizes = f"{self.n_items} items, {len(self.terms.weight)} elements"
        return f"{type(self).__name__}({sizes}{', player_weights' * (self.n_players is not None)})"


def is_built_in(function: SetFunction) -> bool:
    """Whether every player's function has terms."""
    return all(isinstance(part, BuiltIn) for part in function.parts)


def _totals(terms: Terms, slots: NDArray[Any], amounts: Floats, count: int) -> Floats:
    """What the amounts in each slot come to. A function never mixes largest amounts with sums."""
    totals = np.zeros(count)
    combine = np.maximum if Curve.LARGEST in terms.curve[:1] else np.add
    combine.at(totals, slots, amounts)
    return totals
