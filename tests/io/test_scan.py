import csv
import io
from decimal import Decimal

import numpy as np
import pytest

from santa_fast.io.draft import in_order
from santa_fast.io.numbers import read_values
from santa_fast.io.sheet import split_sheet
from santa_fast.io.source import Source


def sheet_of(text):
    return split_sheet(text.encode(), ",", Source("text"))


def test_cells_are_split_as_the_csv_module_wrote_them():
    rng = np.random.default_rng(0)
    letters = list('ab,"\n\r é;')
    rows = [
        [
            "x" + "".join(rng.choice(letters, rng.integers(6))) + "y"
            for _ in range(rng.integers(1, 5))
        ]
        for _ in range(500)
    ]
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    sheet = sheet_of(text.getvalue())
    assert [sheet.row(k) for k in range(len(sheet))] == rows


def test_lines_are_counted_across_quoted_breaks_and_empty_rows():
    assert sheet_of('a\r\n"b\nc\r\nd"\n\n,,\re').lines.tolist() == [1, 2, 7]


def test_floats_are_rounded_as_python_rounds_them():
    rng = np.random.default_rng(1)
    numbers = rng.random(20_000) * 10.0 ** rng.integers(-8, 17, 20_000)
    ties = [(Decimal(x) + Decimal(np.nextafter(x, np.inf))) / 2 for x in numbers[:5000]]
    spelled = [*map(repr, numbers.tolist()), *(f"{tie:.19g}" for tie in ties)]
    spelled += ["9007199254740993.0", "4503599627370497.5", "-0.0", "5.", ".5", "1e-320", "+2E3"]
    spelled += ["0." + "3" * 80, "0.0000000000000000000000123", "99999999999999999999.5"]
    sheet = sheet_of("\n".join(spelled))
    assert read_values(sheet, sheet.first, str).numbers.tolist() == list(map(float, spelled))


def test_many_names_get_codes_in_order_of_first_sight():
    names = [f"n{k}" * (1 + k % 9) for k in np.random.default_rng(2).integers(0, 9000, 30_000)]
    sheet = sheet_of("\n".join(names))
    codes, words = sheet.words(sheet.first)
    assert words == list(dict.fromkeys(names))
    assert [words[code] for code in codes] == names


@pytest.mark.parametrize("size", [7, 2**30])
def test_pairs_are_sorted_stably_whether_or_not_they_pack_into_one_integer(size):
    players, items = np.random.default_rng(3).integers(0, 7, (2, 300), np.int32) * (size // 7)
    pairs, order = in_order((size, size), (players, items))
    assert order.tolist() == np.lexsort((items, players)).tolist()
    assert np.array_equal(pairs, (players[order], items[order]))
