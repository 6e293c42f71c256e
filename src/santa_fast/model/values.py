"""Values in any accepted form, turned into a checked table and names."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sized
from dataclasses import replace
from decimal import Decimal
from itertools import chain
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from santa_fast._core.arrays import SUM_BOUND
from santa_fast.model.errors import InvalidInstance
from santa_fast.model.names import Names, listed_names, plain
from santa_fast.model.sparse_input import sparse_table
from santa_fast.model.table import Table, check_size

GivenNames = Iterable[Hashable] | None
FLOAT_SUM_BOUND = 1e308


class NamedTable(NamedTuple):
    table: Table
    players: Names
    items: Names

    def place(self, pair: int) -> str:
        item = self.items.one(self.table.item[pair])
        return item if self.table.shared else f"{self.players.one(self.table.owner(pair))}, {item}"


def is_data_frame(values: Any) -> bool:
    return hasattr(values, "columns") and hasattr(values, "index") and hasattr(values, "to_numpy")


def is_mapping(values: Any) -> bool:
    """SciPy's dictionary-of-keys arrays are dicts, but not by name."""
    return isinstance(values, Mapping) and not sparse.issparse(values)


def read_table(values: Any, players: GivenNames, items: GivenNames, what: str) -> NamedTable:
    """The pairs of a players x items input. Its values are not checked yet."""
    if is_mapping(values):
        return _from_mapping(values, players, items, what)
    if sparse.issparse(values):
        table = sparse_table(values, what)
    elif is_data_frame(values):
        players = _frame_names("player", players, values.index)
        items = _frame_names("item", items, values.columns)
        table = _from_dense(values.loc[list(players), list(items)].to_numpy(), what)
    else:
        players = None if players is None else listed_names("player", players)
        table = _from_dense(values, what, players)
    return NamedTable(
        table, Names("player", table.n_players, players), Names("item", table.n_items, items)
    )


def _frame_names(kind: str, given: GivenNames, labels: Any) -> tuple[Hashable, ...]:
    own = listed_names(kind, labels)
    if given is None:
        return own
    names = listed_names(kind, given)
    if set(names) != set(own):
        raise InvalidInstance(
            f"{kind}s must list the DataFrame's own labels; to rename them, pass its .to_numpy()"
        )
    return names


def _from_dense(values: Any, what: str, players: tuple[Hashable, ...] | None = None) -> Table:
    if isinstance(values, list | tuple):
        _check_rows(values, what, players)
        values = as_array(values) if values else np.zeros((0, 0), np.int64)
    array = np.asarray(values)
    if array.ndim != 2:
        found = f"has shape {array.shape}" if array.ndim else f"is a {type(values).__name__}"
        raise InvalidInstance(f"{what} must be a players x items table, but {found}")
    n_players, n_items = array.shape
    check_size("pairs", max(array.size, n_players + n_items))
    indptr = np.arange(n_players + 1, dtype=np.int32) * np.int32(n_items)
    item = np.arange(n_items, dtype=np.int32)[None].repeat(n_players, axis=0).ravel()
    table = Table(n_players, n_items, indptr, item, array.ravel())
    if np.ma.is_masked(values):
        return table.select(~np.ma.getmaskarray(values).ravel())
    return table


def _check_rows(rows: Any, what: str, players: tuple[Hashable, ...] | None) -> None:
    for position, row in enumerate(rows):
        is_row = isinstance(row, Sized) and not isinstance(row, str | bytes | Mapping | set)
        is_row &= getattr(row, "ndim", None) != 0
        if is_row and len(row) == len(rows[0]):
            continue
        name = players[position] if players and position < len(players) else position
        place = f"row {position} (player {name!r})"
        if is_row:
            raise InvalidInstance(
                f"{what} is ragged: {place} has {len(row)} entries, but row 0 has {len(rows[0])}"
            )
        raise InvalidInstance(f"{what} must be a players x items table, but {place} is {row!r}")


def as_array(numbers: Any) -> NDArray[Any]:
    """An array of a list's entries, as objects wherever NumPy would alter or reject one."""
    try:
        array = np.asarray(numbers)
    except ValueError:
        array = np.empty(0, object)
    kind = array.dtype.kind
    if array.size == 0 and kind == "f":
        return array.astype(np.int64)
    # NumPy turns a mix of small and huge integers into floats.
    if kind in "biu" or (kind == "f" and not float(np.abs(array).max()) >= 2.0**63):
        return array
    return np.array(numbers, dtype=object)


def _from_mapping(
    values: Mapping[Any, Any], players: GivenNames, items: GivenNames, what: str
) -> NamedTable:
    names = listed_names("player", values if players is None else players)
    player_names = Names("player", len(names), names)
    for name in values:
        player_names.position(name, what)
    rows = [values.get(name, {}) for name in names]
    if rows and not any(hasattr(row, "keys") for row in rows):
        return read_table(rows, names, items, what)
    for position, row in enumerate(rows):
        if not hasattr(row, "keys"):
            raise InvalidInstance(
                f"{what}: {player_names.one(position)} needs a mapping from items to values"
            )
    keys = list(chain.from_iterable(row.keys() for row in rows))
    labels = listed_names("item", dict.fromkeys(keys) if items is None else items)
    item_names = Names("item", len(labels), labels)
    item = np.array([item_names.position(key, what) for key in keys], np.int32)
    numbers = [number for row in rows for _, number in row.items()]
    value = as_array(numbers)
    if value.shape != item.shape:
        value = np.fromiter(numbers, object)
    indptr = np.cumsum([0, *map(len, rows)]).astype(np.int32)
    table = Table(len(names), len(labels), indptr, item, value)
    order = np.lexsort((item, table.owners()))
    return NamedTable(
        replace(table, item=item[order], value=value[order]), player_names, item_names
    )


def read_row(item_values: Any, items: GivenNames) -> tuple[NDArray[Any], Names]:
    """One value an item, from a sequence or a mapping by name."""
    if hasattr(item_values, "keys"):
        listed_names("item", item_values.keys())
        row = _from_mapping({0: item_values}, None, items, "item_values")
        if len(row.table.item) < len(row.items):
            missing = np.setdiff1d(np.arange(len(row.items)), row.table.item, assume_unique=True)
            raise InvalidInstance(f"item_values has no value for {row.items.some(missing)}")
        numbers, names = row.table.value, row.items
    else:
        numbers = item_values if isinstance(item_values, np.ndarray) else as_array(item_values)
        if numbers.ndim != 1:
            raise InvalidInstance(f"item_values must be flat, but has shape {numbers.shape}")
        check_size("items", len(numbers))
        names = Names("item", len(numbers), items)
    return checked_numbers(numbers, names.one), names


def checked_numbers(numbers: NDArray[Any], place: Callable[[int], str]) -> NDArray[Any]:
    """Contiguous int64 or finite float64. `place` words a position for an error."""
    if numbers.dtype.kind not in "biuf":
        numbers = _from_objects(numbers, place)
    if numbers.dtype.kind == "f":
        with np.errstate(over="ignore"):
            numbers = _laid_out(numbers, np.float64)
        finite = np.isfinite(numbers)
        if not finite.all():
            position = int(finite.argmin())
            cause = "NaN" if np.isnan(numbers[position]) else f"{numbers[position]} (infinite)"
            raise InvalidInstance(f"{place(position)}: the value is {cause}; it must be finite")
        return numbers
    if numbers.dtype == np.uint64 and numbers.max(initial=0) >= SUM_BOUND:
        raise _too_large(place(int(numbers.argmax())), numbers.max())
    return _laid_out(numbers, np.int64)


def _laid_out(numbers: NDArray[Any], kind: type[np.number[Any]]) -> NDArray[Any]:
    numbers = np.ascontiguousarray(numbers, kind)
    return numbers if numbers.flags.aligned else numbers.copy()


def _from_objects(objects: NDArray[Any], place: Callable[[int], str]) -> NDArray[Any]:
    whole = True
    for position, entry in enumerate(objects):
        if not isinstance(entry, Real | Decimal | np.bool_) or isinstance(entry, np.timedelta64):
            raise InvalidInstance(f"{place(position)}: {plain(entry)!r} is not a real number")
        whole &= isinstance(entry, Integral | np.bool_)
    limit = SUM_BOUND if whole else FLOAT_SUM_BOUND
    for position, entry in enumerate(objects):
        if not isinstance(entry, float | Decimal) and abs(plain(entry)) >= limit:
            raise _too_large(place(position), entry)
    return objects.astype(np.int64 if whole else np.float64)


def _too_large(place: str, number: Any) -> InvalidInstance:
    return InvalidInstance(f"{place}: {number} is beyond the overflow bound of 2**60")


def check_sums(table: Table, players: Names) -> None:
    """Enforce the overflow bound on the magnitudes of each player's values."""
    whole = table.value.dtype.kind == "i"
    limit = SUM_BOUND if whole else FLOAT_SUM_BOUND
    largest = max(table.value.max(initial=0).item(), -table.value.min(initial=0).item())
    if largest * table.n_items < limit:
        return
    with np.errstate(over="ignore"):
        totals = table.totals(np.abs(table.value, dtype=np.float64))
    if totals.max() >= limit:
        raise InvalidInstance(
            f"{players.one(totals.argmax())}: her values' magnitudes sum to {totals.max():.3g}, "
            f"beyond the overflow bound of {'2**60' if whole else '1e308'}; scale them down"
        )


def check_levels(table: Table, entitlements: NDArray[Any] | None, players: Names) -> None:
    """A utility divided by an entitlement must be a float too."""
    if entitlements is None or table.value.dtype.kind == "i":
        return
    with np.errstate(over="ignore"):
        levels = table.totals(np.abs(table.value)) / entitlements
    if levels.max() >= FLOAT_SUM_BOUND:
        raise InvalidInstance(
            f"{players.one(levels.argmax())}: her values over her entitlement of "
            f"{entitlements[levels.argmax()]:g} are beyond the overflow bound of 1e308; "
            "scale the values down, or the entitlements up"
        )
