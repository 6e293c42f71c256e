"""Sheets with a row for each player and a column for each item."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from santa_fast.io.direction import MOST_RANKED, check_direction, explains_ranks, mention_ranks
from santa_fast.io.draft import Draft, Pairs, table_of
from santa_fast.io.grid import SAMPLE, Axis, Finding, Grid, Role, cells_of, grid_of
from santa_fast.io.labels import grid_labellings
from santa_fast.io.layout import value_test
from santa_fast.io.naming import is_form, name_columns, questions_in, row_labels, sampled_columns
from santa_fast.io.roles import give_roles
from santa_fast.io.sheet import Sheet
from santa_fast.io.text import name_from, names_from
from santa_fast.io.vocabulary import folded, is_word, role_of, senses_in, words_in
from santa_fast.model.limits import PLAYER_LIMITS
from santa_fast.model.names import Names
from santa_fast.model.values import NamedTable

# `write` puts this in the corner, and guards any label that could be misread. It cannot know that
# the numbers will happen to look like a total, so in such a table only plain labels count.
OWN_CORNER = "player"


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
    grid, questions = _labelled_grid(sheet, has_header, has_names)
    give_roles(grid)
    rows, columns = grid
    is_used = np.ones(len(rows.cells), bool)
    is_used[rows.having(Role.REMARKS) + rows.having(Role.IGNORED)] = False
    rows.body.rows(is_used).check_width(len(columns.cells), len(columns.cells))
    players, items = _named(rows), _named(columns, questions)
    numbers, blank, barred = grid.values(players[0], items[0])
    if has_header:
        _check_orientation(grid)
        said = _headings(grid, questions, items[0])
        check_direction(sheet.source, said, numbers, sheet.place(0))
        _check_ranks(rows, numbers, blank | barred)
    offered = ~(blank | barred)
    named = NamedTable(
        table_of((len(players[0]), len(items[0])), _pairs(offered), numbers[offered]),
        Names("player", len(players[0]), players[1]),
        Names("item", len(items[0]), items[1]),
    )
    axis, (lines, names) = (columns, items) if rows.holds_players else (rows, players)
    labellings = grid_labellings(axis, lines, names or range(len(lines)))
    return Draft(named, _limits(grid, players[0], items[0]), _pairs(barred), labellings=labellings)


def _labelled_grid(
    sheet: Sheet, has_header: bool, has_names: bool
) -> tuple[Grid, dict[int, tuple[str, str]]]:
    """The grid with its names chosen, and the question and item of each column of a form."""
    source, body = sheet.source, sheet.rows(slice(int(has_header), None))
    if len(body) == 0:
        raise sheet.error(0, "there is nothing below the header")
    header = sheet.row(0) if has_header else None
    width = len(header) if header else min(int(body.width[0]), body.filled_width())
    if header and body.filled_width() == width + 1 <= sheet.width[0]:
        header, width = [*header, ""], width + 1  # a last column with no label
    body.check_width(0, width)
    cells, sample = cells_of(body, width), sampled_columns(body, header or [])
    names_at = name_columns(sheet, header, sample) if has_names or source.names else []
    names = row_labels(body, names_at) if names_at else None
    if not source.names and names_at and header and is_form(sample[names_at[0] :][:1]):
        source.notice("its rows are named by their times, for want of names; see --names")
    cells[:, names_at] = 0
    grid = grid_of(sheet, body, cells, header, names)
    grid.columns.findings.update(dict.fromkeys(names_at, Finding(Role.NAMES)))
    for row in np.flatnonzero(np.array(names, object) == "")[:SAMPLE].tolist() if names else ():
        before = [cell for cell in body.row(row)[: names_at[0]] if cell]
        if names and len(before) == 1 and grid.rows.text[row, : names_at[0]].any():
            names[row] = before[0]  # such as "Total", under the first column
            grid.rows.text[row, : names_at[0]] = False
            cells[row, : names_at[0]] = 0
    is_own = bool(header and header[0] == OWN_CORNER) or source.format == "matrix"
    questions = {} if is_own or not header else questions_in(header, is_form(sample))
    for axis in grid:
        axis.trusts_cells, axis.from_form = not is_own, is_form(sample)
    for column, (_, item) in questions.items():
        grid.columns.asked.add(column)
        if source.ignores(item):
            grid.columns.findings[column] = Finding(Role.IGNORED)
    return grid, questions


def _named(
    axis: Axis, questions: dict[int, tuple[str, str]] | None = None
) -> tuple[list[int], list[str] | None]:
    """The lines that hold values, and their names."""
    lines, source = axis.open().tolist(), axis.body.source
    if axis.labels is None:
        return lines, None
    labels = [axis.labels[line] for line in lines]
    if questions:
        short = [questions[k][1] if k in questions else axis.labels[k] for k in lines]
        labels = short if len(set(short)) == len(short) else labels
    named: dict[str, int] = {}
    for line, name in zip(lines, names_from(labels), strict=True):
        if not name:
            raise source.error("it has no name; add one, or remove it", axis.place(line))
        if len(name) == len("exempt") and folded(name) == "exempt":
            source.notice(f"{axis.place(line)}: {name!r} is read as a name; see --exempt")
        if named.setdefault(name, line) != line:
            if axis.word != "row" or source.duplicates not in ("first", "last"):
                raise _repeated(axis, name, named[name], line)
            dropped, named[name] = sorted((named[name], line), reverse=source.duplicates == "first")
            source.account.left_out.append(f"{axis.place(dropped)} ({name!r} again)")
    return list(named.values()), list(named)


def _repeated(axis: Axis, name: str, first: int, line: int) -> Exception:
    advice = "rename or remove one"
    if axis.word == "row":
        if axis.from_form:
            advice = "if it is a second answer, keep one with --duplicates first|last"
        if axis.other.having(Role.REMARKS):
            advice += ". If other columns hold the names, or part of them, give each with --names"
            if len(axis.other.open()) == 1:
                advice += "; if each row is one pair, pass --columns PLAYER,ITEM,VALUE"
    message = f"{name!r} is already at {axis.place(first)}; {advice}"
    return axis.body.source.error(message, axis.place(line))


def _pairs(mask: NDArray[Any]) -> Pairs:
    rows, columns = mask.nonzero()
    return rows.astype(np.int32), columns.astype(np.int32)


def _corners(grid: Grid) -> list[str]:
    return [grid.columns.label(column) for column in grid.columns.having(Role.NAMES)]


def _check_orientation(grid: Grid) -> None:
    source = grid.rows.body.source
    for corner in _corners(grid):
        if not source.transpose and (role_of(corner) == "item" or folded(corner) == "description"):
            source.notice(
                f"the rows under {corner!r} are read as players; "
                "if they are items, pass --transpose"
            )


def _headings(grid: Grid, questions: dict[int, tuple[str, str]], columns: list[int]) -> list[str]:
    """What the sheet says of all its values: a question, a corner, or a word in every label."""
    said = [questions[column][0] for column in columns[:SAMPLE] if column in questions]
    said += [
        corner for corner in _corners(grid) if role_of(corner) == "value" and not _is_slot(corner)
    ]
    labels = [grid.columns.label(column) for column in columns[:SAMPLE]]
    said += filter(explains_ranks, [grid.rows.body.title, *_corners(grid), *labels])
    said += filter(explains_ranks, map(grid.rows.label, grid.rows.having(Role.REMARKS)))
    counts = Counter(word for label in labels for word in set(words_in(label)))
    shared = [word for word, count in counts.items() if count == len(labels) > 1]
    if grid.rows.trusts_cells and not questions and not any(map(_is_slot, shared)):
        said.append(" ".join(shared))
    return said


def _is_slot(label: str) -> bool:
    """Labels such as "Hour 1" and "Option 1" name items, and say nothing of their values."""
    return folded(label) in (
        "time",
        "hour",
        "second",
        "minute",
        "zeit",
        "hora",
        "heure",
    ) or is_word(label, "choice")


def _check_ranks(rows: Axis, numbers: NDArray[Any], absent: NDArray[Any]) -> None:
    """A title says less surely than a header what the numbers are."""
    source, senses = rows.body.source, senses_in(rows.body.title)
    if source.direction_is_given or not rows.trusts_cells:
        return
    if "rank" in senses or ("cost" in senses and "value" not in senses):
        source.notice("if lower is better, as its title suggests, pass --ranks or --chores")
    elif numbers.size <= MOST_RANKED and min(numbers.shape) > 2 - rows.from_form:
        mention_ranks(source, (~absent).nonzero()[not rows.holds_players], numbers[~absent])


def _limits(grid: Grid, rows: list[int], columns: list[int]) -> dict[str, Any]:
    """A row such as `copies` has an entry for each column, and the other way round."""
    source, limits = grid.rows.body.source, {}
    seen: dict[str, str] = {}
    for axis in grid:
        for line in axis.having(Role.LIMIT):
            name, about_players = axis.findings[line].limit, not axis.holds_players
            if name in seen:
                label = name_from(axis.label(line))
                complaint = f"{label!r} is already at {seen[name]}; rename or remove one"
                raise source.error(complaint, axis.place(line))
            seen[name] = axis.place(line)
            if (name in PLAYER_LIMITS) != about_players:
                raise source.error(
                    f"{name} is a limit on {'items' if about_players else 'players'}, but here it "
                    "runs along the others; move it, or see whether --transpose is right",
                    axis.place(line),
                )
            span = ([line], columns) if axis is grid.rows else (rows, [line])
            numbers, blank, _ = grid.values(*span, worded=False)
            limits[name] = np.ma.masked_array(numbers, blank).ravel().tolist()
    return limits
