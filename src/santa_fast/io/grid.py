"""A table's cells, seen as rows or as columns, and the role that each of those is given."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from santa_fast._core.arrays import Bools, Floats, Indices
from santa_fast.io.numbers import Values, likely_numbers, read_values
from santa_fast.io.sheet import Sheet
from santa_fast.io.text import name_from
from santa_fast.io.vocabulary import Meaning, begins_with_a_known_word, meaning_of

# Evidence is drawn from so many cells of a line. In the middle of a longer table than this, a
# label is looked into only if it begins with a known word.
SAMPLE = 200

Positions = NDArray[np.intp]


class Role(Enum):
    """A line that is given none of these holds values."""

    NAMES = auto()
    LIMIT = auto()
    LABELS = auto()  # a label for groups, or a time, for each item
    TOTAL = auto()
    REMARKS = auto()
    IGNORED = auto()
    DOUBTFUL = auto()
    NOTABLE = auto()  # it holds values after all, but its user should look at it


class Finding(NamedTuple):
    """`reason` completes a message about the line. `plain` says that its label alone tells."""

    role: Role
    reason: str = ""
    plain: bool = False
    limit: str = ""
    advice: str = ""


@dataclass(eq=False)
class Axis:
    """The rows, or the columns: either is a line. The arrays have a row for each line.

    `numbers` is NaN where a cell is blank, text or a worded bid. `text` marks what is no value.
    """

    word: str
    body: Sheet
    labels: list[str] | None
    place: Callable[[int], str]
    holds_players: bool
    cells: Indices
    numbers: Floats
    text: Bools
    valued: Bools
    findings: dict[int, Finding] = field(default_factory=dict)
    other: Axis = field(init=False)
    trusts_cells: bool = True  # whether cells may tell without a plain label
    from_form: bool = False
    asked: set[int] = field(default_factory=set)  # the lines under a form's shared question

    @property
    def member(self) -> str:
        return "a player" if self.holds_players else "an item"

    def label(self, line: int) -> str:
        return self.labels[line] if self.labels else ""

    def open(self) -> Positions:
        """The lines that hold values, as far as is known."""
        is_open = np.ones(len(self.cells), bool)
        is_open[list(self.findings)] = False
        return np.flatnonzero(is_open)

    def having(self, role: Role) -> list[int]:
        return sorted(line for line, finding in self.findings.items() if finding.role is role)

    @cached_property
    def meanings(self) -> dict[int, Meaning]:
        """Of the labels that have one. An apostrophe before a label makes it a name."""
        labels = self.labels or []
        middle = range(SAMPLE // 2, len(labels) - SAMPLE // 2)
        found = (
            (line, meaning_of(label))
            for line, label in enumerate(labels)
            if (line not in middle or begins_with_a_known_word(label))
            and not (label.startswith("'") and name_from(label) != label)
        )
        return {line: meaning for line, meaning in found if meaning.kind}

    def meaning(self, line: int) -> Meaning:
        return self.meanings.get(line, Meaning())

    def words(self, line: int) -> list[str]:
        """The first filled cells of a line, where it crosses open ones."""
        cells = self.cells[line, self.other.open()]
        return [self.body.cell(cell) for cell in cells[self.body.filled(cells)][:SAMPLE]]


class Grid(NamedTuple):
    rows: Axis
    columns: Axis

    def values(self, rows: Sequence[int], columns: Sequence[int], worded: bool = True) -> Values:
        def place(position: int) -> str:
            row, column = divmod(position, len(columns))
            at = columns[column]
            label = repr(self.columns.label(at)) if self.columns.labels else at + 1
            return f"{self.rows.place(rows[row])}, column {label}"

        cells = self.rows.cells[np.ix_(np.array(rows, int), np.array(columns, int))]
        found = read_values(self.rows.body, cells.ravel(), place, worded=worded)
        return Values(*(array.reshape(cells.shape) for array in found))


def cells_of(body: Sheet, width: int) -> Indices:
    """Rows by columns, with the empty cell wherever a row is short."""
    columns = np.arange(width, dtype=np.int32)
    cells = np.add.outer(body.first, columns)
    if body.width.min() < width:
        cells[columns >= body.width[:, None]] = 0
    return cells


def grid_of(
    sheet: Sheet, body: Sheet, cells: Indices, header: list[str] | None, names: list[str] | None
) -> Grid:
    numbers, text = likely_numbers(body, cells.ravel())
    numbers, text = numbers.reshape(cells.shape), text.reshape(cells.shape)
    valued, transposed = body.filled(cells) & ~text, sheet.source.transpose

    def place(column: int) -> str:
        return f"{sheet.place(0)}, column {column + 1}"

    rows = Axis("row", body, names, body.place, not transposed, cells, numbers, text, valued)
    columns = Axis("column", body, header, place, transposed, cells.T, numbers.T, text.T, valued.T)
    rows.other, columns.other = columns, rows
    return Grid(rows, columns)
