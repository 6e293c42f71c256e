"""Arithmetic on compressed rows: row r holds the entries starts[r] to starts[r + 1] - 1."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from santa_fast._core.arrays import Bools, Indices, Ints


def positions(mask: Bools) -> Indices:
    return np.flatnonzero(mask).astype(np.int32)


def starts_of(lengths: NDArray[Any]) -> Indices:
    """The starts of rows with these lengths."""
    starts = np.zeros(len(lengths) + 1, np.int32)
    np.cumsum(lengths, out=starts[1:])
    return starts


def rows_of(starts: NDArray[Any]) -> Indices:
    """The row of each entry."""
    return np.arange(len(starts) - 1, dtype=np.int32).repeat(np.diff(starts))


def spans(starts: NDArray[Any], stops: NDArray[Any]) -> Ints:
    """The ranges from each start to its stop, one after the other."""
    lengths = stops - starts
    joined: Ints = np.arange(lengths.sum()) + (stops - np.cumsum(lengths)).repeat(lengths)
    return joined


def gather(starts: Indices, rows: NDArray[Any]) -> tuple[Indices, Ints]:
    """The starts of an array made of some rows, and where its entries come from."""
    first, last = starts[rows], starts[rows + 1]
    return starts_of(last - first), spans(first, last)


def row_sums(indptr: Indices, numbers: NDArray[Any]) -> NDArray[Any]:
    """The sum of each CSR row; 0 for an empty one."""
    sums = np.zeros(len(indptr) - 1, numbers.dtype if numbers.dtype.kind == "f" else np.int64)
    filled = indptr[:-1] < indptr[1:]
    if len(numbers):
        sums[filled] = np.add.reduceat(numbers, indptr[:-1][filled], dtype=sums.dtype)
    return sums
