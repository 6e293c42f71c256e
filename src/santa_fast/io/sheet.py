"""Rows of text cells, from a delimited file or a workbook."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from santa_fast._core.arrays import Bools, Indices, Ints
from santa_fast.io import _scan
from santa_fast.io.source import Content, Source
from santa_fast.io.text import SAMPLE_BYTES, names_from
from santa_fast.model.errors import InvalidInstance

# On a tie the earlier one wins, since commas also turn up in numbers and names.
DELIMITERS = "\t;,|"
EXCEL_DELIMITER_LINE = re.compile(rb'"?sep=([\t -~])"?[,;\t]*(?=[\r\n])', re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Sheet:
    """The rows that are not empty. Row r has `width[r]` cells, numbered from `first[r]`.

    Cell k is text[ends[k]:ends[k + 1]], and cell 0 is empty.
    """

    source: Source
    delimiter: str
    text: NDArray[np.uint8]
    ends: Ints
    first: Indices
    width: Indices
    lines: Indices
    line_word: str = "line"
    title: str = ""  # the text that was skipped above the table

    def __len__(self) -> int:
        return len(self.first)

    def rows(self, kept: slice | Bools) -> Sheet:
        return replace(self, first=self.first[kept], width=self.width[kept], lines=self.lines[kept])

    def cell(self, cell: int | np.integer) -> str:
        return self.text[self.ends[cell] : self.ends[cell + 1]].tobytes().decode(errors="replace")

    def row(self, row: int) -> list[str]:
        """A row's cells, up to the last that is filled."""
        first = int(self.first[row])
        ends = self.ends[first : first + self.width[row] + 1]
        filled = (ends[1:] > ends[:-1]).nonzero()[0].tolist()
        cells = [""] * (filled[-1] + 1 if filled else 0)
        for k in filled:
            cells[k] = self.cell(first + k)
        return cells

    def column(self, column: int) -> Indices:
        if self.width.min(initial=column + 1) > column:
            return self.first + column
        return np.where(self.width > column, self.first + column, 0)

    def filled(self, cells: Indices) -> Bools:
        return self.ends[cells + 1] > self.ends[cells]

    def words(self, cells: Indices) -> tuple[Indices, list[str]]:
        """A code for each cell, and the text of each code."""
        return _scan.distinct(self.text, self.ends, np.ascontiguousarray(cells, np.int32))

    def names(self, column: int, what: str) -> tuple[Indices, list[str]]:
        """Like `words` for a column of names, where spellings of one name share a code."""
        codes, spellings = self.words(self.column(column))
        names = names_from(spellings)
        if "" in names:
            raise self.error(int((codes == names.index("")).argmax()), f"the {what} has no name")
        if names == spellings:
            return codes, names
        merged: dict[str, int] = {}
        renumbered = np.array([merged.setdefault(name, len(merged)) for name in names], np.int32)
        return renumbered[codes], list(merged)

    def place(self, row: int) -> str:
        return f"{self.line_word} {self.lines[row]}"

    def error(self, row: int, message: str) -> InvalidInstance:
        return self.source.error(message, self.place(row))

    def check_width(self, fewest: int, most: int) -> None:
        """Each row must have `fewest` cells, and nothing in any after `most`."""
        short = self.width < fewest
        if short.any():
            row = int(short.argmax())
            raise self.error(
                row,
                f"it has {self.width[row]} cell{'s' * bool(self.width[row] != 1)} "
                f"where {fewest} are expected: {', '.join(self.row(row))[:60]!r}",
            )
        if self.width.max(initial=0) <= most:
            return
        long = self.ends[self.first + self.width] > self.ends[
            self.first + np.minimum(self.width, most)
        ]  # fmt: skip
        if long.any():
            row = int(long.argmax())
            advice = "; put quotes around a cell that holds a comma" * (self.delimiter == ",")
            raise self.error(
                row, f"it has {len(self.row(row))} cells where {most} are expected{advice}"
            )

    def without_margin(self) -> Sheet:
        """The sheet without the empty columns on its left."""
        if not len(self) or self.filled(self.first[:1])[0]:
            return self
        first_filled = self.ends.searchsorted(self.ends[self.first], "right") - 1
        margin = int((first_filled - self.first).min())
        return replace(self, first=self.first + margin, width=self.width - margin)

    def filled_width(self) -> int:
        """The number of columns up to the last that holds anything."""
        after_filled = self.ends.searchsorted(self.ends[self.first + self.width], "left")
        return int((after_filled - self.first).max())


def split_sheet(content: Content, delimiter: str, source: Source) -> Sheet:
    """A `bytearray` is used up: the sheet's text takes its place."""
    buffer = content if isinstance(content, bytearray) else bytearray(content)
    if not buffer.endswith(b"\n"):
        buffer += b"\n"
    try:
        ends, first, lines, open_quote = _scan.split(buffer, ord(delimiter))
    except OverflowError:
        raise source.error("it has more than the limit of 2**31 cells") from None
    if open_quote:
        raise source.error("a quotation mark opens here and never closes", f"line {open_quote}")
    text = np.frombuffer(buffer, np.uint8)
    sheet = Sheet(source, delimiter, text, ends, first[:-1], np.diff(first), lines)
    return sheet.rows(slice(int(np.searchsorted(lines, source.skip_lines, "right")), None))


def sheet_of(
    rows: Iterable[Iterable[object]], source: Source, line_word: str, delimiter: str = ","
) -> Sheet:
    """Cells that came from elsewhere, by way of delimited text. None is a blank."""
    text, delimiter = io.StringIO(), delimiter.replace(" ", ",")
    csv.writer(text, delimiter=delimiter).writerows(rows)
    content = text.getvalue().encode(errors="replace")
    sheet = split_sheet(content, delimiter, replace(source, skip_lines=0))
    return replace(sheet, source=source, line_word=line_word)


def delimited_sheet(content: Content, source: Source) -> Sheet:
    declared = EXCEL_DELIMITER_LINE.match(content)
    if declared:
        content = content[declared.end() :]
    delimiter = source.delimiter or (declared[1].decode() if declared else None)
    return split_sheet(content, delimiter or _delimiter(content, source.skip_lines), source)


def _delimiter(content: Content, skip_lines: int) -> str:
    """The one that gives the most rows of one width."""
    sample = content[: 16 * SAMPLE_BYTES] + b"\n"

    def merit(delimiter: str) -> tuple[int, bool]:
        _, first, lines, _ = _scan.split(bytearray(sample), ord(delimiter))
        widths = np.diff(first)[lines > skip_lines]
        counts = Counter(widths[widths > 1].tolist())
        if 2 * counts.total() < len(widths) - 10:  # too rare, even under ten lines of title
            return 0, False
        return max(((rows, width > 2) for width, rows in counts.items()), default=(0, False))

    best = max(DELIMITERS, key=merit)
    return best if merit(best)[0] else " "
