"""Sheets with a row for each player and a column for each item."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from santa_fast._core.arrays import Indices
from santa_fast.io.draft import Draft, Pairs, table_of
from santa_fast.io.layout import name_column, value_test
from santa_fast.io.numbers import Values, read_values
from santa_fast.io.sheet import Sheet
from santa_fast.io.text import name_from
from santa_fast.io.vocabulary import (
    LIMIT_LABELS,
    NOTE_WORDS,
    TOTAL_WORDS,
    UNCLEAR_LIMITS,
    folded,
    role_of,
    words_in,
)
from santa_fast.model.limits import PLAYER_LIMITS
from santa_fast.model.names import Names
from santa_fast.model.values import NamedTable

# A spreadsheet sums exact values and may export rounded ones.
TOTAL_TOLERANCE = 0.01


class Axis(NamedTuple):
    """The rows, or the columns, sorted by what their labels say."""

    kept: list[int]
    names: list[str] | None
    limits: dict[str, int]
    totals: list[int]
    place: Callable[[int], str]


class Grid(NamedTuple):
    body: Sheet
    cells: Indices
    labels: list[str]

    def values(self, rows: list[int], columns: list[int], worded: bool = True) -> Values:
        def place(position: int) -> str:
            row, column = divmod(position, len(columns))
            return f"{self.body.place(rows[row])}, column {self.labels[columns[column]]}"

        cells = self.cells[np.ix_(np.array(rows, int), np.array(columns, int))]
        found = read_values(self.body, cells.ravel(), place, worded=worded)
        return Values(*(array.reshape(cells.shape) for array in found))


def read_table(sheet: Sheet) -> Draft:
    """Item names along the top, and player names down the left."""
    return read_grid(sheet, True, True)


def read_matrix(sheet: Sheet) -> Draft:
    """Every number is a value. A first row or column of words still gives names."""
    is_value, first = value_test(sheet), sheet.row(0)
    has_header = any(cell and not is_value(cell) for cell in first[1:])
    corner = sheet.row(min(int(has_header), len(sheet) - 1))[0]
    return read_grid(sheet, has_header, bool(corner) and not is_value(corner))


def read_grid(sheet: Sheet, has_header: bool, has_names: bool) -> Draft:
    names_at = (has_header and name_column(sheet)) or 0 if has_names else None
    source, body = sheet.source, sheet.rows(slice(int(has_header), None))
    if len(body) == 0:
        raise sheet.error(0, "there is nothing below the header")
    header = sheet.row(0) if has_header else None
    width = len(header) if header else min(int(body.width[0]), body.filled_width())
    body.check_width(width, width)
    labels = [repr(cell) for cell in header] if header else [str(k + 1) for k in range(width)]
    grid = Grid(body, np.add.outer(body.first, np.arange(width, dtype=np.int32)), labels)
    corner = header[names_at] if header and names_at is not None else ""
    if role_of(corner) == "item" and not source.transpose:
        source.notice(
            f"the rows under {corner!r} are read as players; if they are items, pass --transpose"
        )

    row_labels = None if names_at is None else [body.cell(k) for k in body.column(names_at)]
    used = [k for k in range(width) if k != names_at]
    if header:
        used = _without_notes(grid, header, used)
    rows = _sort_out(sheet, row_labels, list(range(len(body))), body.place)
    columns = _sort_out(sheet, header, used, lambda k: f"{sheet.place(0)}, column {k + 1}")
    numbers, blank, barred = grid.values(rows.kept, columns.kept)
    for row in rows.totals:
        _check_total(sheet, grid.values([row], columns.kept), numbers.sum(0), rows.place(row))
    for column in columns.totals:
        total = grid.values(rows.kept, [column])
        _check_total(sheet, total, numbers.sum(1), columns.place(column))

    offered = ~(blank | barred)
    shape = (len(rows.kept), len(columns.kept))
    named = NamedTable(
        table_of(shape, _pairs(offered), numbers[offered]),
        Names("player", shape[0], rows.names),
        Names("item", shape[1], columns.names),
    )
    return Draft(named, _limits(grid, rows, columns), _pairs(barred))


def _pairs(mask: NDArray[Any]) -> Pairs:
    rows, columns = mask.nonzero()
    return rows.astype(np.int32), columns.astype(np.int32)


def _without_notes(grid: Grid, header: list[str], columns: list[int]) -> list[int]:
    """The columns but for nameless empty ones, and those that hold only remarks."""
    body, is_value = grid.body, value_test(grid.body)
    if not all(header[column] for column in columns):
        filled = np.asarray((body.ends[1:] > body.ends[:-1])[grid.cells].any(axis=0))
        columns = [column for column in columns if header[column] or filled[column]]
    kept = []
    for column in columns:
        cells = grid.cells[:, column]
        if NOTE_WORDS.intersection(words_in(header[column])):
            words = [word for word in body.words(cells)[1] if word]
            if words and not any(is_value(w) or re.fullmatch(r"\W*\d.*", w) for w in words):
                body.source.notice(f"column {header[column]!r} holds remarks and is not used")
                continue
        kept.append(column)
    return kept


def _sort_out(
    sheet: Sheet, labels: list[str] | None, positions: list[int], place: Callable[[int], str]
) -> Axis:
    if labels is None:
        return Axis(positions, None, {}, [], place)
    source = sheet.source
    ignored = {folded(name) for name in source.ignore}
    named: dict[str, int] = {}
    limits: dict[str, int] = {}
    totals = []
    for position in positions:
        word, name = folded(labels[position]), name_from(labels[position])
        if word in ignored:
            continue
        if word == "exempt":
            source.notice(f"{place(position)}: {name!r} is read as a name; see --exempt")
        if word in UNCLEAR_LIMITS:
            source.refuse(name, f"label a limit as one of {', '.join(LIMIT_LABELS.values())}")
        elif word in TOTAL_WORDS:
            totals.append(position)
        elif not name:
            raise source.error("it has no name; add one, or remove it", place(position))
        else:
            seen, key = (limits, LIMIT_LABELS[word]) if word in LIMIT_LABELS else (named, name)
            if seen.setdefault(key, position) != position:
                raise source.error(
                    f"{name!r} is already at {place(seen[key])}; rename or remove one",
                    place(position),
                )
    return Axis(list(named.values()), list(named), limits, totals, place)


def _check_total(sheet: Sheet, total: Values, sums: NDArray[Any], place: str) -> None:
    agrees = np.isclose(total.numbers.ravel(), sums, TOTAL_TOLERANCE) | total.blank.ravel()
    if not agrees.all():
        raise sheet.source.error(
            "this is labelled as a total, but is not the sum of the rest. Leave it out with "
            "--ignore and its label, or if it is a name, put an apostrophe before it",
            place,
        )
    sheet.source.notice(f"{place}: skipped as a total")


def _limits(grid: Grid, rows: Axis, columns: Axis) -> dict[str, Any]:
    """A row such as `copies` has an entry for each column, and the other way round."""
    source, limits = grid.body.source, {}
    for axis in (rows, columns):
        for name, position in axis.limits.items():
            about_players = (axis is columns) != source.transpose
            if (name in PLAYER_LIMITS) != about_players:
                raise source.error(
                    f"{name} is a limit on {'items' if about_players else 'players'}, but here it "
                    "runs along the others; move it, or see whether --transpose is right",
                    axis.place(position),
                )
            span = ([position], columns.kept) if axis is rows else (rows.kept, [position])
            numbers, blank, _ = grid.values(*span, worded=False)
            limits[name] = np.ma.masked_array(numbers, blank).ravel().tolist()
    return limits
