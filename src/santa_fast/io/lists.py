"""One list of numbers, to be split among identical players."""

from __future__ import annotations

from dataclasses import replace
from itertools import zip_longest

import numpy as np

from santa_fast.io.draft import Draft
from santa_fast.io.labels import is_named
from santa_fast.io.layout import ONE_LIST, value_test
from santa_fast.io.numbers import looks_like_a_value
from santa_fast.io.sheet import Sheet, sheet_of
from santa_fast.io.source import Source
from santa_fast.io.table import read_grid
from santa_fast.io.vocabulary import heads_names, meaning_of, role_of
from santa_fast.model.names import Names
from santa_fast.model.table import Table, check_size
from santa_fast.model.values import NamedTable


def read_list(sheet: Sheet) -> Draft:
    """A column or a row of numbers, with or without names and a header, as one player's values."""
    sheet = replace(sheet, source=replace(sheet.source, transpose=True))  # the rows are items
    if _is_a_row(sheet) or _has_rows_of_labels(sheet):
        rows = zip_longest(*map(sheet.row, range(len(sheet))), fillvalue="")
        sheet = sheet_of(rows, sheet.source, "column", sheet.delimiter)
    is_value, first = value_test(sheet), sheet.row(0)
    if len(sheet) > 1 and sheet.rows(slice(1, None)).filled_width() == 1:
        has_header = not is_value(first[-1]) and not looks_like_a_value(first[0])
        if has_header or len(first) == 1:
            return read_grid(sheet.rows(slice(int(has_header), None)), False, False).transposed()
    has_header = len(first) > 1 and not any(map(is_value, first[1:]))
    has_header &= not looks_like_a_value(first[-1]) or heads_names(first[0])
    below = sheet.row(min(int(has_header), len(sheet) - 1))
    if len(below) > 1 and not has_header and all(map(is_value, below)) and not sheet.source.names:
        raise sheet.error(
            0,
            "--parts splits one list, but here are several columns of numbers. If the first "
            "holds names, pass --names 1; if the commas are decimal, pass --delimiter ';'",
        )
    return read_grid(sheet, has_header, len(below) > 1).transposed()


def _has_rows_of_labels(sheet: Sheet) -> bool:
    def has_header(cells: list[str]) -> bool:
        return any(is_named(sheet.source, cell) for cell in cells)

    if not sheet.source.labelled or has_header(sheet.row(0)):
        return False
    return has_header(sheet.words(sheet.column(0))[1])


def _is_a_row(sheet: Sheet) -> bool:
    """Whether the last of at most two rows has the numbers, and any other their names."""
    if len(sheet) > 2:
        return False
    is_value = value_test(sheet)
    first, last = sheet.row(0), sheet.row(len(sheet) - 1)
    if sum(map(is_value, last)) < 2:
        return False
    numbered = first in ([str(k + start) for k in range(len(first))] for start in (0, 1))
    named = not any(map(is_value, first[1:])) or (numbered and len(first) > 2)
    return len(sheet) == 1 or named


def refuse_list(sheet: Sheet, draft: Draft) -> None:
    """One column of numbers is seldom many players who share one item, unless its labels say so."""
    _, players, items = draft.named
    if len(items) > 1 or len(players) == 1 or not items.given or draft.limits:
        return
    header, label = sheet.row(0), str(items.labels[0])
    over_players = sheet.source.transpose or not header[0] or "player" in map(role_of, header)
    over_players &= len(header) == 2 or "player" in map(role_of, header)
    if (
        role_of(label) == "value"
        or meaning_of(label).plain
        or meaning_of(label).kind == "detail"
        or not over_players
    ):
        side = "items for one player" if sheet.source.transpose else "players who share one item"
        raise sheet.error(
            0,
            f"{label!r} is the only column of numbers. {ONE_LIST}, with --chores if they are "
            f"costs or times. If the rows really are {side}, pass --format table"
            + "; if each is a pair, pass --columns PLAYER,ITEM,VALUE"
            * (len(header) > 2),
        )


def split_among(draft: Draft, parts: int, source: Source) -> Draft:
    """The draft's only player, or its only item, as a list that `parts` players value alike."""
    if len(draft.named.players) > 1 and len(draft.named.items) == 1:
        draft = draft.transposed()
    table, players, items = draft.named
    if len(players) != 1:
        raise source.error(
            f"--parts splits one list of numbers, but here are {len(players):,} lists: "
            f"{', '.join(map(repr, players.labels[:5]))}. Leave out the others with --ignore"
        )
    if len(table.item) < len(items):
        lacking = np.setdiff1d(np.arange(len(items)), table.item)
        raise source.error(f"there is no number for {items.some(lacking)}; add one, or --ignore it")
    check_size("players and items", parts + len(items))
    shared = Table(parts, len(items), table.indptr, table.item, table.value)
    return replace(draft, named=NamedTable(shared, Names("player", parts), items))
