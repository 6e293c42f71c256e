"""Sheets that list pairs: player, item, value."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence

import numpy as np

from santa_fast.io.draft import Draft, listed_draft
from santa_fast.io.layout import names_pair_columns, value_test
from santa_fast.io.numbers import looks_like_a_value, read_values
from santa_fast.io.sheet import Sheet
from santa_fast.io.text import name_from
from santa_fast.io.vocabulary import (
    CONSTRAINT_WORDS,
    REPORT_COLUMN,
    TOTAL_WORDS,
    folded,
    role_of,
    words_in,
)
from santa_fast.model.errors import InvalidOption
from santa_fast.model.names import Names

MOST_TYPED_NAMES = 10_000


def read_rows(sheet: Sheet, *, allowed: Sequence[int] = ()) -> Draft:
    """If some numbers are `allowed`, no other value is."""
    body, (player_column, item_column, value_column) = _body_and_columns(sheet)
    last = body.row(len(body) - 1) if len(body) else [""]
    if folded(last[0]) in TOTAL_WORDS and sum(map(bool, last)) <= 2:
        body.source.notice(f"{body.place(len(body) - 1)}: skipped as a total")
        body = body.rows(slice(-1))
    if len(body) == 0:
        raise sheet.error(0, "there is nothing below the header")
    player, players = body.names(player_column, "player")
    item, items = body.names(item_column, "item")
    values = read_values(body, body.column(value_column), body.place, worded=not allowed)
    if allowed and not (fits := np.isin(values.numbers, allowed) & ~values.blank).all():
        row = int(fits.argmin())
        cell = body.cell(body.column(value_column)[row])
        raise body.error(row, f"{cell!r} is none of {', '.join(map(str, allowed))}")
    for listed in (players, items):
        _mention_lookalikes(listed, sheet)
    names = (  # from an array, names are taken without a look at each
        Names("player", len(players), np.array(players, object)),
        Names("item", len(items), np.array(items, object)),
    )
    return listed_draft(
        sheet.source, names, (player, item), values.numbers, body.place, values.blank, values.barred
    )


def _mention_lookalikes(names: list[str], sheet: Sheet) -> None:
    """A name typed on many rows is easily typed in two ways. Only small files are typed."""
    first: dict[str, str] = {}
    for name in names if len(names) <= MOST_TYPED_NAMES else ():
        other = first.setdefault(folded(unicodedata.normalize("NFKC", name)).rstrip("."), name)
        if other != name and len(name) > 1:
            sheet.source.notice(f"{other!r} and {name!r} look alike, but count as two names")
            return


def _body_and_columns(sheet: Sheet) -> tuple[Sheet, list[int]]:
    header, body = sheet.row(0), sheet.rows(slice(1, None))
    if sheet.source.columns:
        columns = [_column_called(name, header, sheet) for name in sheet.source.columns]
        if len(set(columns)) != 3:
            raise InvalidOption("columns must name three different columns: player, item, value")
    elif names_pair_columns(header):
        columns = _columns_by_role(header, sheet)
    else:
        body = body if _has_unknown_header(sheet) else sheet
        body.check_width(3, 3)
        return body, [0, 1, 2]
    body.check_width(max(columns) + 1, len(header))
    unused = [name for k, name in enumerate(header) if k not in columns and name]
    for name in unused:
        if CONSTRAINT_WORDS.intersection(words_in(name)):
            sheet.source.refuse(
                name, "a list of pairs holds no limits; give them as flags or with --constraints"
            )
    unused = [name for name in unused if name not in sheet.source.ignore]
    if unused and not sheet.source.columns:
        sheet.source.notice(f"columns that are not used: {', '.join(map(repr, unused))}")
    return body, columns


def _column_called(name: str, header: list[str], sheet: Sheet) -> int:
    matches = [k for k, cell in enumerate(header) if folded(name_from(cell)) == folded(name)]
    if len(matches) != 1:
        how_many = "more than one" if matches else "no"
        raise sheet.error(0, f"there is {how_many} column {name!r} among {', '.join(header)}")
    return matches[0]


def _columns_by_role(header: list[str], sheet: Sheet) -> list[int]:
    found: dict[str | None, list[int]] = {"player": [], "item": [], "either": [], "value": []}
    for column, cell in enumerate(header):
        if cell not in sheet.source.ignore:
            found.setdefault(role_of(cell), []).append(column)
    open_roles = [role for role in ("player", "item") if not found[role]]
    if len(open_roles) == len(found["either"]):
        for role, column in zip(open_roles, found["either"], strict=True):
            found[role] = [column]
    if any(len(found[role]) != 1 for role in ("player", "item", "value")):
        raise sheet.error(
            0,
            f"it is unclear which of {', '.join(map(repr, header))} to use; "
            "name three with --columns PLAYER,ITEM,VALUE",
        )
    if len(open_roles) == 2 and not sheet.source.transpose:
        players, items = (header[column] for column in found["either"])
        sheet.source.notice(
            f"column {players!r} is read as the players and {items!r} as the items; "
            "--transpose swaps them"
        )
    return [*found["player"], *found["item"], *found["value"]]


def _has_unknown_header(sheet: Sheet) -> bool:
    """Whether the first row names the columns, in words that are not known."""
    header = sheet.row(0)
    if len(header) != 3 or value_test(sheet)(header[2]):
        return False
    if role_of(header[0]) and role_of(header[1]):
        return True
    if looks_like_a_value(header[2]):
        return False
    body = sheet.rows(slice(1, 1 << 16))
    for column, cell in enumerate(header):
        if cell in body.words(body.column(column))[1]:
            return False
    sheet.source.notice(
        f"{sheet.place(0)} is read as a header: {', '.join(header)} as player, item, value"
    )
    return True


def is_report(sheet: Sheet) -> bool:
    """Whether this is an allocation, as `write` lays one out."""
    header = [folded(cell) for cell in sheet.row(0)]
    return header[:2] == ["player", "item"] and REPORT_COLUMN in header


def read_report(sheet: Sheet) -> dict[str, list[str]]:
    body = sheet.rows(slice(1, None))
    owners, players = body.names(0, "player")
    held, items = body.words(body.column(1))
    bundles: dict[str, list[str]] = {player: [] for player in players}
    for owner, item in zip(owners.tolist(), held.tolist(), strict=True):
        if items[item]:
            bundles[players[owner]].append(name_from(items[item]))
    return bundles
