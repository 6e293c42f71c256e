"""Where a sheet's table begins, and whether it is a table or a list of pairs."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from santa_fast.io.labels import is_named
from santa_fast.io.numbers import category_values
from santa_fast.io.sheet import Sheet
from santa_fast.io.spelling import is_number
from santa_fast.io.vocabulary import (
    SIDES,
    SUMMARIES,
    folded,
    heads_names,
    meaning_of,
    name_part,
    role_of,
    senses_in,
    words_in,
)

ROWS_TO_LOOK_AT = 50
WIDEST_LIST_OF_PAIRS = 1000
ONE_LIST = "To split one list of numbers into K bundles, pass --parts K"
DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}\b.{0,30}|\d\d?:\d\d\b.{0,12}")
ADDRESS = re.compile(r"[^@\s]+@[^@\s]+\.\w+|https?://\S+")


def is_date(cell: str) -> bool:
    return bool(DATE.fullmatch(cell)) and not is_number(cell)


def is_address(cell: str) -> bool:
    return len(cell) < 300 and bool(ADDRESS.fullmatch(cell))


def value_test(sheet: Sheet) -> Callable[[str], bool]:
    categories = category_values(sheet.source)
    return lambda cell: is_number(cell) or folded(cell) in categories


def below_title(sheet: Sheet) -> Sheet:
    """The sheet without a title, comments, or "key, value" details above the table."""
    if len(sheet) == 0:
        raise sheet.source.error("it is empty")
    top = 0
    while top < len(sheet) - 1 and _is_title(sheet, top):
        top += 1
    one_column = top and (top == len(sheet) - 1 or sheet.filled_width() == 1)
    if one_column and _filled(sheet, top) == 1:  # which is not all title
        top = 0
    details = top
    while details < min(len(sheet) - 1, top + ROWS_TO_LOOK_AT) and _filled(sheet, details) <= 2:
        details += 1
    if top < details < len(sheet) - 1 and _is_header_under_details(sheet, top, details):
        top = details
    top += _labels_groups(sheet, top)
    if top:
        first, last = sheet.place(0), sheet.lines[top - 1]
        sheet.source.notice(f"{first}{f' to {last}' * (top > 1)}: skipped as a title")
        sheet.source.account.left_out.append(f"the title, down to {sheet.place(top - 1)}")
    title = " ".join(cell for row in range(min(top, ROWS_TO_LOOK_AT)) for cell in sheet.row(row))
    return replace(sheet.rows(slice(top, None)).without_margin(), title=title)


def _filled(sheet: Sheet, row: int) -> int:
    return int(sheet.filled(sheet.first[row] + np.arange(sheet.width[row], dtype=np.int32)).sum())


def _is_title(sheet: Sheet, row: int) -> bool:
    cells, below = sheet.row(row), sheet.row(row + 1)
    if cells[0].startswith("#") and (len(cells) != len(below) or sheet.delimiter == " "):
        return True
    heads_lone_item = len(cells) == 2 and bool(below[0]) and len(below) <= 2
    sparse_values = sheet.width[row] >= sheet.width[row + 1] and value_test(sheet)(cells[-1])
    return _filled(sheet, row) == 1 and not (heads_lone_item or sparse_values)


def _labels_groups(sheet: Sheet, row: int) -> bool:
    """Whether it sorts the items of a header below it, which has the corner's label."""
    if row + 2 >= len(sheet) or sheet.row(row)[0]:
        return False
    cells, below = sheet.row(row), sheet.row(row + 1)
    is_header = role_of(below[0]) in SIDES and len(below) >= max(len(cells), 3)
    return is_header and not any(map(value_test(sheet), [*cells, *below]))


def _is_header_under_details(sheet: Sheet, top: int, row: int) -> bool:
    cells = sheet.row(row)
    if _filled(sheet, row) <= 2 or any(map(value_test(sheet), cells)):
        return False
    # In three columns this could be a first worded bid, below pairs that have no value.
    return len(cells) > 3 or heads_names(cells[0]) or sheet.row(top)[0].endswith(":")


def pair_roles(header: list[str]) -> list[str | None]:
    """The role of each header. An address stands in where one side has no column of names."""
    roles = [role_of(cell) for cell in header]
    addresses = [k for k, cell in enumerate(header) if "email" in "".join(words_in(cell))]
    if addresses and roles[addresses[0]] is None:
        parts = [k for k, cell in enumerate(header) if name_part(cell) in ("given", "family")]
        sides = [k for k, role in enumerate(roles) if role in SIDES and k not in parts]
        if len(sides) == 1 and senses_in(header[sides[0]]) & {"item", "either"}:
            roles = [None if k in parts else role for k, role in enumerate(roles)]
            roles[addresses[0]] = "either"
    return roles


def names_pair_columns(header: list[str]) -> bool:
    roles = pair_roles(header) if len(header) <= WIDEST_LIST_OF_PAIRS else []
    return sum(role in SIDES for role in roles) >= 2 and "value" in roles


def _has_pair_header(sheet: Sheet, header: list[str]) -> bool:
    """A table too may have labels such as "Item", "Name" and "Value", beside its other columns."""
    if not names_pair_columns(header):
        return False
    roles, is_value = pair_roles(header), value_test(sheet)
    rows = [sheet.row(row) for row in range(1, min(len(sheet), ROWS_TO_LOOK_AT))]
    numeric = {k for row in rows for k, cell in enumerate(row[: len(roles)]) if is_value(cell)}
    n_unknown = sum(roles[k] is None and not _is_explained(header[k]) for k in numeric)
    sides = [k for k, role in enumerate(roles) if role in SIDES]
    if not n_unknown or {"player", "item"} <= set(map(folded, header)):
        return True
    is_short = n_unknown == 1 and not numeric.intersection(sides)
    return is_short or (_repeats(sheet, sides[0]) and not _same_people(rows, sides[:2]))


def _same_people(rows: list[list[str]], columns: list[int]) -> bool:
    """Whether two columns go hand in hand, as names and their numbers do."""
    pairs = {tuple(row[k] for k in columns) for row in rows if len(row) > columns[1]}
    return all(len(set(side)) == len(pairs) for side in zip(*pairs, strict=True))


def _is_explained(label: str) -> bool:
    return (
        not label or meaning_of(label).plain or bool(senses_in(label) & {"conflict", "constraint"})
    )


def _repeats(sheet: Sheet, column: int) -> bool:
    """Whether a name comes twice. Subtotals and blanks may, in any table."""
    top = sheet.rows(slice(1 << 20))
    codes, words = top.words(top.column(column))
    again = np.flatnonzero(np.bincount(codes) > 1)[:ROWS_TO_LOOK_AT].tolist()
    meanings = [meaning_of(words[code]) for code in again if words[code]]
    return any(not (plain and kind in SUMMARIES) for kind, plain in meanings)


def choose_layout(sheet: Sheet) -> str:
    """One of "rows", "table" and "matrix"; or an error if it could be more than one."""
    header = sheet.row(0)
    unlabelled = ["" if is_named(sheet.source, cell) else cell for cell in header]
    if sheet.source.columns or (not sheet.source.names and _has_pair_header(sheet, unlabelled)):
        return "rows"
    if sheet.source.names:
        return "table"
    if sheet.width.max() == 1:
        advice = "; name what separates cells with --delimiter" * (sheet.line_word == "line")
        raise sheet.error(0, f"there is only one column{advice}. {ONE_LIST}")
    if len(sheet) == 1 and not is_number(header[-1]):
        raise sheet.error(0, "there is nothing below the header")
    is_value = value_test(sheet)
    sample = [sheet.row(row) for row in range(1, min(len(sheet), ROWS_TO_LOOK_AT))]
    three_wide = len(header) in (2, 3) and max(map(len, [header, *sample])) == 3
    if unlabelled != header:
        return "table"
    if three_wide and header[0] and _lists_pairs(sheet, header, sample):
        return "rows"
    if heads_names(header[0]):
        return "table"
    has_header = not all(is_value(cell) for cell in header[1:] if cell)
    has_names = any(cell and not is_value(cell) for row in sample for cell in row[:1])
    if has_header and (has_names or _has_later_names(header, sample, is_value)):
        return "table"
    counts_up = header in ([str(k + start) for k in range(len(header))] for start in (0, 1))
    if all(is_value(cell) for cell in header if cell) and not (has_names or counts_up):
        if not three_wide:
            return "matrix"
        doubt = "these numbers may be a matrix with three items, or player,item,value rows"
    elif has_header:
        doubt = f"column {header[0]!r} may hold the players' names, or values"
    else:
        doubt = "this may be a header of item names, or the first values"
    raise _ambiguous(sheet, doubt)


def _has_later_names(
    header: list[str], sample: list[list[str]], is_value: Callable[[str], bool]
) -> bool:
    """Whether a table that begins with numbers has its names in another column."""
    cells = zip(header, sample[0] if sample else (), strict=False)
    return meaning_of(header[0]) == ("identifier", True) or any(
        cell and not is_value(cell) and (k == 1 or heads_names(label) or name_part(label))
        for k, (label, cell) in enumerate(cells)
    )


def _lists_pairs(sheet: Sheet, header: list[str], sample: list[list[str]]) -> bool:
    """Whether three columns under no known header are player, item and value."""
    is_value = value_test(sheet)
    seconds = [row[1] if len(row) > 1 else "" for row in sample or [header]]
    repeats = _repeats(sheet, 0)
    named = [bool(cell) and not is_value(cell) for cell in seconds]
    if any(named) and repeats:
        return True
    if all(named):  # unless it is a table of two items, with words where numbers belong
        return is_value(header[-1]) or not heads_names(header[0]) or bool(role_of(header[1]))
    has_header = heads_names(header[0]) or not is_value(header[-1])
    if any(named) or not all(seconds):
        return not has_header and not is_value(header[1])
    if has_header:
        named_column = role_of(header[1]) in ("player", "item", "either")
        if repeats != named_column:
            raise _ambiguous(sheet, "this may head a table of two items, or a list of pairs")
        return repeats
    if not repeats:
        return False
    if not is_number(header[0]):
        return True
    numbered = all(cell.isdigit() for row in [header, *sample] for cell in row[:2])
    if numbered and len(sheet) > 3:
        sheet.source.notice(
            "three columns of numbers are read as player,item,value; "
            "--format rows confirms that, and --format matrix reads them as three items"
        )
        return True
    return False


def _ambiguous(sheet: Sheet, doubt: str) -> Exception:
    is_list = min(len(sheet), sheet.filled_width()) <= 2
    return sheet.error(
        0,
        f"{doubt}. {f'{ONE_LIST}. ' * is_list}"
        "Pass --format table (names along the top and down the left), "
        "--format matrix (every number is a value) or --format rows (player,item,value)",
    )
