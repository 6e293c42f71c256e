"""Groups, conflicts, items that go together, and pools, turned into checked arrays."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from santa_fast._core.arrays import Indices
from santa_fast._core.sorting import sorted_distinct
from santa_fast.model.errors import ContradictoryLimits, InvalidInstance
from santa_fast.model.groups import Group, Pool, as_members
from santa_fast.model.item_sets import BundleSets, ItemSets, title
from santa_fast.model.limits import NO_LIMIT
from santa_fast.model.names import Names, plain
from santa_fast.model.rows import starts_of
from santa_fast.model.table import check_size
from santa_fast.model.values import is_data_frame

NOTHING = np.empty(0, np.int32)


@dataclass(frozen=True)
class Positions:
    """Checked positions from a file, in place of names. Conflicts take two each."""

    array: Indices


def read_sets(given: Mapping[str, Any], players: Names, items: Names) -> dict[str, Any]:
    """The fields that an instance holds these limits in. One that is unused is left out."""
    fields: dict[str, Any] = {}
    if any(given[name] is not None for name in ("groups", "conflicts", "together")):
        fields["_bundle_sets"] = _read_bundle_sets(given, players, items)
    if given["pools"] is not None:
        fields["_pools"] = _read_pools(given["pools"], items)
    return {name: sets for name, sets in fields.items() if len(sets)}


def _read_bundle_sets(given: Mapping[str, Any], players: Names, items: Names) -> BundleSets:
    groups = _all_of(Group, given["groups"])
    members, scopes, least, most = [], [], [], []
    for position, group in enumerate(groups):
        what = title("group", position, group.name)
        members.append(_members(what, group.items, items))
        scopes.append(NOTHING if group.players is None else _members(what, group.players, players))
        least.append(_count(f"least of {what}", group.least))
        most.append(NO_LIMIT if group.most is None else _count(f"most of {what}", group.most))
        if least[-1] > min(most[-1], size := len(members[-1])):
            few = f"only {size} item{'s' * (size != 1)}"
            cause = f"most {most[-1]}" if least[-1] > most[-1] else few
            raise ContradictoryLimits(
                f"{what} has least {least[-1]} but {cause}",
                players.pick(scopes[-1]),
                items.pick(members[-1]),
            )
    conflicts = _read_conflicts(given["conflicts"], items)
    joint_sizes, joint_items = _read_together(given["together"], items)
    sizes = _joined([[len(each) for each in members], np.full(len(conflicts), 2), joint_sizes])
    check_size("items in groups and conflicts", int(sizes.sum()))
    check_size("players in groups", sum(map(len, scopes)))
    rest = np.zeros(len(sizes) - len(groups), np.int32)
    return BundleSets(
        starts=starts_of(sizes),
        items=_joined([*members, conflicts.ravel(), joint_items]),
        most=np.minimum(_joined([most, np.ones(len(conflicts)), joint_sizes]), sizes),
        least=_joined([least, rest]),
        is_together=np.arange(len(sizes)) >= len(groups) + len(conflicts),
        is_scoped=_joined([[group.players is not None for group in groups], rest]).astype(bool),
        player_starts=starts_of(_joined([[len(each) for each in scopes], rest])),
        players=_joined(scopes),
        names=_names_of(groups),
        n_groups=len(groups),
        n_conflicts=len(conflicts),
    )


def _read_pools(given: Any, items: Names) -> ItemSets:
    pools, members, most = _all_of(Pool, given), [], []
    for position, pool in enumerate(pools):
        what = title("pool", position, pool.name)
        members.append(_members(what, pool.items, items))
        most.append(_count(f"most of {what}", pool.most))
    check_size("items in pools", sum(map(len, members)))
    starts = starts_of(np.array([len(each) for each in members], np.int32))
    return ItemSets(starts, _joined(members), _joined([most]), names=_names_of(pools))


def _read_conflicts(given: Any, items: Names) -> Indices:
    """Conflicts x 2: distinct and sorted, the lower item first."""
    if is_data_frame(given):
        given = given.to_numpy()
    if isinstance(given, Positions):
        ends: Any = given
    elif isinstance(given, np.ndarray) and given.shape[1:] == (2,):
        ends = np.asarray(given).ravel()
    else:
        ends = []
        for pair in _listed("conflicts", given, "(item, item) pairs"):
            if not isinstance(both := as_members(pair), tuple) or len(both) != 2:
                raise InvalidInstance(
                    f"conflicts must be (item, item) pairs, but holds {plain(pair)!r}; "
                    "for at most one of several items, use Group(items, most=1)"
                )
            ends += both
    found = _positions("conflicts", ends, items).astype(np.int64)
    low, high = np.minimum(found[::2], found[1::2]), np.maximum(found[::2], found[1::2])
    if (is_loop := low == high).any():
        raise InvalidInstance(
            f"conflicts: {items.one(low[is_loop.argmax()])} is in conflict with itself"
        )
    keys = sorted_distinct(low << 32 | high)
    return np.column_stack([keys >> 32, keys & 0xFFFFFFFF]).astype(np.int32)


def _read_together(given: Any, items: Names) -> tuple[NDArray[Any], NDArray[Any]]:
    """The sizes and items of the sets, once those that overlap are merged."""
    sets = [
        _members(f"set {position} of together", as_members(each), items)
        for position, each in enumerate(_listed("together", given, "collections of items"))
    ]
    if not sets:
        return NOTHING, NOTHING
    from scipy.sparse.csgraph import connected_components  # slow to import

    links = _joined([each[:-1] for each in sets]), _joined([each[1:] for each in sets])
    graph = csr_array((np.ones(len(links[0]), bool), links), (len(items), len(items)))
    part = connected_components(graph, directed=False)[1]
    sizes, order = np.bincount(part), np.argsort(part, kind="stable")
    return sizes[sizes > 1], order[sizes[part[order]] > 1]


def _listed(what: str, given: Any, entries: str) -> list[Any]:
    if given is None:
        return []
    if isinstance(given, str | bytes | Mapping) or is_data_frame(given) or not np.iterable(given):
        raise InvalidInstance(f"{what} must be a list of {entries}, not a {type(given).__name__}")
    return list(given)


def _all_of(kind: type[Group | Pool], given: Any) -> list[Any]:
    word = kind.__name__.lower()
    entries = _listed(f"{word}s", given, f"santa_fast.{kind.__name__}")
    for position, entry in enumerate(entries):
        if not isinstance(entry, kind):
            raise InvalidInstance(
                f"{word} {position} must be a santa_fast.{kind.__name__}, "
                f"not a {type(entry).__name__}"
            )
        if not isinstance(entry.name, str | None):
            raise InvalidInstance(f"the name of {word} {position} must be text, not {entry.name!r}")
    return entries


def _names_of(sets: Sequence[Group | Pool]) -> dict[int, str]:
    return {place: str(each.name) for place, each in enumerate(sets) if each.name is not None}


def _count(what: str, given: Any) -> int:
    number = plain(given)
    if isinstance(number, Real) and not isinstance(number, bool):
        if not number < NO_LIMIT and number == number:
            return NO_LIMIT
        if not number < 0 and number % 1 == 0:
            return int(float(number))
    raise InvalidInstance(f"{what} is {number!r}; it must be a whole number, 0 or more")


def _members(what: str, given: Any, names: Names) -> Indices:
    """The rising positions of a tuple of names, or of a mask."""
    if isinstance(given, Positions):
        return given.array
    if not isinstance(given, tuple):
        raise InvalidInstance(f"{what} must be given a collection of {names.kind}s, not {given!r}")
    if set(map(type, given)) == {bool}:
        if len(given) != len(names):
            raise InvalidInstance(
                f"{what} has a mask with {len(given)} entries for {len(names)} {names.kind}s"
            )
        return np.flatnonzero(given).astype(np.int32)
    found = np.sort(_positions(what, given, names))
    if (is_repeat := found[1:] == found[:-1]).any():  # which also catches a mask of 0 and 1
        raise InvalidInstance(
            f"{what} lists {names.one(found[is_repeat.argmax()])} twice; "
            "a mask must hold True and False"
        )
    return found


def _positions(what: str, entries: Any, names: Names) -> Indices:
    """An array of numbers or text costs at most one look-up for each distinct name."""
    if isinstance(entries, Positions):
        return entries.array
    if not isinstance(entries, np.ndarray) or entries.dtype.kind not in "iufU":
        types = set(map(type, entries))
        if types & {bool, np.bool_}:
            raise InvalidInstance(f"{what} has True or False in place of {names.kind}s")
        if not names.given and types == {int} and 0 <= min(entries) <= max(entries) < len(names):
            return np.array(entries, np.int32)
        return np.array([names.position(entry, what) for entry in entries], np.int32)
    are_numbers = not names.given and entries.dtype.kind in "iu"
    if are_numbers and ((entries >= 0) & (entries < len(names))).all():
        return entries.astype(np.int32)
    distinct = sorted_distinct(entries)
    return _positions(what, distinct.tolist(), names)[np.searchsorted(distinct, entries)]


def _joined(parts: Sequence[Any]) -> Indices:
    return np.concatenate([NOTHING, *parts], dtype=np.int32, casting="unsafe")
