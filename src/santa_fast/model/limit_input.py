"""Limits in any accepted form, turned into checked arrays."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from santa_fast._core.arrays import Bools, Floats, Indices
from santa_fast.model.errors import ContradictoryLimits, InvalidInstance
from santa_fast.model.limits import NO_LIMIT, NOT_GIVEN, NUMBER_LIMITS, Limit
from santa_fast.model.names import Names, plain
from santa_fast.model.printing import show
from santa_fast.model.sparse_input import sparse_table
from santa_fast.model.values import is_data_frame, is_mapping

SHARE_RANGE = (1e-100, 1e100)
# In a mapping by name, this key stands for all who are not named, unless it is a name itself.
OTHERS = "*"


def read_numbers(given: Mapping[str, Any], names: Mapping[str, Names]) -> dict[str, Any]:
    """Each limit on players or items, as an instance holds it. `names` are by owner."""
    return {
        name: READERS[limit.kind](limit, given[name], names[limit.owner])
        for name, limit in NUMBER_LIMITS.items()
    }


def _one_each(what: str, given: Any, names: Names, default: float) -> Floats:
    """A scalar, a sequence, or a mapping by name. None, or a name left out, takes the default."""
    if hasattr(given, "keys"):
        listed = dict(given.items())
        if OTHERS in listed and OTHERS not in names.labels:
            default = _number(f"{what} of the other {names.kind}s", listed.pop(OTHERS), default)
        by_position = {names.position(name, what): number for name, number in listed.items()}
        numbers = np.full(len(names), float(default))
        for position, number in by_position.items():
            numbers[position] = _number(f"{what} of {names.one(position)}", number, default)
        return numbers
    if isinstance(given, np.ndarray) and given.ndim == 0:
        given = given.item()
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        return np.full(len(names), _number(what, given, default))
    entries = given if isinstance(given, np.ndarray) else list(given)
    if len(entries) != len(names):
        raise InvalidInstance(f"{what} has {len(entries)} entries for {len(names)} {names.kind}s")
    if isinstance(entries, np.ndarray) and entries.ndim == 1 and entries.dtype.kind in "biuf":
        return entries.astype(np.float64)
    return np.array(
        [
            entry
            if type(entry) in (int, float) and abs(entry) < 1e300
            else _number(f"{what} of {names.one(position)}", entry, default)
            for position, entry in enumerate(entries)
        ],
        np.float64,
    )


def _number(what: str, given: Any, default: float) -> float:
    if given is None:
        return float(default)
    if not isinstance(plain(given), Real):
        raise InvalidInstance(f"{what} must be a number, not {plain(given)!r}")
    return float(given) if not abs(given) > 1e300 else np.inf if given > 0 else -np.inf


def read_counts(limit: Limit, given: Any, names: Names, defaults: Indices | None = None) -> Indices:
    """Whole numbers from 0. Anything from NO_LIMIT up, infinity included, becomes NO_LIMIT.

    `defaults`, one for each name, take the place of the limit's own default.
    """
    what, default = limit.name, limit.default_count
    if given is None or given is NOT_GIVEN:
        return np.full(len(names), default, np.int32) if defaults is None else defaults
    if type(given) is int and 0 <= given <= NO_LIMIT:
        return np.full(len(names), given, np.int32)
    numbers = _one_each(what, given, names, default if defaults is None else -1)
    if defaults is not None:  # a -1 of the caller's own was refused on the first reading
        numbers = np.where(numbers == -1, defaults, numbers)
    valid = (numbers >= 0) & (numbers == np.floor(numbers))
    if not valid.all():
        position = int(valid.argmin())
        raise InvalidInstance(
            f"{what} of {names.one(position)} is {show(numbers[position])}; "
            "it must be a whole number, 0 or more"
        )
    return np.minimum(numbers, NO_LIMIT).astype(np.int32)


def _read_shares(limit: Limit, given: Any, names: Names) -> Floats | None:
    if given is None:
        return None
    numbers = _one_each(limit.name, given, names, 1)
    valid = (numbers >= SHARE_RANGE[0]) & (numbers <= SHARE_RANGE[1])
    if not valid.all():
        position = int(valid.argmin())
        raise InvalidInstance(
            f"the {limit.name.removesuffix('s')} of {names.one(position)} is "
            f"{show(numbers[position])}; {limit.name} must be positive, from 1e-100 to 1e100"
        )
    return numbers


def _read_subset(limit: Limit, given: Any, names: Names) -> Bools | None:
    """Names, positions, a mask, or {name: bool}. None if it is empty; it must not be everyone."""
    if given is None:
        return None
    what, marked = limit.name, np.zeros(len(names), bool)
    if hasattr(given, "keys") and all(_is_mark(mark) for _, mark in given.items()):
        entries = [name for name, mark in given.items() if mark]
    elif is_mapping(given) and not hasattr(given, "dtype"):
        raise InvalidInstance(f"{what} must map each {names.kind} to True or False")
    else:
        entries = [given] if isinstance(given, str | Integral) else _listed(what, given)
    if entries and all(map(_is_mark, entries)):
        if len(entries) != len(names):
            raise InvalidInstance(
                f"{what} is a mask with {len(entries)} entries for {len(names)} {names.kind}s"
            )
        marked[:], entries = entries, []
    # Where some name is a number, a position could be mistaken for it.
    places = (
        names if any(isinstance(x, Real) for x in names.labels) else Names(names.kind, len(names))
    )
    for entry in entries:
        if _is_mark(entry):
            raise InvalidInstance(f"{what} mixes True or False with {names.kind}s")
        position = (places if isinstance(entry, Integral) else names).position(entry, what)
        if marked[position]:  # which also catches a mask of 0 and 1
            raise InvalidInstance(
                f"{what} lists {names.one(position)} twice; a mask must hold True and False"
            )
        marked[position] = True
    if marked.all():
        raise InvalidInstance(f"every {names.kind} is {what}; at least one must remain")
    return marked if marked.any() else None


def _is_mark(entry: Any) -> bool:
    return isinstance(entry, bool | np.bool_)


READERS: Mapping[str, Callable[..., Any]] = {
    "count": read_counts,
    "share": _read_shares,
    "subset": _read_subset,
}


def check_order(numbers: Mapping[str, Any], names: Mapping[str, Names]) -> None:
    for low, limit in NUMBER_LIMITS.items():
        if (high := limit.at_most) and (crossed := numbers[low] > numbers[high]).any():
            position, owners = int(crossed.argmax()), names[limit.owner]
            raise ContradictoryLimits(
                f"{owners.one(position)} has {low} {numbers[low][position]} "
                f"but {high} {numbers[high][position]}",
                **{f"{owners.kind}s": owners.pick([position])},
            )


def read_pairs(what: str, given: Any, players: Names, items: Names) -> tuple[Indices, Indices]:
    """Players and items of a boolean mask, of (player, item) pairs, or of {player: items}."""
    if given is None:
        return np.empty(0, np.int32), np.empty(0, np.int32)
    if is_mapping(given):
        given = [
            (player, item)
            for player, bundle in given.items()
            for item in _listed(f"{what} of player {player!r}", bundle)
        ]
    if is_data_frame(given) and given.to_numpy().dtype == bool:
        rows, columns = given.to_numpy().nonzero()
        given = zip(given.index[rows], given.columns[columns], strict=True)
    if sparse.issparse(given):
        return _from_mask(what, given, players, items)
    array = (
        given if isinstance(given, np.ndarray) else _as_plain_array(given := _listed(what, given))
    )
    if array is not None and array.dtype == bool:
        return _from_mask(what, array, players, items)
    if _are_positions(array, players, items):
        assert array is not None
        return array[:, 0].astype(np.int32), array[:, 1].astype(np.int32)
    positions = []
    for pair in _listed(what, given):
        if isinstance(pair, str | bytes) or not hasattr(pair, "__len__") or len(pair) != 2:
            raise InvalidInstance(
                f"{what} must be (player, item) pairs or a boolean mask, but holds {pair!r}"
            )
        player, item = pair
        positions.append((players.position(player, what), items.position(item, what)))
    found = np.array(positions, np.int32).reshape(-1, 2)
    return found[:, 0], found[:, 1]


def _listed(what: str, given: Any) -> list[Any]:
    entries = given.to_numpy().tolist() if is_data_frame(given) else given
    if isinstance(entries, str | bytes) or not np.iterable(entries):
        raise InvalidInstance(f"{what} must be a collection, not {given!r}")
    return list(entries)


def _as_plain_array(entries: list[Any]) -> NDArray[Any] | None:
    try:
        return np.asarray(entries)
    except ValueError:
        return None


def _are_positions(array: NDArray[Any] | None, players: Names, items: Names) -> bool:
    return (
        array is not None
        and array.dtype.kind in "iu"
        and array.shape[1:] == (2,)
        and not (players.given or items.given)
        and bool(((array >= 0) & (array < (len(players), len(items)))).all())
    )


def _from_mask(what: str, mask: Any, players: Names, items: Names) -> tuple[Indices, Indices]:
    if mask.shape != (len(players), len(items)):
        raise InvalidInstance(
            f"{what} has shape {mask.shape}, but there are {len(players)} players "
            f"and {len(items)} items"
        )
    if sparse.issparse(mask):
        table = sparse_table(mask, what)
        marked = slice(None) if table.value.all() else table.value != 0
        return table.owners()[marked], table.item[marked]
    rows, columns = np.asarray(mask).nonzero()
    return rows.astype(np.int32), columns.astype(np.int32)
