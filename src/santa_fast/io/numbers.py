"""The values in cells: numbers as any locale writes them, and worded categories."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from santa_fast._core.arrays import SUM_BOUND, Bools, Floats, Indices
from santa_fast.io import _scan
from santa_fast.io._scan import Kind
from santa_fast.io.sheet import Sheet
from santa_fast.io.source import Source
from santa_fast.io.spelling import (
    MARK_NAMES,
    Number,
    are_one_unit,
    is_number,
    spelled_number,
    unit_of,
)
from santa_fast.io.vocabulary import CONFLICT_WORDS, folded
from santa_fast.model.errors import InvalidInstance, InvalidOption
from santa_fast.model.names import plain

Place = Callable[[int], str]

KINDS_BY_MARK = {
    ".": (Kind.POINT, Kind.POINT_OR_THOUSANDS),
    ",": (Kind.COMMA, Kind.COMMA_OR_THOUSANDS),
}
WORDS_IN_A_MESSAGE = 6


class Values(NamedTuple):
    """`barred` marks cells whose word forbids the pair. They, and blank cells, hold 0."""

    numbers: NDArray[Any]
    blank: Bools
    barred: Bools


def looks_like_a_value(cell: str) -> bool:
    """Whether a cell that is no number still seems to stand for one, and so is not a header."""
    return bool(
        re.search(r"\d|^#|^(nan|[-+]?inf(inity)?|n/?a|null|none|\W+)$", cell, re.IGNORECASE)
    )


def finite_number(what: str, given: Any) -> Number:
    given = plain(given)
    if isinstance(given, int) and abs(given) < SUM_BOUND:
        return int(given)
    if isinstance(given, int) or not isinstance(given, Real) or not math.isfinite(given):
        raise InvalidOption(f"{what} must be a finite number within 2**60, not {given!r}")
    return float(given)


def category_value(word: str, given: Any) -> Number | None:
    """A category's value, or None if it forbids the pair."""
    if given is None or given == "forbidden":
        return None
    return finite_number(f"category {word!r}, unless it is 'forbidden',", given)


def category_values(source: Source) -> dict[str, Number | None]:
    """The value of each folded word. Conflicts are forbidden unless the caller says otherwise."""
    given = source.categories or {}
    if not isinstance(given, Mapping):
        raise InvalidOption("this file's categories have no order: give each as word=value")
    values = {folded(str(word)): category_value(word, value) for word, value in given.items()}
    return dict.fromkeys(CONFLICT_WORDS) | values


def read_values(sheet: Sheet, cells: Indices, place: Place, *, worded: bool = True) -> Values:
    """The cells as int64 if all are whole, or else as floats. `place` words a position in them."""
    kinds, wholes, reals = _scan.numbers(sheet.text, sheet.ends, np.asarray(cells, np.int32))
    categories = category_values(sheet.source) if worded else {}
    if any(map(is_number, categories)):  # numbers that stand for categories, such as ranks
        kinds[kinds != Kind.BLANK] = Kind.OTHER
    column = _Column(sheet, cells, place, kinds)
    mark = column.decimal_mark(categories)
    # The scan read either mark as decimal. Cells with the other one need a second look.
    for kind in KINDS_BY_MARK["," if mark == "." else "."]:
        kinds[kinds == kind] = Kind.OTHER
    odd = np.flatnonzero(kinds == Kind.OTHER)
    codes, words = sheet.words(cells[odd])
    found = [categories.get(folded(word), spelled_number(word, mark)) for word in words]
    unknown = [k for k, word in enumerate(words) if found[k] is None]
    unknown = [k for k in unknown if folded(words[k]) not in categories]
    if unknown:
        complaint = _not_a_number([words[k] for k in unknown], mark, worded)
        raise column.error(odd[(codes == unknown[0]).argmax()], complaint)
    column.check_units(odd, codes, words, found, reals)
    for code, number in enumerate(found):
        if isinstance(number, int) and abs(number) >= SUM_BOUND:
            raise column.error(odd[(codes == code).argmax()], "is beyond the bound of 2**60")
    whole = not ((kinds > Kind.WHOLE) & (kinds < Kind.OTHER)).any()
    numbers: NDArray[Any] = wholes if whole and float not in map(type, found) else reals
    numbers[odd] = np.array([number or 0 for number in found], numbers.dtype)[codes]
    if not np.isfinite(numbers).all():
        raise column.error(np.isfinite(numbers).argmin(), "is too large for a float")
    barred = np.zeros(len(cells), bool)
    barred[odd] = np.array([number is None for number in found], bool)[codes]
    return Values(numbers, kinds == Kind.BLANK, barred)


def likely_numbers(sheet: Sheet, cells: Indices) -> tuple[Floats, Bools]:
    """As evidence, without complaint: each cell's number or NaN, and whether it is other text."""
    kinds, _, numbers = _scan.numbers(sheet.text, sheet.ends, np.asarray(cells, np.int32))
    categories = category_values(sheet.source)
    certain, doubtful = _Column(sheet, cells, str, kinds).evidence(categories)
    grouping = "," if "." in doubtful and sheet.delimiter == ";" else "."
    mark = sheet.source.decimal or min(certain, key=certain.__getitem__, default=grouping)
    other = "," if mark == "." else "."
    odd = np.flatnonzero((kinds == Kind.OTHER) | np.isin(kinds, KINDS_BY_MARK[other]))
    codes, words = sheet.words(cells[odd])
    found = [spelled_number(word, mark) for word in words]
    found = [
        spelled_number(w, other) if n is None else n for n, w in zip(found, words, strict=True)
    ]
    is_text = [n is None and folded(w) not in categories for n, w in zip(found, words, strict=True)]
    numbers[odd] = np.array([np.nan if n is None or abs(n) > 1e300 else n for n in found])[codes]
    numbers[(kinds == Kind.BLANK) | (np.abs(numbers) > 1e100)] = np.nan
    text = np.zeros(len(cells), bool)
    text[odd] = np.array(is_text, bool)[codes]
    return numbers, text


def _not_a_number(words: list[str], mark: str, worded: bool) -> str:
    if is_number(words[0]):
        return f"is not a number with a decimal {MARK_NAMES[mark]}; see --decimal"
    if not worded or re.search(r"\d", words[0]):
        return "is not a number"
    distinct = list(dict.fromkeys(map(folded, words)))
    example = ",".join(f"{word[:30]}=VALUE" for word in distinct[:WORDS_IN_A_MESSAGE])
    return (
        "is not a number. Leave a cell blank for a pair that is not on offer, or give each word "
        f"a number or 'forbidden' with --categories {example!r}"
    )


class _Column(NamedTuple):
    sheet: Sheet
    cells: Indices
    place: Place
    kinds: NDArray[np.uint8]

    def error(self, position: int | np.integer, complaint: str) -> InvalidInstance:
        cell = self.sheet.cell(self.cells[position])
        return self.sheet.source.error(f"{cell[:60]!r} {complaint}", self.place(int(position)))

    def check_units(
        self, odd: NDArray[Any], codes: Indices, words: list[str], found: list[Any], reals: Floats
    ) -> None:
        """Amounts in two currencies cannot be compared, nor can per cent with plain numbers."""
        units = {unit_of(word): code for code, word in enumerate(words) if found[code]}
        units.pop("", None)
        plain = (self.kinds < Kind.OTHER) & (np.abs(reals) > 1) if "%" in units else None
        if plain is not None and plain.any():
            raise self.error(plain.argmax(), "has no %, but other values have; write all alike")
        if not are_one_unit(set(units)):
            raise self.error(
                odd[(codes == [*units.values()][-1]).argmax()],
                f"is in one of several currencies or units ({', '.join(units)}); "
                "convert them to one",
            )

    def decimal_mark(self, categories: Mapping[str, object]) -> str:
        source = self.sheet.source
        if source.decimal:
            return source.decimal
        certain, doubtful = self.evidence(categories)
        if len(certain) == 2:
            earlier, later = sorted(certain, key=certain.__getitem__)
            raise self.error(
                certain[later],
                f"has a decimal {MARK_NAMES[later]}, but {self.place(certain[earlier])} has a "
                f"decimal {MARK_NAMES[earlier]}; mend one, or say which is right with --decimal",
            )
        if certain:
            return next(iter(certain))
        if "." in doubtful and self.sheet.delimiter == "\t" and "," not in doubtful:
            cell = self.sheet.cell(self.cells[doubtful["."]])
            source.notice(
                f"{self.place(doubtful['.'])}: the point in {cell!r} is read as a decimal point; "
                "if it groups thousands, pass --decimal ,"
            )
        # Semicolons, and most currencies, suggest a locale where a point may group thousands.
        for mark in ",.":
            cell = self.sheet.cell(self.cells[doubtful[mark]]) if mark in doubtful else ""
            in_doubt = mark == "," or self.sheet.delimiter == ";" or unit_of(cell) not in "$£%"
            if cell and in_doubt:
                raise self.error(
                    doubtful[mark],
                    f"is ambiguous: the {MARK_NAMES[mark]} may be decimal or may group thousands. "
                    "Name the decimal mark with --decimal . or --decimal ,",
                )
        return "."

    def evidence(self, categories: Mapping[str, object]) -> tuple[dict[str, int], dict[str, int]]:
        """For each mark, a cell where it must be the decimal one, and a cell where it may be."""
        certain: dict[str, int] = {}
        doubtful: dict[str, int] = {}
        for mark, kinds in KINDS_BY_MARK.items():
            for found, kind in zip((certain, doubtful), kinds, strict=True):
                if (matches := self.kinds == kind).any():
                    found[mark] = int(matches.argmax())
        odd = np.flatnonzero(self.kinds == Kind.OTHER)
        codes, words = self.sheet.words(self.cells[odd])
        beside_whole = any(unit_of(word) and not re.search("[.,]", word) for word in words[:99])
        for code, word in enumerate(words):
            point, comma = spelled_number(word, "."), spelled_number(word, ",")
            if point == comma or folded(word) in categories:
                continue
            if point is None or comma is None:
                found, mark = certain, "," if point is None else "."
            else:
                found, mark = doubtful, "," if "," in word else "."
                if _groups_thousands(word, mark, beside_whole):
                    found, mark = certain, "," if mark == "." else "."
            if mark not in found:
                found[mark] = int(odd[(codes == code).argmax()])
        return certain, doubtful


def _groups_thousands(word: str, mark: str, beside_whole: bool) -> bool:
    """Money seldom has three decimals, and never where other amounts have none."""
    unit = unit_of(word)
    if unit in ("", "%"):
        return False
    is_english = unit in "$£¥₹" and not word[0].isdigit()
    return mark == "," if is_english else beside_whole
