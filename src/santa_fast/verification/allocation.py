"""Checks that an allocation meets the limits."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from santa_fast.model.errors import InvalidInstance, VerificationError
from santa_fast.model.instance import Instance
from santa_fast.model.names import Names
from santa_fast.model.sparse_input import canonical_csr
from santa_fast.verification.set_counts import check_sets
from santa_fast.verification.utilities import Worth, worth_of_bundles, worth_of_pairs


def check_allocation(instance: Instance, allocation: Any) -> Worth:
    """What the allocation is worth, if it meets every limit."""
    players, items = _read_holdings(instance, allocation)
    table = instance._table
    rows = np.arange(len(table.indptr) - 1, dtype=np.int64).repeat(np.diff(table.indptr))
    offered = np.append(rows * instance.n_items + table.item, np.iinfo(np.int64).max)
    wanted = players * (0 if table.shared else instance.n_items) + items
    pairs = np.searchsorted(offered, wanted)
    absent = offered[pairs] != wanted
    if absent.any():
        place = _place(instance, players[absent.argmax()], items[absent.argmax()])
        raise VerificationError(f"{place}: the pair is assigned, but forbidden or not on offer")
    if instance._forced is not None:
        missing = instance._forced.copy()
        missing[pairs] = False
        if missing.any():
            place = _place(instance, rows[missing.argmax()], table.item[missing.argmax()])
            raise VerificationError(f"{place}: the pair is forced, but not assigned")
    sizes = np.bincount(players, minlength=instance.n_players)
    holders = np.bincount(items, minlength=instance.n_items)
    _check_counts(instance._players, "gets {} items", sizes, instance.min_items, instance.max_items)
    _check_counts(
        instance._items, "goes to {} players", holders, instance.min_copies, instance.copies
    )
    check_sets(instance, players, items)
    if instance.function is not None:
        return worth_of_bundles(instance, np.split(items.astype(np.int64), sizes.cumsum()[:-1]))
    return worth_of_pairs(instance, players, table.value[pairs])


def _read_holdings(instance: Instance, allocation: Any) -> tuple[NDArray[Any], NDArray[Any]]:
    shape = (instance.n_players, instance.n_items)
    if getattr(allocation, "shape", None) != shape or allocation.dtype.kind not in "biuf":
        raise VerificationError(f"the allocation must be a players x items mask of shape {shape}")
    if not sparse.issparse(allocation):
        allocation = sparse.csr_array(allocation)
    try:
        indptr, items, marks = canonical_csr(allocation, "the allocation")
    except InvalidInstance as error:
        raise VerificationError(str(error)) from None
    players = np.arange(shape[0], dtype=np.int64).repeat(np.diff(indptr))
    odd = (marks != 0) & (marks != 1)
    if odd.any():
        place = _place(instance, players[odd.argmax()], items[odd.argmax()])
        raise VerificationError(f"{place}: the allocation holds {marks[odd.argmax()]}, not 0 or 1")
    return players[marks != 0], items[marks != 0]


def _check_counts(
    names: Names, verb: str, counts: NDArray[Any], fewest: NDArray[Any], most: NDArray[Any]
) -> None:
    for broken, word, limit in ((counts > most, "most", most), (counts < fewest, "least", fewest)):
        if broken.any():
            position = int(broken.argmax())
            raise VerificationError(
                f"{names.one(position)} {verb.format(counts[position])}, "
                f"but the limit is at {word} {limit[position]}"
            )


def _place(instance: Instance, player: int, item: int) -> str:
    return f"{instance._players.one(player)}, {instance._items.one(item)}"
