"""Compressed rows and typed arrays inside our own files."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from santa_fast._core.arrays import INDEX_BOUND, Indices
from santa_fast.io.documents import Document, Fields


def positions(fields: Fields, key: str, count: int, length: int | None = None) -> Indices:
    found = fields.array(key, length=length)
    if len(found) and not 0 <= found.min() <= found.max() < count:
        raise fields.error(key, f"each entry must be a position from 0 to {count - 1}")
    return found.astype(np.int32)


def read_rows(
    fields: Fields, key: str, shape: tuple[int, int], n_entries: int
) -> tuple[Indices, Indices]:
    """The field `starts`, and the rising columns of each row under `key`."""
    starts = fields.array("starts", length=shape[0] + 1)
    if starts[0] != 0 or starts[-1] != n_entries or (starts[1:] < starts[:-1]).any():
        raise fields.error("starts", f"it must rise from 0 to {n_entries}")
    columns = positions(fields, key, shape[1], n_entries)
    rises = np.ones(n_entries + 1, bool)
    rises[1:-1], rises[starts] = columns[1:] > columns[:-1], True
    if not rises.all():
        raise fields.error(key, f"entry {rises.argmin()} does not rise within its row")
    return starts.astype(np.int32), columns


def number_fields(numbers: NDArray[Any]) -> Document:
    if numbers.dtype.kind == "f":
        return {"numbers": "float", "values": numbers}
    return {"numbers": "integer", "values": numbers.astype(np.int64)}


def read_numbers(fields: Fields) -> NDArray[Any]:
    return fields.array("values", fields.choice("numbers", ["integer", "float"]) != "float")


def matrix_fields(matrix: csr_array[Any]) -> Document:
    matrix = matrix.sorted_indices()
    rows = {"width": int(matrix.shape[1]), "starts": matrix.indptr, "columns": matrix.indices}
    return rows | number_fields(matrix.data)


def read_matrix(fields: Fields, n_rows: int) -> csr_array[Any]:
    fields.refuse_others(("width", "starts", "columns", "numbers", "values"))
    values, width = read_numbers(fields), fields.scalar("width", int)
    if not 0 <= width <= INDEX_BOUND:
        raise fields.error("width", f"it must be from 0 to {INDEX_BOUND}")
    starts, columns = read_rows(fields, "columns", (n_rows, width), len(values))
    return csr_array((values, columns, starts), (n_rows, width))
