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
from santa_fast.io.layout import below_title
from santa_fast.io.loading import load_limit
from santa_fast.io.numbers import looks_like_a_value, read_values
from santa_fast.io.rows import read_rows
from santa_fast.io.sheet import Sheet
from santa_fast.io.source import FilePath, Source
from santa_fast.io.text import name_from
from santa_fast.io.vocabulary import role_of
from santa_fast.model.errors import InvalidInstance
from santa_fast.model.instance import Instance
from santa_fast.model.limit_input import read_counts, read_pairs
from santa_fast.model.limits import LIMITS, NUMBER_LIMITS, PLAYER_LIMITS
from santa_fast.model.names import Names
from santa_fast.model.table import Table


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
    barred = joined(draft.barred, _pairs("forbidden", forbidden, draft, source))
    return replace(
        draft, barred=barred, forced=joined(draft.forced, _pairs("forced", forced, draft, source))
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
            limit = _members(name, limit, source, names)
        limit = _by_name(source.beside(limit), names) if is_path(limit) else limit
        if isinstance(limit, Mapping):
            found = zip(positions_of(list(limit), names).tolist(), limit.items(), strict=True)
            limit = {key if k < 0 else names.labels[k]: number for k, (key, number) in found}
        limits[name] = limit
    return replace(draft, limits=limits)


def with_quotas(draft: Draft, source: Source, quotas: FilePath) -> Draft:
    """OpenReview's most papers for each reviewer. Those not listed keep their `copies`."""
    items, side = draft.named.items, source.beside(quotas)
    listed = _by_name(side, items, strangers_allowed=True)
    if isinstance(listed, Mapping):
        copies = read_counts(LIMITS["copies"], draft.limits.get("copies"), items)
        if "copies" not in draft.limits and len(listed) < len(items):
            rest = [k for k, name in enumerate(items.labels) if name not in listed]
            side.notice(f"there is no quota for {items.some(rest)}, so --copies (1) applies")
        listed = dict(zip(items.labels, copies.tolist(), strict=True)) | dict(listed)
    return replace(draft, limits=draft.limits | {"copies": listed})


def with_constraints(draft: Draft, source: Source, path: FilePath) -> Draft:
    """OpenReview's rows of player, item, and -1 (forbidden), 0 (no effect) or 1 (forced)."""
    side = source.beside(path)
    sheet = _sheet(side)
    if len(sheet) == 0:
        side.notice("it is empty")
        return draft
    rules = read_rows(below_title(sheet), allowed=(-1, 0, 1))
    players, items = _resolved(rules, draft)
    if source.transpose:  # the file may still be in the order of the values' file
        other = _resolved(rules.transposed(), draft)
        if (np.minimum(*other) >= 0).sum() > (np.minimum(players, items) >= 0).sum():
            rules, (players, items) = rules.transposed(), other
    table, known = rules.named.table, np.minimum(players, items) >= 0
    strangers = np.flatnonzero(~known & (table.value != 0))
    if len(strangers):
        unmet = strangers[table.value[strangers] > 0]
        if len(unmet) or not known.any():
            place = rules.named.place(int((unmet if len(unmet) else strangers)[0]))
            raise side.error(f"{place}: one of them is not in {source.name}")
        side.notice(
            f"{len(strangers):,} of its conflicts name someone who is not in {source.name}, "
            f"first {rules.named.place(int(strangers[0]))}"
        )
    barred, forced = (
        (players[known & (table.value == sign)], items[known & (table.value == sign)])
        for sign in (-1, 1)
    )
    unscored = draft.named.table.find(*forced) < 0
    if unscored.any() and _lower_is_better(draft, source):
        player, item = (ends[unscored.argmax()] for ends in forced)
        raise side.error(
            f"{draft.named.players.one(player)}, {draft.named.items.one(item)}: the pair is "
            f"forced, but has no cost or rank in {source.name}; add one, or pass --missing"
        )
    if unscored.any():
        side.notice(f"{unscored.sum():,} of its forced pairs have no value, and count as 0")
        draft = draft.offering((forced[0][unscored], forced[1][unscored]))
    return replace(draft, barred=joined(draft.barred, barred), forced=joined(draft.forced, forced))


def _lower_is_better(draft: Draft, source: Source) -> bool:
    """By the caller's word, or by that of one of our own files."""
    return source.lower_is_better or any(map(draft.limits.get, ("chores", "ranks")))


def _resolved(rules: Draft, draft: Draft) -> Pairs:
    table, players, items = rules.named
    return (
        positions_of(players.labels, draft.named.players)[table.owners()],
        positions_of(items.labels, draft.named.items)[table.item],
    )


def _sheet(source: Source) -> Sheet:
    sheet = load_limit(source)
    if not isinstance(sheet, Sheet):
        raise source.error("constraints must be rows of player, item, and -1, 0 or 1")
    return sheet


def _by_name(source: Source, names: Names, strangers_allowed: bool = False) -> Any:
    """A file of name,number rows as a mapping; or of bare numbers, as a sequence."""
    sheet = load_limit(source)
    if not isinstance(sheet, Sheet):
        return sheet
    if len(sheet) == 0:
        return {}
    if all(len(sheet.row(row)) == 1 for row in range(len(sheet))):
        return read_values(sheet, sheet.first, sheet.place, worded=False).numbers
    sheet = below_title(sheet)
    first = sheet.row(0)
    if len(first) == 2 and not looks_like_a_value(first[1]) and _is_stranger(first[0], names):
        sheet = sheet.rows(slice(1, None))
    sheet.check_width(2, 2)
    codes, spellings = sheet.names(0, names.kind)
    positions = positions_of(spellings, names)[codes]
    unknown = np.flatnonzero(positions < 0)
    if len(unknown):
        complaint = f"there is no {names.kind} {spellings[codes[unknown[0]]]!r}"
        if not strangers_allowed or len(unknown) == len(sheet):
            raise sheet.error(int(unknown[0]), complaint)
        source.notice(f"{len(unknown):,} of its rows are not used: {complaint}")
    numbers, blank, _ = read_values(sheet, sheet.column(1), sheet.place, worded=False)
    found: dict[Hashable, float] = {}
    for row in np.flatnonzero((positions >= 0) & ~blank).tolist():
        name, number = names.labels[positions[row]], numbers[row].item()
        if found.setdefault(name, number) != number:
            raise sheet.error(row, f"{name!r} is listed twice, with {found[name]} and {number}")
    return found


def _members(what: str, given: Any, source: Source, names: Names) -> Any:
    """A file with a name on each line, or names as text, by the instance's own names."""
    if is_path(given):
        given = load_limit(source.beside(given))
    if isinstance(given, Sheet):
        sheet = given
        if len(sheet) and role_of(sheet.row(0)[0]) and _is_stranger(sheet.row(0)[0], names):
            sheet = sheet.rows(slice(1, None))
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
        given = load_limit(source.beside(given))
    if isinstance(given, list) and all(_is_text_pair(pair) for pair in given):
        return named_pairs(what, given, players, items)
    if not isinstance(given, Sheet):
        return read_pairs(what, given, players, items)
    sheet = given
    if len(sheet):
        sheet = below_title(sheet)
        first = sheet.row(0)
        if all(map(role_of, first)) and _is_stranger(first[0], players):
            sheet = sheet.rows(slice(1, None))
    sheet.check_width(2, 2)
    found = []
    for column, names in enumerate((players, items)):
        codes, spellings = sheet.names(column, names.kind)
        found.append(positions_of(spellings, names)[codes])
        if (found[-1] < 0).any():
            row = int(found[-1].argmin())
            raise sheet.error(row, f"there is no {names.kind} {spellings[codes[row]]!r}")
    return found[0], found[1]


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
    masks = {"forbidden": _mask(draft.barred, table), "forced": _mask(draft.forced, table)}
    limits = draft.limits | {kind: True for kind in ("chores", "ranks") if getattr(source, kind)}
    if draft.function is not None:
        _, players, items = draft.named
        names: dict[str, Any] = {"players": players.labels, "items": items.labels}
        if len(draft.forced[0]):
            raise source.error("a submodular instance cannot have forced pairs")
        barred = {"forbidden": masks["forbidden"]}
        return Instance.submodular(draft.function, table.to_sparse(), **names, **barred, **limits)
    return Instance(draft.named, **masks, **limits)


def _mask(pairs: Pairs, table: Table) -> Any:
    if len(pairs[0]) == 0:
        return None
    return coo_array((np.ones(len(pairs[0]), bool), pairs), (table.n_players, table.n_items))
