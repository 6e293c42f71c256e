"""The problem to solve."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from santa_fast._core.arrays import Bools, Floats, Indices
from santa_fast.model.errors import ContradictoryLimits, InvalidInstance
from santa_fast.model.limits import (
    NO_LIMIT,
    check_order,
    read_counts,
    read_entitlements,
    read_pairs,
)
from santa_fast.model.names import Names, listed_names
from santa_fast.model.table import Table, check_size, read_only
from santa_fast.model.values import (
    GivenNames,
    NamedTable,
    check_sums,
    checked_numbers,
    is_mapping,
    read_row,
    read_table,
)


class Instance:
    """Players, items, the value of each pair on offer, and limits. Immutable.

    `values` is players x items: nested lists, a NumPy array, a SciPy sparse array, a DataFrame or
    a dict of dicts. In dense input 0 is a pair worth nothing. A pair that is missing from sparse
    input or from a dict, or masked in a masked array, is never assigned.

    Each count, and `entitlements`, is one number, a sequence, or a mapping by name:

    - `copies` and `min_copies`: the most and fewest players who get an item, one copy each.
    - `min_items` and `max_items`: the size of a player's bundle.
    - `entitlements`: maximise the least utility / entitlement.

    `forbidden` and `forced` are (player, item) pairs, {player: items}, or boolean masks.

    Arrays that the caller could still change are copied. With `copy=False` they are shared where
    their layout allows, and must then stay unchanged while the instance is in use.
    """

    copies: Indices
    min_copies: Indices
    min_items: Indices
    max_items: Indices
    entitlements: Floats | None
    _table: Table
    _players: Names
    _items: Names
    _forced: Bools | None

    def __init__(
        self,
        values: Any,
        *,
        players: GivenNames = None,
        items: GivenNames = None,
        copies: Any = 1,
        min_copies: Any = 0,
        min_items: Any = 0,
        max_items: Any = None,
        forbidden: Any = None,
        forced: Any = None,
        entitlements: Any = None,
        copy: bool = True,
    ) -> None:
        named = values
        if not isinstance(values, NamedTable):
            named = read_table(values, players, items, "values")
        table, player_names, item_names = named
        if table.n_players == 0:
            raise InvalidInstance("there are no players: an instance needs at least one")
        table, forced_pairs = _apply_pair_limits(named, forbidden, forced)
        value = checked_numbers(table.value, named._replace(table=table).place)
        table = Table(
            table.n_players,
            table.n_items,
            *(_protected(array, copy) for array in (table.indptr, table.item, value)),
        )
        check_sums(table, player_names)
        limits: dict[str, Any] = {
            "copies": read_counts("copies", copies, item_names, 1),
            "min_copies": read_counts("min_copies", min_copies, item_names, 0),
            "min_items": read_counts("min_items", min_items, player_names, 0),
            "max_items": read_counts("max_items", max_items, player_names, NO_LIMIT),
            "entitlements": read_entitlements(entitlements, player_names),
            "_forced": forced_pairs,
        }
        for names, low, high in (
            (item_names, "min_copies", "copies"),
            (player_names, "min_items", "max_items"),
        ):
            check_order(names, (low, limits[low]), (high, limits[high]))
        self.__setstate__(
            {"_table": table, "_players": player_names, "_items": item_names} | limits
        )

    @classmethod
    def restricted(
        cls,
        item_values: Any,
        wants: Any,
        *,
        players: GivenNames = None,
        items: GivenNames = None,
        **limits: Any,
    ) -> Self:
        """Each item has one value, the same for all who want it. Nobody gets an unwanted item.

        `wants` is a players x items mask, dense or sparse, or a mapping {player: items}.
        """
        worth, item_names = read_row(item_values, items)
        if is_mapping(wants):
            labels = listed_names("player", wants if players is None else players)
            player_names = Names("player", len(labels), labels)
            pairs = read_pairs("wants", wants, player_names, item_names)
            shape = (len(labels), len(worth))
            wants, players = csr_array((np.ones(len(pairs[0]), bool), pairs), shape), labels
        named = read_table(wants, players, item_names.labels if item_names.given else None, "wants")
        if named.table.n_items != len(worth):
            raise InvalidInstance(
                f"wants has {named.table.n_items} columns for {len(worth)} item values"
            )
        table = named.table.select(checked_numbers(named.table.value, named.place) != 0)
        return cls(named._replace(table=replace(table, value=worth[table.item])), **limits)

    @classmethod
    def identical(
        cls,
        item_values: Any,
        n_players: int,
        *,
        players: GivenNames = None,
        items: GivenNames = None,
        **limits: Any,
    ) -> Self:
        """All players value the items alike, and one row is stored for all of them.

        Only `forbidden` or `forced` pairs, which set players apart, give each a row of her own.
        """
        if not isinstance(n_players, Integral) or n_players < 1:
            raise InvalidInstance(
                f"n_players is {n_players!r}; an instance needs 1 or more players"
            )
        worth, item_names = read_row(item_values, items)
        check_size("players and items", int(n_players) + len(worth))
        indptr, item = np.array([0, len(worth)], np.int32), np.arange(len(worth), dtype=np.int32)
        table = Table(int(n_players), len(worth), indptr, item, worth)
        return cls(
            NamedTable(table, Names("player", table.n_players, players), item_names), **limits
        )

    @classmethod
    def from_igraph(cls, graph: Any, **reading_and_limits: Any) -> Self:
        """See `model.graphs.read_graph`."""
        from santa_fast.model.graphs import read_graph

        named, limits = read_graph(graph, **reading_and_limits)
        return cls(named, **limits)

    @property
    def n_players(self) -> int:
        return self._table.n_players

    @property
    def n_items(self) -> int:
        return self._table.n_items

    @property
    def n_pairs(self) -> int:
        """How many pairs are on offer."""
        return len(self._table.item) * (self.n_players if self._table.shared else 1)

    @property
    def players(self) -> Sequence[Hashable]:
        return self._players.labels

    @property
    def items(self) -> Sequence[Hashable]:
        return self._items.labels

    @property
    def values(self) -> csr_array[Any]:
        """The pairs on offer, forbidden ones left out. Identical players get a row each."""
        return self._table.to_sparse()

    @property
    def forced(self) -> csr_array[Any]:
        """A boolean players x items mask."""
        if self._forced is None:
            return csr_array((self.n_players, self.n_items), dtype=bool)
        return replace(self._table, value=self._forced).select(self._forced).to_sparse()

    @property
    def is_integral(self) -> bool:
        return bool(self._table.value.dtype.kind == "i")

    @property
    def limits(self) -> tuple[str, ...]:
        """The limits in force, by argument name. Forbidden pairs are simply not on offer."""
        in_force = {
            "copies": (self.copies != 1).any(),
            "min_copies": self.min_copies.any(),
            "min_items": self.min_items.any(),
            "max_items": (self.max_items < self._table.stop - self._table.start).any(),
            "forced": self._forced is not None,
            "entitlements": self.entitlements is not None,
        }
        return tuple(name for name, holds in in_force.items() if holds)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("an Instance is immutable")

    def __setstate__(self, fields: dict[str, Any]) -> None:
        for name, field in fields.items():
            self.__dict__[name] = read_only(field) if isinstance(field, np.ndarray) else field

    def __repr__(self) -> str:
        sizes = [f"{self.n_players} players", f"{self.n_items} items", f"{self.n_pairs} pairs"]
        return f"Instance({', '.join([*sizes, *self.limits])})"


def as_instance(instance: Any) -> Instance:
    """The instance itself, or one that borrows the given values for the length of a call."""
    return instance if isinstance(instance, Instance) else Instance(instance, copy=False)


def _protected(array: NDArray[Any], copy: bool) -> NDArray[Any]:
    base = array
    while isinstance(base.base, np.ndarray):
        base = base.base
    return read_only(array.copy() if copy and base.flags.writeable else array)


def _apply_pair_limits(
    named: NamedTable, forbidden: Any, forced: Any
) -> tuple[Table, Bools | None]:
    """The table without its forbidden pairs, and a mask of the forced ones."""
    table, players, items = named
    barred = read_pairs("forbidden", forbidden, players, items)
    required = read_pairs("forced", forced, players, items)
    if len(barred[0]) or len(required[0]):
        table = table.expanded()
    if len(barred[0]):
        kept = np.ones(len(table.item) + 1, bool)
        kept[table.find(*barred)] = False  # a pair that is not on offer marks the spare last entry
        table = table.select(kept[:-1])
    if len(required[0]) == 0:
        return table, None
    pairs = table.find(*required)
    if pairs.min() < 0:
        player, item = required[0][pairs.argmin()], required[1][pairs.argmin()]
        is_barred = ((barred[0] == player) & (barred[1] == item)).any()
        raise ContradictoryLimits(
            f"{players.one(player)}, {items.one(item)}: the pair is forced, but it is "
            + ("also forbidden" if is_barred else "not on offer"),
            players.pick([player]),
            items.pick([item]),
        )
    mask = np.zeros(len(table.item), bool)
    mask[pairs] = True
    return table, mask
