"""Rows and columns that say something of each item, such as its kind or its time."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from santa_fast._core.arrays import Indices
from santa_fast.io.grid import SAMPLE, Axis, Finding, Grid, Role
from santa_fast.io.sheet import Sheet
from santa_fast.io.source import Source
from santa_fast.io.text import name_from
from santa_fast.io.vocabulary import folded
from santa_fast.model.errors import InvalidInstance

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
DAY_HEADERS = (
    "day", "days", "weekday", "weekdays", "date", "tag", "tage", "wochentag", "datum", "día",
    "días", "fecha", "jour", "jours", "giorno", "dia", "dag",
)  # fmt: skip
# Such as "MWF". These are known for days, but not read: "T" and "S" mean different ones by place.
DAY_LETTERS = re.compile(r"(?:Tu|Th|Sa|Su|[MTWRFS])+")
OF_PLAYERS = "has a label for each player, but limits need one for each item; see --transpose"


@dataclass(frozen=True)
class Labelling:
    """`cells[k]` is said of `items[k]`, at `place(k)`. An item may come several times."""

    header: str
    items: Sequence[Hashable]
    cells: list[str]
    source: Source
    place: Callable[[int], str]

    def error(self, entry: int, complaint: str) -> InvalidInstance:
        return self.source.error(f"{self.cells[entry][:60]!r} {complaint}", self.place(entry))


def weekdays_in(cell: str) -> list[int]:
    """The days of "Mon Wed" or "Mon-Fri", from 0. There are none if any word is no weekday."""
    days = []
    for part in re.findall(r"[^\s,;/&+]+", re.sub(r"\s*[-\u2013]\s*", "-", cell.casefold())):
        ends = [
            day
            for word in part.replace(".", "").split("-")
            for day, name in enumerate(WEEKDAYS)
            if len(word) > 1 and name.startswith(word)
        ]
        if len(ends) != part.count("-") + 1 or len(ends) > 2:
            return []
        days += [(ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)]
    return days


def is_named(source: Source, header: str) -> bool:
    """Whether the caller's limits or times name this header."""
    return bool(source.labelled) and folded(name_from(header)) in map(folded, source.labelled)


def is_wanted(source: Source, header: str, words: Callable[[], list[str]]) -> bool:
    """Days go with times even if they are not named: without them, all days would clash."""
    if is_named(source, header):
        return True
    if not source.seeks_days or source.ignores(header):
        return False
    if folded(header) in DAY_HEADERS:
        return not source.keeps(header)
    filled = [word for word in words() if word]
    is_day = [bool(weekdays_in(word) or DAY_LETTERS.fullmatch(word)) for word in filled]
    return 2 * sum(is_day) > len(filled) and max(map(len, filled)) > 1


def label_lines(axis: Axis) -> Iterator[tuple[int, Finding]]:
    """A line beside the players' has a cell for each item."""
    source = axis.body.source
    if not (source.labelled and axis.holds_players):
        return
    has_text = np.asarray(axis.text.any(axis=1))
    for line, label in enumerate(axis.labels or ()):
        if is_wanted(source, label, partial(axis.words, line) if has_text[line] else list):
            yield line, Finding(Role.LABELS, plain=True)


def check_label_sides(grid: Grid) -> None:
    """Refuse a header that is found only across the players."""
    along, across = sorted(grid, key=lambda axis: not axis.holds_players)
    source = along.body.source
    found = {folded(along.label(line)) for line in along.having(Role.LABELS)}
    for line, label in enumerate(across.labels or ()) if source.labelled else ():
        if is_named(source, label) and folded(label) not in found and not source.ignores(label):
            raise source.error(f"{label!r} {OF_PLAYERS}", across.place(line))


def grid_labellings(
    axis: Axis, lines: list[int], names: Sequence[Hashable]
) -> tuple[Labelling, ...]:
    """Of the items `names`, which are these `lines` of `axis`."""

    def place(line: int, entry: int) -> str:
        ends = {axis.word: (axis, lines[entry]), axis.other.word: (axis.other, line)}
        (rows, row), (columns, column) = ends["row"], ends["column"]
        return f"{rows.place(row)}, column {columns.label(column)!r}"

    return tuple(
        Labelling(
            name_from(axis.other.label(line)),
            names,
            _texts(axis.body, axis.other.cells[line, lines]),
            axis.body.source,
            partial(place, line),
        )
        for line in axis.other.having(Role.LABELS)
    )


def wanted_columns(body: Sheet, header: list[str], used: list[int], source: Source) -> list[int]:
    top = body.rows(slice(SAMPLE))
    return [
        column
        for column, label in enumerate(header)
        if column not in used and is_wanted(source, label, partial(_texts, top, top.column(column)))
    ]


def column_labelling(body: Sheet, column: int, header: str, items: Sequence[str]) -> Labelling:
    """`items` has a name for each row."""
    return Labelling(
        name_from(header),
        items,
        _texts(body, body.column(column)),
        body.source,
        lambda row: f"{body.place(row)}, column {header!r}",
    )


def pair_labelling(
    body: Sheet, column: int, header: str, item: Indices, items: Sequence[str]
) -> Labelling:
    """In a list of pairs, all the rows of an item that have a label must agree on it."""
    codes, words = body.words(body.column(column))
    filled = np.flatnonzero(body.filled(body.column(column)))
    rows = np.empty(len(items), np.intp)
    rows[item] = np.arange(len(item))
    rows[item[filled[::-1]]] = filled[::-1]
    differing = filled[codes[filled] != codes[rows[item[filled]]]]
    if len(differing):
        row, first = int(differing[0]), int(rows[item[differing[0]]])
        raise body.error(
            row,
            f"item {items[item[row]]!r} has {words[codes[row]]!r} in column {header!r}, but "
            f"{words[codes[first]]!r} at {body.place(first)}. An item's rows must agree; "
            "if the column is about the players, see --transpose",
        )
    return Labelling(
        name_from(header),
        items,
        [words[code] for code in codes[rows].tolist()],
        body.source,
        lambda entry: f"{body.place(rows[entry])}, column {header!r}",
    )


def _texts(body: Sheet, cells: Indices) -> list[str]:
    codes, words = body.words(cells)
    return [words[code] for code in codes.tolist()]
