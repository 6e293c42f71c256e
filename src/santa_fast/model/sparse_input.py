"""A caller's SciPy sparse array as canonical CSR, checked before any compiled code reads it."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from santa_fast._core.arrays import Indices
from santa_fast.model.errors import InvalidInstance
from santa_fast.model.table import Table, check_size


def sparse_table(matrix: Any, what: str) -> Table:
    arrays = canonical_csr(matrix, what)
    return Table(int(matrix.shape[0]), int(matrix.shape[1]), *arrays)


def canonical_csr(matrix: Any, what: str) -> tuple[Indices, Indices, NDArray[Any]]:
    """Row starts, rising columns and data. Repeated entries add up, as in SciPy; zeros stay.

    The caller's arrays are never changed, and are returned as they are if already canonical.
    """
    if len(matrix.shape) != 2:
        raise InvalidInstance(f"{what} must have two dimensions, not shape {matrix.shape}")
    check_size(f"rows and columns in {what}", sum(matrix.shape))
    if matrix.format in ("csr", "csc", "bsr"):
        _check_compressed(matrix, what)
    if matrix.format == "csr":
        count = int(matrix.indptr[-1])
        check_size(f"entries in {what}", count)
        indptr = np.ascontiguousarray(matrix.indptr, np.int32)
        indices = np.ascontiguousarray(matrix.indices[:count], np.int32)
        if _rises_within_rows(indptr, indices):
            return indptr, indices, matrix.data[:count]
    return _sorted_and_summed(matrix.tocoo(), what)


def _check_compressed(matrix: Any, what: str) -> None:
    block = getattr(matrix, "blocksize", (1, 1))
    sizes = [matrix.shape[0] // block[0], matrix.shape[1] // block[1]]
    words = ["row", "column"]
    if matrix.format == "csc":
        sizes, words = sizes[::-1], words[::-1]
    indptr, indices = np.asarray(matrix.indptr), np.asarray(matrix.indices)
    malformed = f"{what}: malformed {matrix.format.upper()}"
    if any(array.ndim != 1 or array.dtype.kind not in "iu" for array in (indptr, indices)):
        raise InvalidInstance(f"{malformed}: indptr and indices must be flat integer arrays")
    if len(indptr) != sizes[0] + 1 or indptr[0] != 0:
        raise InvalidInstance(f"{malformed}: indptr must have {sizes[0] + 1} entries, from 0")
    falls = indptr[1:] < indptr[:-1]
    if falls.any():
        raise InvalidInstance(f"{malformed}: indptr falls at {words[0]} {falls.argmax()}")
    if indptr[-1] > len(indices) or len(indices) != len(matrix.data):
        raise InvalidInstance(
            f"{malformed}: indptr ends at {indptr[-1]}, with {len(indices)} indices "
            f"and {len(matrix.data)} data entries"
        )
    entry = _first_outside(indices[: indptr[-1]], sizes[1])
    if entry is not None:
        line = np.searchsorted(indptr, entry, side="right") - 1
        raise InvalidInstance(
            f"{malformed}: {words[0]} {line} has {words[1]} index {indices[entry]}, "
            f"but there are {sizes[1]} {words[1]}s"
        )


def _first_outside(indices: NDArray[Any], size: int) -> int | None:
    if len(indices) == 0 or (indices.min() >= 0 and indices.max() < size):
        return None
    return int(((indices < 0) | (indices >= size)).argmax())


def _rises_within_rows(indptr: Indices, indices: Indices) -> bool:
    rises = np.ones(len(indices) + 1, bool)
    np.greater(indices[1:], indices[:-1], out=rises[1:-1])
    rises[indptr] = True
    return bool(rises.all())


def _sorted_and_summed(entries: Any, what: str) -> tuple[Indices, Indices, NDArray[Any]]:
    check_size(f"entries in {what}", len(entries.data))
    axes = (("row", entries.row), ("column", entries.col))
    for (word, indices), size in zip(axes, entries.shape, strict=True):
        if indices.shape != entries.data.shape:
            raise InvalidInstance(f"{what}: malformed COO: {word}s and data differ in length")
        entry = _first_outside(indices, size)
        if entry is not None:
            raise InvalidInstance(
                f"{what}: malformed COO: entry {entry} has {word} index {indices[entry]}, "
                f"but there are {size} {word}s"
            )

    def summed(data: NDArray[Any]) -> Any:
        return sparse.coo_array((data, (entries.row, entries.col)), entries.shape).tocsr()

    data = entries.data
    wide = {"i": np.int64, "u": np.uint64, "f": np.float64}.get(data.dtype.kind, data.dtype)
    rows = summed(data.astype(wide, copy=False))
    if data.dtype.kind in "iu" and rows.nnz < len(data):
        wrapped = summed(np.abs(data.astype(np.float64))).data >= 2.0**62
        if wrapped.any():
            entry = int(wrapped.argmax())
            row = np.searchsorted(rows.indptr, entry, side="right") - 1
            raise InvalidInstance(
                f"{what}: the entries of row {row}, column {rows.indices[entry]} overflow"
            )
    return rows.indptr.astype(np.int32), rows.indices.astype(np.int32, copy=False), rows.data
