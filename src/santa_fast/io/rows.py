"""Sheets that list pairs: player, item, value."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from santa_fast._core.arrays import Bools
from santa_fast.io.direction import check_direction, mention_ranks
from santa_fast.io.draft import Draft, listed_draft
from santa_fast.io.labels import is_named, pair_labelling, wanted_columns
from santa_fast.io.layout import ONE_LIST, names_pair_columns, pair_roles, value_test
from santa_fast.io.numbers import looks_like_a_value, read_values
from santa_fast.io.sheet import Sheet
from santa_fast.io.text import name_from
from santa_fast.io.vocabulary import (
    REPORT_COLUMN,
    folded,
    is_word,
    meaning_of,
    role_of,
    senses_in,
    words_in,
)
from santa_fast.model.errors import InvalidOption
from santa_fast.model.names import Names

MOST_TYPED_NAMES = 10_000


def read_rows(sheet: Sheet, *, allowed: Sequence[int] = ()) -> Draft:
    """If some numbers are `allowed`, no other value is."""
    sheet = sheet if allowed else _above_footer(sheet)
    body, (player_column, item_column, value_column) = _body_and_columns(sheet)
    if len(body) == 0:
        raise sheet.error(0, "there is nothing below the header")
    player, players = body.names(player_column, "player")
    item, items = body.names(item_column, "item")
    values = read_values(body, body.column(value_column), body.place, worded=not allowed)
    if allowed and not (fits := np.isin(values.numbers, allowed) & ~values.blank).all():
        row = int(fits.argmin())
        cell = body.cell(body.column(value_column)[row])
        raise body.error(row, f"{cell!r} is none of {', '.join(map(str, allowed))}")
    barred, labellings = values.barred, []
    if len(body) < len(sheet):
        header, more = sheet.row(0), f". {ONE_LIST}" * (len(players) == len(body) > 1)
        check_direction(sheet.source, [header[value_column]], values.numbers, sheet.place(0), more)
        if folded(header[value_column]) == "preference" or not role_of(header[value_column]):
            owners = item if sheet.source.transpose else player
            mention_ranks(sheet.source, owners[~values.blank], values.numbers[~values.blank])
        used = [player_column, item_column, value_column]
        labelled = (player, players) if sheet.source.transpose else (item, items)
        for column in wanted_columns(body, header, used, sheet.source):
            labellings.append(pair_labelling(body, column, header[column], *labelled))
            used.append(column)
        for column in _unused(sheet, header, used):
            barred = barred | in_conflict(body, column, header[column])
    for listed in (players, items):
        _mention_lookalikes(listed, sheet)
    names = (  # from an array, names are taken without a look at each
        Names("player", len(players), np.array(players, object)),
        Names("item", len(items), np.array(items, object)),
    )
    draft = listed_draft(
        sheet.source, names, (player, item), values.numbers, body.place, values.blank, barred
    )
    return replace(draft, labellings=tuple(labellings))


def _above_footer(sheet: Sheet) -> Sheet:
    """Without last rows that hold a total, or a sentence."""
    while len(sheet) > 1:
        filled = [cell for cell in sheet.row(len(sheet) - 1) if cell]
        if (
            len(filled) <= 2
            and meaning_of(filled[0]) == ("total", True)
            and (len(filled) == 1 or value_test(sheet)(filled[1]))
        ):
            what = "total"
        elif len(filled) == 1 and _is_sentence(filled[0]):
            what = "remark"
        else:
            break
        sheet.source.notice(f"{sheet.place(len(sheet) - 1)}: skipped as a {what}")
        sheet.source.account.left_out.append(sheet.place(len(sheet) - 1))
        sheet = sheet.rows(slice(-1))
    return sheet


def _is_sentence(cell: str) -> bool:
    """And not a pair that was typed with the wrong delimiter."""
    words = cell.split()
    return len(words) > 3 and not re.search(r"[,;|\t]\W*\d[\d.]*$", cell)


def _unused(sheet: Sheet, header: list[str], used: list[int]) -> list[int]:
    """Accounts for the other columns, and returns those that mark conflicts."""
    source, conflicts, unused = sheet.source, [], []
    for column, label in enumerate(header):
        if column in used or not label:
            continue
        senses = senses_in(label)
        if "conflict" in senses and "no" not in senses and not source.ignores(label):
            conflicts.append(column)
        elif senses & {"constraint", "seats", "conflict"} or meaning_of(label) == (
            "quantity",
            True,
        ):
            source.refuse(
                label, "a list of pairs holds no limits; give them as flags or with --constraints"
            )
        else:
            source.account.left_out.append(f"column {label!r}")
            unused += [] if source.ignores(label) else [label]
    if unused and not source.columns:
        source.notice(f"columns that are not used: {', '.join(map(repr, unused))}")
    return conflicts


def in_conflict(body: Sheet, column: int, label: str) -> Bools:
    """The rows whose cell is neither blank nor a denial, as in HotCRP's exports."""
    codes, words = body.words(body.column(column))
    marks = np.array([bool(word.strip("0.-")) and not is_word(word, "no") for word in words], bool)
    if marks.any():
        marked = ", ".join(repr(word) for word, mark in zip(words[:8], marks, strict=False) if mark)
        if marks.all() and len(words) > 1 and "type" not in words_in(label):
            raise body.source.error(
                f"it is unclear which of {marked} in column {label!r} mark a conflict; "
                "leave the cell blank where there is none"
            )
        body.source.notice(f"pairs with {marked} in column {label!r} are forbidden")
    return np.asarray(marks[codes])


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
        columns = [column_called(name, header, sheet) for name in sheet.source.columns]
        if len(set(columns)) != 3:
            raise InvalidOption("columns must name three different columns: player, item, value")
    elif names_pair_columns(header):
        columns = columns_by_role(header, sheet, ("player", "item", "value"))
        _mention_sides(header, columns, sheet)
    else:
        body = body if _has_unknown_header(sheet) else sheet
        body.check_width(3, 3)
        return body, [0, 1, 2]
    body.check_width(max(columns) + 1, len(header))
    return body, columns


def column_called(name: str, header: list[str], sheet: Sheet) -> int:
    """By its header, or else by its number from 1."""
    matches = [k for k, cell in enumerate(header) if folded(name_from(cell)) == folded(name)]
    if not matches and name.isdecimal() and 0 < int(name[:9]) <= (len(header) or sheet.width[0]):
        return int(name) - 1
    if len(matches) != 1:
        how_many = "more than one" if matches else "no"
        raise sheet.error(0, f"there is {how_many} column {name!r} among {', '.join(header)}")
    return matches[0]


def columns_by_role(header: list[str], sheet: Sheet, wanted: Sequence[str]) -> list[int]:
    found: dict[str | None, list[int]] = {"player": [], "item": [], "either": [], "value": []}
    source = sheet.source
    header = ["" if source.ignores(cell) or is_named(source, cell) else cell for cell in header]
    for column, role in enumerate(pair_roles(header)):
        found.setdefault(role, []).append(column)
    # "preference" is the value, and "topic_score" beside it is a detail.
    plain = [k for k in found["value"] if len(words_in(header[k])) == 1]
    found["value"] = (
        plain if len(plain) == 1 and folded(header[plain[0]]) == "preference" else found["value"]
    )
    open_roles = [role for role in ("player", "item") if not found[role]]
    if len(open_roles) == len(found["either"]):
        for role, column in zip(open_roles, found["either"], strict=True):
            found[role] = [column]
    if any(len(found[role]) != 1 for role in wanted):
        raise sheet.error(
            0,
            f"it is unclear which of {', '.join(map(repr, header))} to use; "
            "name three with --columns PLAYER,ITEM,VALUE",
        )
    return [found[role][0] for role in wanted]


def _mention_sides(header: list[str], columns: list[int], sheet: Sheet) -> None:
    players, items = (header[column] for column in columns[:2])
    if not {role_of(players), role_of(items)} & {"player", "item"} and not sheet.source.transpose:
        sheet.source.notice(
            f"column {players!r} is read as the players and {items!r} as the items; "
            "--transpose swaps them"
        )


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
