"""What a reader hands back: pairs, names and the file's own limits, before the caller's."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from santa_fast._core.arrays import SUM_BOUND, Bools, Indices
from santa_fast.io.labels import Labelling
from santa_fast.io.source import Source
from santa_fast.model.names import Names
from santa_fast.model.set_function import SetFunction
from santa_fast.model.table import Table
from santa_fast.model.values import NamedTable, checked_numbers, read_table

Pairs = tuple[Indices, Indices]

DUPLICATE_RULES = ("first", "last", "min", "max", "sum")
VALUED, BLANK, BARRED = range(3)


def no_pairs() -> Pairs:
    return np.empty(0, np.int32), np.empty(0, np.int32)


def joined(*parts: Pairs) -> Pairs:
    players, items = zip(*parts, strict=True)
    return np.concatenate(players, dtype=np.int32), np.concatenate(items, dtype=np.int32)


@dataclass(frozen=True)
class Draft:
    """`barred` pairs are ruled out by the file, which is more than being left out of it."""

    named: NamedTable
    limits: dict[str, Any] = field(default_factory=dict)
    barred: Pairs = field(default_factory=no_pairs)
    forced: Pairs = field(default_factory=no_pairs)
    function: SetFunction | None = None  # if set, the table says only who wants what
    labellings: tuple[Labelling, ...] = ()

    def transposed(self) -> Draft:
        """Players and items change places. Limits and labels already speak of the outcome."""
        table, players, items = self.named
        table = table.expanded()
        shape = (table.n_items, table.n_players)
        pairs, order = in_order(shape, (table.item, table.owners()))
        flipped = table_of(shape, pairs, table.value[order])
        named = NamedTable(
            flipped,
            Names("player", len(items), items.labels),
            Names("item", len(players), players.labels),
        )
        return replace(self, named=named, barred=self.barred[::-1], forced=self.forced[::-1])

    def filled(self, value: float) -> Draft:
        """Every pair that the file does not mention is on offer at this value."""
        table = self.named.table.expanded()
        shape = (table.n_players, table.n_items)
        values = np.full(shape, value, np.result_type(table.value, type(value)))
        values[table.owners(), table.item] = table.value
        indptr = np.arange(shape[0] + 1, dtype=np.int32) * np.int32(shape[1])
        item = np.tile(np.arange(shape[1], dtype=np.int32), shape[0])
        full = Table(*shape, indptr, item, values.ravel())
        return replace(self, named=self.named._replace(table=full))

    def offering(self, pairs: Pairs) -> Draft:
        """These pairs, which must be new and distinct, are on offer too, and worth nothing."""
        table = self.named.table.expanded()
        shape = (table.n_players, table.n_items)
        every, order = in_order(shape, joined((table.owners(), table.item), pairs))
        values = np.append(table.value, np.zeros(len(pairs[0]), table.value.dtype))
        wider = table_of(shape, every, values[order])
        return replace(self, named=self.named._replace(table=wider))


def values_table(values: Any, players: Any = None, items: Any = None) -> NamedTable:
    named = read_table(values, players, items, "the values")
    numbers = checked_numbers(named.table.value, named.place)
    return named._replace(table=replace(named.table, value=numbers))


def table_of(shape: tuple[int, int], pairs: Pairs, values: NDArray[Any]) -> Table:
    """The table of pairs that are already in order."""
    indptr = pairs[0].searchsorted(np.arange(shape[0] + 1, dtype=np.int32)).astype(np.int32)
    return Table(*shape, indptr, pairs[1], values)


def in_order(shape: tuple[int, int], pairs: Pairs) -> tuple[Pairs, Indices]:
    """The pairs by player, then item, then position; and those positions."""
    players, items = pairs
    position_bits, item_bits = len(players).bit_length(), shape[1].bit_length()
    if shape[0].bit_length() + item_bits + position_bits > 64:
        by_item = _stable_order(items)
        order = by_item[_stable_order(players[by_item])]
        return (players[order], items[order]), order
    # Sorting packed integers in place is several times faster than any indirect sort.
    keys = players.astype(np.uint64)
    for bits, part in ((item_bits, items), (position_bits, np.arange(len(keys), dtype=np.int32))):
        keys <<= np.uint64(bits)
        keys |= part.view(np.uint32)
    keys.sort()
    parts = []
    for bits in (position_bits, item_bits, 31):
        parts.append(keys.astype(np.int32))
        parts[-1] &= (1 << bits) - 1
        keys >>= np.uint64(bits)
    return (parts[2], parts[1]), parts[0]


def _stable_order(numbers: Indices) -> Indices:
    keys = numbers.astype(np.int64) << 32 | np.arange(len(numbers))
    keys.sort()
    return keys.astype(np.int32)


def listed_draft(
    source: Source,
    names: tuple[Names, Names],
    pairs: Pairs,
    values: NDArray[Any],
    place: Callable[[int], str],
    blank: Bools | None = None,
    barred: Bools | None = None,
) -> Draft:
    """The draft of entries in any order. A conflict outranks any value of the same pair."""
    shape = (len(names[0]), len(names[1]))
    (players, items), order = in_order(shape, pairs)
    values = values[order]
    state = np.zeros(len(order), np.int8)
    for code, mask in ((BLANK, blank), (BARRED, barred)):
        if mask is not None and mask.any():
            state[mask[order]] = code
    repeated = np.zeros(len(order), bool)
    repeated[1:] = (players[1:] == players[:-1]) & (items[1:] == items[:-1])
    again = np.flatnonzero(repeated)
    clashes = again[(values[again] != values[again - 1]) | (state[again] != state[again - 1])]
    if len(clashes) and source.duplicates is None:
        k = clashes[order[clashes].argmin()]
        here, there = ([values[j], "a blank", "a conflict"][state[j]] for j in (k, k - 1))
        raise source.error(
            f"the pair {names[0].labels[players[k]]!r}, {names[1].labels[items[k]]!r} is listed "
            f"twice: with {here} here, and with {there} at {place(order[k - 1])}. Remove one, "
            f"or settle it with --duplicates {'|'.join(DUPLICATE_RULES)}",
            place(order[k]),
        )
    conflicts = players[state == BARRED], items[state == BARRED]
    if state.any():
        valued = state == VALUED
        players, items, values = players[valued], items[valued], values[valued]
    if len(again):
        (players, items), values = _merged((players, items), values, source)
    return Draft(NamedTable(table_of(shape, (players, items), values), *names), barred=conflicts)


def _merged(pairs: Pairs, values: NDArray[Any], source: Source) -> tuple[Pairs, NDArray[Any]]:
    """One value for each run of equal pairs."""
    if len(values) == 0:
        return pairs, values
    changes = (np.diff(pairs[0], prepend=-1) != 0) | (np.diff(pairs[1], prepend=-1) != 0)
    starts, rule = np.flatnonzero(changes), source.duplicates or "first"
    if rule == "first":
        merged = values[starts]
    elif rule == "last":
        merged = values[np.append(starts[1:], len(values)) - 1]
    elif rule == "sum":
        sizes = np.add.reduceat(np.abs(values, dtype=np.float64), starts)
        if values.dtype.kind == "i" and sizes.max() >= SUM_BOUND:
            raise source.error("the values of a repeated pair sum to more than 2**60")
        merged = np.add.reduceat(values, starts)
    else:
        merged = (np.minimum if rule == "min" else np.maximum).reduceat(values, starts)
    return (pairs[0][starts], pairs[1][starts]), merged
