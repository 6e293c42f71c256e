"""Excel workbooks, through openpyxl."""

from __future__ import annotations

import io
import re
import threading
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import islice
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from santa_fast.io.sheet import Sheet, split_sheet
from santa_fast.io.source import MOST_IMPLIED_PAIRS, Content, Source
from santa_fast.io.text import NOT_IN_XML
from santa_fast.model.errors import InvalidOption, SantaError

MOST_ROWS, MOST_COLUMNS, LONGEST_CELL = 1 << 20, 1 << 14, 32767
# Two threads that swap the warning filters at once could leave ours in place for good.
_FILTERS_IN_USE = threading.Lock()
REPORT_SHEETS = ["Allocation", "Summary"]
# A margin counts in telling a title from a header, but one wider than this counts no more.
WIDEST_MARGIN = 3
STRICT_NAMESPACE = b"purl.oclc.org/ooxml/spreadsheetml"
NEEDS_QUOTES = re.compile('[,"\r\n]')

Cell = dict[str, Any]  # as openpyxl parses it: "column", "value" and "data_type"
Row = dict[int, str]  # the filled cells by column, from 1


class Hidden(NamedTuple):
    rows: set[int]
    columns: set[int]


def workbook_sheet(content: Content, source: Source) -> Sheet:
    """One worksheet, by way of CSV text, so that all else is shared with delimited files."""
    try:
        with _FILTERS_IN_USE, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles that it drops
            rows, hidden = _read_rows(content, source)
    except (SantaError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets whatever its parsers raise through
        raise source.error(f"the workbook is damaged ({type(error).__name__}: {error})") from None
    _mention_hidden(rows, hidden, source)
    left = max(min(map(min, rows.values()), default=1) - WIDEST_MARGIN, 1)
    right = max(map(max, rows.values()), default=0)
    if (right + 1 - left) * len(rows) > MOST_IMPLIED_PAIRS:
        last = next(number for number, row in rows.items() if right in row)
        raise source.error(
            f"it stretches the sheet to {len(rows):,} rows of {right + 1 - left:,} columns; "
            f"the limit is {MOST_IMPLIED_PAIRS:,} cells, blank ones included",
            _cell_name(last, right),
        )
    # Any number of cells can refer to one long string.
    n_letters = sum(sum(map(len, row.values())) for row in rows.values())
    source.check_expansion(n_letters, "bytes of text")
    numbers = sorted(rows)
    text = "".join(_csv_line(rows[number], left, right) for number in numbers)
    sheet = split_sheet(text.encode(), ",", replace(source, skip_lines=0))
    return replace(sheet, source=source, lines=np.array(numbers, np.int32), line_word="row")


def _mention_hidden(rows: dict[int, Row], hidden: Hidden, source: Source) -> None:
    from openpyxl.utils import get_column_letter

    filled = set[int]().union(*rows.values()) if hidden.columns else set()
    places = [f"row {number}" for number in sorted(hidden.rows & rows.keys())]
    places += [f"column {get_column_letter(k)}" for k in sorted(hidden.columns & filled)]
    if places:
        more = f" and {len(places) - 8:,} more" * (len(places) > 8)
        source.notice(
            f"hidden, but read: {', '.join(places[:8])}{more}; --ignore leaves one out by its label"
        )


def _csv_line(row: Row, left: int, right: int) -> str:
    parts: list[str] = []
    at = left
    for column in sorted(row):
        text = row[column]
        if NEEDS_QUOTES.search(text):
            text = '"' + text.replace('"', '""') + '"'
        parts += "," * (column - at), text
        at = column
    return "".join([*parts, "," * (right - at), "\n"])


def _cell_name(number: int, column: int) -> str:
    from openpyxl.utils import get_column_letter

    return f"cell {get_column_letter(column)}{number}"


def _read_rows(content: Content, source: Source) -> tuple[dict[int, Row], Hidden]:
    from openpyxl import load_workbook

    with zipfile.ZipFile(io.BytesIO(content)) as archive, archive.open("xl/workbook.xml") as part:
        if STRICT_NAMESPACE in part.read(4096):
            raise source.error("this is Strict Open XML; save it as an ordinary Excel workbook")
    rows: dict[int, Row] = {}
    hidden = Hidden(set(), set())
    unset: set[tuple[int, int]] = set()
    with closing(load_workbook(io.BytesIO(content), read_only=True, data_only=True)) as book:
        worksheet = book[_chosen_title(book, source)]
        for number, cells in _numbered_rows(worksheet, source, hidden=hidden):
            for cell in cells:
                if text := _text(cell["value"], source):
                    rows.setdefault(number, {})[cell["column"]] = text
                elif cell["value"] is None and cell["data_type"] == "n":
                    unset.add((number, cell["column"]))
        # A formula that was never calculated looks just like a blank cell.
        for number, cells in _numbered_rows(worksheet, source, formulas=True) if unset else ():
            for cell in cells:
                if cell["data_type"] == "f" and (number, cell["column"]) in unset:
                    raise source.error(
                        "the formula has no saved value; open the workbook and save it again",
                        _cell_name(number, cell["column"]),
                    )
    return rows, hidden


def _numbered_rows(
    worksheet: Any, source: Source, formulas: bool = False, hidden: Hidden | None = None
) -> Iterator[tuple[int, list[Cell]]]:
    """Only the cells that are stored. openpyxl's public readers make up all those between."""
    from openpyxl.worksheet._reader import WorkSheetParser

    book = worksheet.parent
    with worksheet._get_source() as xml:
        parser = WorkSheetParser(
            xml,
            worksheet._shared_strings,
            data_only=not formulas,
            epoch=book.epoch,
            date_formats=book._date_formats,
            timedelta_formats=book._timedelta_formats,
        )
        for number, cells in parser.parse():
            if number > MOST_ROWS or len(cells) > MOST_COLUMNS:
                raise source.error(
                    f"a sheet is limited to {MOST_ROWS:,} rows and {MOST_COLUMNS:,} columns"
                )
            if number > source.skip_lines:
                yield number, cells
    if hidden is not None:
        shown = ("0", "false", None)
        hidden.rows.update(
            int(k) for k, row in parser.row_dimensions.items() if row.get("hidden") not in shown
        )
        for span in parser.column_dimensions.values():
            if span.get("hidden") not in shown:
                last = min(int(span.get("max", span["min"])), MOST_COLUMNS)
                hidden.columns.update(range(int(span["min"]), last + 1))


def _chosen_title(book: Any, source: Source) -> str:
    titles: list[str] = [worksheet.title for worksheet in book.worksheets]
    if source.sheet is not None:
        for title in titles:
            if title.casefold() == source.sheet.casefold():
                return title
        raise source.error(f"there is no sheet {source.sheet!r}, only {', '.join(titles)}")
    if len(titles) == 1 or titles == REPORT_SHEETS:
        return titles[0]
    visible = [title for title in titles if book[title].sheet_state == "visible"] or titles
    tables = [title for title in visible if _holds_table(book[title], source)]
    if len(tables) > 1:
        raise source.error(f"it has the sheets {', '.join(tables)}; choose one with --sheet")
    chosen = (tables or visible)[0]
    others = [
        title
        for title in titles
        if title != chosen and any(cells for _, cells in _numbered_rows(book[title], source))
    ]
    if others:
        source.notice(f"sheet {chosen!r} is read, and not {', '.join(map(repr, others))}")
    return chosen


def _holds_table(worksheet: Any, source: Source) -> bool:
    """False of an empty sheet, and of a cover page with a few lines of text."""
    rows = _numbered_rows(worksheet, source)
    return any(sum(cell["value"] is not None for cell in cells) > 1 for _, cells in rows)


def _text(value: object, source: Source) -> str:
    if isinstance(value, float):
        return repr(value).replace(".", source.decimal or ".")
    return "" if value is None else str(value).strip().removesuffix(" 00:00:00")


def write_workbook(file: BinaryIO, sheets: Mapping[str, Iterable[Sequence[Any]]]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font

    # Checked before the workbook is begun, since an abandoned one leaves temporary files.
    tables = {title: list(islice(rows, MOST_ROWS + 1)) for title, rows in sheets.items()}
    for rows in tables.values():
        _check_fits(rows)
    book, bold = Workbook(write_only=True), Font(bold=True)

    def cell(worksheet: Any, value: Any, heading: bool) -> Any:
        if value is None:
            return None
        # Typing each cell keeps "=..." from being a formula, and keeps all digits of a number.
        made = WriteOnlyCell(worksheet, str(value))
        made.data_type = "s" if isinstance(value, str) else "n"
        if isinstance(value, str) and value.startswith("="):
            made.quotePrefix = True
        if heading:
            made.font = bold
        return made

    for title, rows in tables.items():
        worksheet = book.create_sheet(title)
        worksheet.freeze_panes = "A2"
        for letter in "AB":
            worksheet.column_dimensions[letter].width = 18
        for number, row in enumerate(rows):
            worksheet.append([cell(worksheet, value, number == 0) for value in row])
    book.save(file)


def _check_fits(rows: list[Sequence[Any]]) -> None:
    if len(rows) > MOST_ROWS or len(rows[0]) > MOST_COLUMNS:
        raise InvalidOption(
            f"a worksheet holds {MOST_ROWS:,} rows and {MOST_COLUMNS:,} columns; write .csv instead"
        )
    for text in (value for row in rows for value in row if isinstance(value, str)):
        if len(text) > LONGEST_CELL or NOT_IN_XML.search(text):
            raise InvalidOption(f"a workbook cannot hold {text[:60]!r}; write .json instead")
