"""The arrays of a proof tree in our own files."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from santa_fast._core.arrays import Indices
from santa_fast.io.documents import Document, Fields
from santa_fast.model.certificate import TREE_ARRAYS, ProofTree


def tree_arrays(tree: ProofTree) -> Document:
    return {name: np.ravel(getattr(tree, name)) for name in TREE_ARRAYS}


def read_tree_arrays(fields: Fields, n_players: int, n_items: int) -> Document:
    players = _small_array(fields, "player_kinds", n_players)
    items = _small_array(fields, "item_kinds", n_items)
    n_player_kinds, n_item_kinds = (int(kinds.max(initial=0)) + 1 for kinds in (players, items))
    return {
        "player_kinds": players,
        "item_kinds": items,
        "branchings": _rows(fields, "branchings", _small_array(fields, "branchings"), 3),
        "prices": _rows(fields, "prices", _small_array(fields, "prices"), n_item_kinds),
        "floors": _rows(fields, "floors", fields.array("floors"), n_player_kinds),
        "members": _small_array(fields, "members"),
    }


def _rows(fields: Fields, key: str, numbers: NDArray[Any], width: int) -> NDArray[Any]:
    if len(numbers) % width:
        raise fields.error(key, f"it must hold rows of {width} numbers")
    return numbers.reshape(-1, width)


def _small_array(fields: Fields, key: str, length: int | None = None) -> Indices:
    numbers = fields.array(key, length=length)
    if not np.array_equal(small := numbers.astype(np.int32), numbers):
        raise fields.error(key, "it holds a number beyond 32 bits")
    return small
