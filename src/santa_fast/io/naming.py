"""Which columns of a table name its rows, and the item names within a form's questions."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from santa_fast.io.grid import SAMPLE
from santa_fast.io.labels import is_named, is_wanted
from santa_fast.io.layout import is_address, is_date, value_test
from santa_fast.io.rows import column_called
from santa_fast.io.sheet import Sheet
from santa_fast.io.vocabulary import (
    SIDES,
    folded,
    heads_names,
    meaning_of,
    name_part,
    role_of,
    senses_in,
)

# Google's forms put an item in brackets after the question, and Microsoft's after a full stop.
BRACKETED = re.compile(r"(.*?)\s*\[([^\[\]]+)\]", re.DOTALL)
APPENDED = re.compile(r"(.+\s.+?[^.\s])\s*(?:\.+(?=\S)|\?\.?| - )\s*([^.?]+)", re.DOTALL)
CLOCK = re.compile(r"\d:\d\d")


class Column(NamedTuple):
    """A column's label, and its cells in the first rows that hold values."""

    at: int
    label: str
    cells: list[str]
    is_text: bool

    def mostly(self, test: Callable[[str], object]) -> bool:
        return 2 * sum(bool(test(cell)) for cell in self.cells) > len(self.cells)

    @property
    def repeats(self) -> bool:
        return len(set(self.cells)) < len(self.cells)

    @property
    def is_stamp(self) -> bool:
        return self.mostly(lambda cell: is_date(cell) and CLOCK.search(cell))


def sampled_columns(body: Sheet, header: list[str]) -> list[Column]:
    is_value = value_test(body)
    rows = [body.row(row)[:SAMPLE] for row in range(min(len(body), SAMPLE // 4))]
    rows = [row for row in rows if any(map(is_value, row[1:]))] or rows
    columns = []
    for at, label in enumerate(header[:SAMPLE]):
        cells = [row[at] if at < len(row) else "" for row in rows]
        if is_named(body.source, label):  # a start time is no sign of a form
            cells = [""] * len(cells)
        words = sum(bool(cell) and not is_value(cell) for cell in cells)
        columns.append(Column(at, label, cells, 2 * words > len(cells)))
    return columns


def is_form(columns: list[Column]) -> bool:
    """Whether the rows are answers to a form, which stamps each with its time."""
    return any(column.is_stamp for column in columns[:3])


def name_columns(sheet: Sheet, header: list[str] | None, columns: list[Column]) -> list[int]:
    source = sheet.source
    if source.names:
        return [column_called(name, header or [], sheet) for name in source.names]
    if header is None:
        return [0]
    columns = [c for c in columns if not is_wanted(source, c.label, c.cells.copy)]
    if source.parts and len(columns) == 1 < len(header):  # a list with labels needs no names
        return []
    if not any(c.at == 0 or c.is_text or heads_names(c.label) for c in columns):
        raise sheet.error(0, "no column seems to hold names; add one, or choose it with --names")
    usable = [column for column in columns if not source.ignores(column.label)]
    # `--ignore` with the corner's label never took the only names away.
    if not any(column.is_text or heads_names(column.label) for column in usable):
        usable = columns[:1]
    texts = [column for column in usable if column.is_text and not column.mostly(is_date)]
    parts = {name_part(column.label): column for column in reversed(texts)}
    chosen = [min(usable, key=lambda column: _unfitness(column, usable, texts))]
    if {"family"} < parts.keys() - {None} and name_part(chosen[0].label):
        chosen = sorted([parts["family"], parts.get("given") or parts["name"]])
    names = list(zip(*(column.cells for column in chosen), strict=True))
    for column in texts:
        if all(map(is_address, column.cells)) and _tells_apart_better(column, names, columns):
            return [column.at]
    return [column.at for column in chosen]


def _unfitness(column: Column, usable: list[Column], texts: list[Column]) -> tuple[int, bool]:
    """The lower, the likelier that a column holds the names. On a tie the leftmost does."""
    senses, is_first = senses_in(column.label), column is usable[0]
    if column not in texts:
        return (4 if is_first and not column.is_stamp else 6 if is_first else 8), False
    is_about_names = bool(senses & {"group", "identifier", "address"}) or column.mostly(is_address)
    is_side = role_of(column.label) in SIDES or name_part(column.label)
    if not is_about_names and (is_side or is_first):
        return 0, column.repeats and not is_form(usable)
    if is_first or (is_side and not column.repeats):
        return 2, False
    if "note" in senses or (column.repeats and not is_form(usable)):
        return 7, False
    leads = all(other.is_text or other is usable[0] for other in usable[: usable.index(column)])
    if leads and not is_about_names:
        return 1 + 2 * heads_names(usable[0].label), False
    return (3 if is_form(usable) and column.mostly(is_address) else 5), not column.mostly(
        is_address
    )


def _tells_apart_better(
    addresses: Column, names: list[tuple[str, ...]], columns: list[Column]
) -> bool:
    """Two people may share a name. In a form, one may also spell hers in two ways."""
    people = [cell.casefold() for cell in addresses.cells]
    spellings = len(set(zip(people, names, strict=True)))
    return spellings > len(set(names)) or (is_form(columns) and spellings > len(set(people)))


def row_labels(body: Sheet, columns: list[int]) -> list[str]:
    parts = []
    for column in columns:
        codes, words = body.words(body.column(column))
        if all(map(is_address, words)):
            spelling = {word.casefold(): word for word in reversed(words)}
            words = [spelling[word.casefold()] for word in words]
        parts.append([words[code] for code in codes.tolist()])
    if len(parts) == 1:
        return parts[0]
    return [" ".join(filter(None, cells)) for cells in zip(*parts, strict=True)]


def questions_in(header: list[str], from_form: bool) -> dict[int, tuple[str, str]]:
    """The question and the item, for each label that shares a question with another."""
    for pattern in (BRACKETED, APPENDED)[: 1 + from_form]:
        matches = {
            at: match for at, cell in enumerate(header) if (match := pattern.fullmatch(cell))
        }
        asked = Counter(match[1] for match in matches.values())
        found = {
            at: (match[1], match[2].strip())
            for at, match in matches.items()
            if asked[match[1]] > 1 and (from_form or _is_question(match[1]))
        }
        if found:
            return found
    return {}


def _is_question(text: str) -> bool:
    is_measure = bool(senses_in(text) & {"value", "rank"}) and meaning_of(text).kind != "total"
    return is_measure or text.endswith(("?", ":")) or len(folded(text).split()) > 2
