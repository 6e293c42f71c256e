"""Sorting that NumPy would do another way."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray


def sorted_distinct(numbers: NDArray[Any]) -> NDArray[Any]:
    """As `np.unique`, which hashes integers and is far slower on a million distinct ones."""
    ordered = np.sort(numbers)
    is_first = np.ones(len(ordered), bool)
    is_first[1:] = ordered[1:] != ordered[:-1]
    return ordered[is_first]
