"""The caller's limits, given outright or as files, laid over a draft."""

from __future__ import annotations

import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import coo_array

from santa_fast._core.arrays import Indices
from santa_fast.io.draft import Draft, Pairs, joined
from santa_fast.io.layout import below_title, pair_roles
from santa_fast.io.loading import load_limit
from santa_fast.io.numbers import looks_like_a_value, read_values
from santa_fast.io.outliers import LIMITS_BY_KIND
from santa_fast.io.rows import columns_by_role, in_conflict
from santa_fast.io.sheet import Sheet
from santa_fast.io.source import Source
from santa_fast.io.text import name_from
from santa_fast.io.vocabulary import LIMIT_LABELS, SIDES, folded, meaning_of, role_of, senses_in
from santa_fast.model.errors import InvalidInstance
from santa_fast.model.instance import Instance
from santa_fast.model.limit_input import OTHERS, read_pairs
from santa_fast.model.limits import NUMBER_LIMITS, PLAYER_LIMITS
from santa_fast.model.names import Names
from santa_fast.model.table import Table


class Repeated(tuple[Any, ...]):
    """A limit that was given several times, as by a repeated flag. Each adds to those before."""


def layers_of(given: Any) -> Repeated:
    return given if isinstance(given, Repeated) else Repeated([given])


def is_path(given: object) -> bool:
    return isinstance(given, str | os.PathLike)


def positions_of(spellings: Sequence[Hashable], names: Names) -> Indices:
    """Where each name stands, or -1. Text also finds a name that prints like it, such as 7."""
    if not spellings:
        return np.empty(0, np.int32)
    known: dict[Hashable, int] = {name_from(str(name)): k for k, name in enumerate(names.labels)}
    known |= {name: k for k, name in enumerate(names.labels)}
    return np.array([known.get(name, known.get(str(name), -1)) for name in spellings], np.int32)


def _is_stranger(cell: str, names: Names) -> bool:
    return bool(positions_of([name_from(cell)], names)[0] < 0)


def with_pair_limits(draft: Draft, source: Source, forbidden: Any, forced: Any) -> Draft:
    barred = (_pairs("forbidden", layer, draft, source) for layer in layers_of(forbidden))
    required = (_pairs("forced", layer, draft, source) for layer in layers_of(forced))
    return replace(
        draft, barred=joined(draft.barred, *barred), forced=joined(draft.forced, *required)
    )


def with_count_limits(draft: Draft, source: Source, given: Mapping[str, Any]) -> Draft:
    limits = dict(draft.limits)
    for name in NUMBER_LIMITS:
        if (limit := given[name]) is None:
            continue
        if name in limits:
            source.notice(f"its own {name} are replaced by those given")
        names = draft.named.players if name in PLAYER_LIMITS else draft.named.items
        if NUMBER_LIMITS[name].kind == "subset":
            masks = [_members(name, layer, source, names) for layer in layers_of(limit)]
            limits[name] = masks[0] if len(masks) == 1 else np.any(masks, axis=0)
        else:
            limits[name] = _numbers(name, layers_of(limit), source, names)
    return replace(draft, limits=limits)


def _numbers(what: str, layers: Repeated, source: Source, names: Names) -> Any:
    """Numbers by name outrank a number for all, in whatever order. Among equals the last counts."""
    for_all, named = None, None
    for layer in layers:
        layer = by_name(what, source.beside(layer), names) if is_path(layer) else layer
        if isinstance(layer, Mapping):
            found = zip(positions_of(list(layer), names).tolist(), layer.items(), strict=True)
            spelled = {key if k < 0 else names.labels[k]: number for k, (key, number) in found}
            named = (named or {}) | spelled
            if OTHERS in named and OTHERS not in names.labels:
                for_all = named.pop(OTHERS)
        else:
            for_all = layer
    if named is None or for_all is None:
        return for_all if named is None else named
    if np.ndim(for_all) and len(for_all) != len(names):
        return for_all  # for the instance to refuse
    each = for_all if np.ndim(for_all) else [for_all] * len(names)
    return dict(zip(names.labels, each, strict=True)) | named


def by_name(what: str, source: Source, names: Names, strangers_allowed: bool = False) -> Any:
    """A file of name,number rows as a mapping; or of bare numbers, as a sequence."""
    given = load_limit(source, may_be_empty=True)
    if isinstance(given, Sheet):
        if len(given) == 0:
            return {}
        given = _listed_numbers(what, given, names, strangers_allowed)
    numbers = list(given.values()) if isinstance(given, Mapping) else given
    if isinstance(numbers, list) and all(number is None for number in numbers):
        source.notice(f"it gives no {names.kind} a number for {what}")
    return given


def _listed_numbers(what: str, sheet: Sheet, names: Names, strangers_allowed: bool) -> Any:
    if all(len(sheet.row(row)) == 1 for row in range(len(sheet))):
        return read_values(sheet, sheet.first, sheet.place, worded=False).numbers
    sheet = below_title(sheet)
    first = sheet.row(0)
    column, width = 1, 2
    is_header = len(first) > 1 and not any(map(looks_like_a_value, first[1:]))
    if is_header and _is_stranger(first[0], names):
        if any(first[2:]):
            column, width = _column_of(what, sheet, names), len(first)
        if len(sheet) == 1:
            return {}
        sheet = sheet.rows(slice(1, None))
    sheet.check_width(column + 1, width)
    codes, spellings = sheet.names(0, names.kind)
    positions = positions_of(spellings, names)[codes]
    is_default = (positions < 0) & (np.array(spellings, object)[codes] == OTHERS)
    unknown = np.flatnonzero((positions < 0) & ~is_default)
    if len(unknown):
        complaint = f"there is no {names.kind} {spellings[codes[unknown[0]]]!r}"
        if not strangers_allowed or len(unknown) == len(sheet):
            raise sheet.error(int(unknown[0]), complaint)
        sheet.source.notice(f"{len(unknown):,} of its rows are not used: {complaint}")
    numbers, blank, _ = read_values(sheet, sheet.column(column), sheet.place, worded=False)
    found: dict[Hashable, float] = {}
    for row in np.flatnonzero(((positions >= 0) | is_default) & ~blank).tolist():
        name = OTHERS if is_default[row] else names.labels[positions[row]]
        number = numbers[row].item()
        if found.setdefault(name, number) != number:
            raise sheet.error(row, f"{name!r} is listed twice, with {found[name]} and {number}")
    return found


def _column_of(what: str, sheet: Sheet, names: Names) -> int:
    """Among several columns, the only one whose header plainly means the limit, such as "Seats"."""

    def limit_in(label: str) -> str | None:
        kind, plain = meaning_of(label)
        by_side = LIMITS_BY_KIND.get(str(kind), (None, None))
        return LIMIT_LABELS.get(folded(label), by_side[names.kind == "item"] if plain else None)

    header = sheet.row(0)
    found = [column for column in range(1, len(header)) if limit_in(header[column]) == what]
    if len(found) != 1:
        raise sheet.error(
            0,
            f"it is unclear which column holds {what}. Put the {names.kind}s' names first, and "
            f"give that column alone the header {what!r}",
        )
    sheet.source.notice(f"column {header[found[0]]!r} is read as {what}")
    return found[0]


def _below_header(sheet: Sheet) -> Sheet:
    """Of a list of names or pairs, which may be empty."""
    if len(sheet) == 1:
        sheet.source.notice("there is nothing below the header")
    return sheet.rows(slice(1, None))


def _members(what: str, given: Any, source: Source, names: Names) -> Any:
    """A file with a name on each line, or names as text, by the instance's own names."""
    if is_path(given):
        given = load_limit(source.beside(given), may_be_empty=True)
    if isinstance(given, Sheet):
        sheet = given
        if len(sheet) and role_of(sheet.row(0)[0]) and _is_stranger(sheet.row(0)[0], names):
            sheet = _below_header(sheet)
        sheet.check_width(1, 1)
        codes, spellings = sheet.names(0, names.kind)
        found = positions_of(spellings, names)[codes]
        if (found < 0).any():
            row = int(found.argmin())
            raise sheet.error(row, f"there is no {names.kind} {spellings[codes[row]]!r}")
    elif isinstance(given, list) and all(isinstance(name, str) for name in given):
        found = positions_of(given, names)
        if (found < 0).any():
            raise InvalidInstance(f"{what}: there is no {names.kind} {given[found.argmin()]!r}")
    else:
        return given
    return np.bincount(found, minlength=len(names)) > 0


def _pairs(what: str, given: Any, draft: Draft, source: Source) -> Pairs:
    _, players, items = draft.named
    if is_path(given):
        given = load_limit(source.beside(given), may_be_empty=True)
    if isinstance(given, list) and all(_is_text_pair(pair) for pair in given):
        return named_pairs(what, given, players, items)
    if not isinstance(given, Sheet):
        return read_pairs(what, given, players, items)
    sheet = given
    if len(sheet):
        sheet = below_title(sheet)
        first = sheet.row(0)
        if len(first) > 2 and sum(role in SIDES for role in pair_roles(first)) > 1:
            return _exported_pairs(what, sheet, players, items)
        if all(pair_roles(first)) and _is_stranger(first[0], players):
            sheet = _below_header(sheet)
    sheet.check_width(2, 2)
    found = []
    for column, names in enumerate((players, items)):
        codes, spellings = sheet.names(column, names.kind)
        found.append(positions_of(spellings, names)[codes])
        if (found[-1] < 0).any():
            row = int(found[-1].argmin())
            raise sheet.error(row, f"there is no {names.kind} {spellings[codes[row]]!r}")
    return found[0], found[1]


def _exported_pairs(what: str, sheet: Sheet, players: Names, items: Names) -> Pairs:
    """Pairs among other columns, as in HotCRP's conflicts, which list those without bids too."""
    header, body = sheet.row(0), _below_header(sheet)
    columns = columns_by_role(header, sheet, ("player", "item"))
    for column, label in enumerate(header):
        if "conflict" in senses_in(label) and what == "forbidden":
            body = body.rows(in_conflict(body, column, label))
        elif column not in columns and (
            role_of(label) == "value" or senses_in(label) & {"conflict", "constraint"}
        ):
            raise sheet.error(0, f"--{what} takes every pair listed, so remove column {label!r}")
    sides = [body.names(column, "pair") for column in columns]
    ways = [
        [
            positions_of(spellings, names)[codes]
            for (codes, spellings), names in zip(way, (players, items), strict=True)
        ]
        for way in (sides, sides[::-1])
    ]
    found = max(ways, key=lambda way: (np.minimum(*way) >= 0).sum())
    known = np.minimum(*found) >= 0
    if not known.all():
        row = int(known.argmin())
        complaint = f"{', '.join(body.row(row)[k] for k in columns)}: one of them has no values"
        if what != "forbidden" or not known.any():
            raise body.error(row, complaint)
        sheet.source.notice(f"{(~known).sum():,} of its rows are not used, first {complaint}")
    return found[0][known], found[1][known]


def _is_text_pair(pair: Any) -> bool:
    return isinstance(pair, tuple | list) and [type(name) for name in pair] == [str, str]


def named_pairs(
    what: str, pairs: Sequence[Sequence[Hashable]], players: Names, items: Names
) -> Pairs:
    """The positions of (player, item) pairs, whose names may have been turned into text."""
    found = []
    for side, names in enumerate((players, items)):
        spellings = [pair[side] for pair in pairs]
        found.append(positions_of(spellings, names))
        if (found[-1] < 0).any():
            stranger = spellings[found[-1].argmin()]
            raise InvalidInstance(f"{what}: there is no {names.kind} {stranger!r}")
    return found[0], found[1]


def finished(draft: Draft, source: Source) -> Instance:
    table = draft.named.table
    if table.shared and len(draft.barred[0]) + len(draft.forced[0]):
        source.check_implied(table.n_players * len(table.item))
    source.account.n_forbidden = len(draft.barred[0])
    masks = {"forbidden": _mask(draft.barred, table), "forced": _mask(draft.forced, table)}
    limits = dict(draft.limits)
    limits.update({kind: True for kind in ("chores", "ranks") if getattr(source, kind)})
    if draft.function is not None:
        _, players, items = draft.named
        names: dict[str, Any] = {"players": players.labels, "items": items.labels}
        return Instance.submodular(draft.function, table.to_sparse(), **names, **masks, **limits)
    return Instance(draft.named, **masks, **limits)


def _mask(pairs: Pairs, table: Table) -> Any:
    if len(pairs[0]) == 0:
        return None
    return coo_array((np.ones(len(pairs[0]), bool), pairs), (table.n_players, table.n_items))
