"""Matrix Market files. The shared scanner reads them, so that a fault gets its line number."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from santa_fast._core.arrays import Indices
from santa_fast.io.draft import Draft, listed_draft
from santa_fast.io.numbers import read_values
from santa_fast.io.sheet import Sheet, split_sheet
from santa_fast.io.source import Content, Source
from santa_fast.model.names import Names

BANNER = re.compile(rb"\s*%%?MatrixMarket", re.IGNORECASE)
KNOWN_KIND = re.compile(
    rb"\s+matrix\s+(coordinate|array)\s+(real|double|integer|unsigned-integer|pattern)"
    rb"\s+(general|symmetric|skew-symmetric)\s",
    re.IGNORECASE,
)


def read_matrix_market(content: Content, source: Source) -> Draft:
    banner = BANNER.match(content)
    kind = banner and KNOWN_KIND.match(content, banner.end())
    if not kind:
        raise source.error("this is not the banner of a real, integer or pattern matrix", "line 1")
    layout, field, symmetry = (word.decode().lower() for word in kind.groups())
    uncommented = re.sub(rb"%[^\r\n]*", b"", content)
    sheet = split_sheet(uncommented, " ", replace(source, decimal="."))
    sizes = sheet.row(0) if len(sheet) else []
    if len(sizes) != 2 + (layout == "coordinate") or not all(
        re.fullmatch("[0-9]{1,30}", size) for size in sizes
    ):
        raise source.error("the line of sizes is missing or malformed")
    n_rows, n_columns, *declared = map(int, sizes)
    body = sheet.rows(slice(1, None))
    source.check_shape(n_rows, n_columns, len(body))
    if symmetry != "general" and n_rows != n_columns:
        raise sheet.error(0, f"a {symmetry} matrix must be square")
    below = int(symmetry == "skew-symmetric")
    dense = n_rows * n_columns if symmetry == "general" else n_rows * (n_rows + 1 - 2 * below) // 2
    expected = declared[0] if declared else dense
    if expected != len(body):
        raise sheet.error(0, f"it declares {expected:,} entries, but has {len(body):,}")

    width = 1 if layout == "array" else 2 if field == "pattern" else 3
    body.check_width(width, width)
    if layout == "coordinate":
        rows, columns = _indices(body, 0, n_rows), _indices(body, 1, n_columns)
    elif symmetry == "general":
        columns, rows = np.divmod(np.arange(len(body), dtype=np.int32), np.int32(max(n_rows, 1)))
    else:
        columns, rows = (side.astype(np.int32) for side in np.triu_indices(n_rows, below))
    values = np.ones(len(body), np.int64)
    if width != 2:
        values = read_values(body, body.column(width - 1), body.place, worded=False).numbers
        values = values.astype(np.float64) if field in ("real", "double") else values
    entry = np.arange(len(body))
    if symmetry != "general":
        mirrored = np.flatnonzero(rows != columns)
        rows, columns = np.append(rows, columns[mirrored]), np.append(columns, rows[mirrored])
        values = np.append(values, values[mirrored] * (1 - 2 * below))
        entry = np.append(entry, mirrored)
    names = Names("player", n_rows), Names("item", n_columns)
    adding = replace(source, duplicates=source.duplicates or "sum")
    draft = listed_draft(adding, names, (rows, columns), values, lambda k: body.place(entry[k]))
    if len(draft.named.table.item) < len(values) and not source.duplicates:
        source.notice("entries that are listed twice are added, as SciPy does; see --duplicates")
    return draft.filled(0) if layout == "array" and below else draft  # its diagonal is implied


def _indices(body: Sheet, column: int, size: int) -> Indices:
    numbers = read_values(body, body.column(column), body.place, worded=False).numbers
    wrong = (numbers < 1) | (numbers > size) | (numbers % 1 != 0)
    if wrong.any():
        row = int(wrong.argmax())
        raise body.error(row, f"index {body.row(row)[column]} is not from 1 to {size}")
    return np.asarray(numbers - 1, np.int32)
