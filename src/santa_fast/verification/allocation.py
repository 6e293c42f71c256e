"""Checks that an allocation meets the limits, and values it afresh."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from santa_fast.model.errors import InvalidInstance, VerificationError
from santa_fast.model.instance import Instance
from santa_fast.model.names import Names
from santa_fast.model.sparse_input import canonical_csr

EPSILON = 2.0**-52


def check_allocation(instance: Instance, allocation: Any) -> tuple[NDArray[Any], NDArray[Any]]:
    """The utilities, and how far a float sum taken in another order could be from each."""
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
    if instance.function is not None:
        return _bundle_values(
            instance.function, np.split(items.astype(np.int64), sizes.cumsum()[:-1])
        )
    utilities = np.zeros(instance.n_players, table.value.dtype)
    np.add.at(utilities, players, table.value[pairs])
    if instance.is_integral:
        return utilities, np.zeros(instance.n_players, np.int64)
    magnitudes = np.bincount(players, np.abs(table.value[pairs]), instance.n_players)
    return utilities, magnitudes * EPSILON * sizes


def _bundle_values(function: Any, bundles: list[NDArray[Any]]) -> tuple[NDArray[Any], NDArray[Any]]:
    values = np.array([function.evaluate(bundle) for bundle in bundles])
    if function.is_integral:
        return values.astype(np.int64), np.zeros(len(values), np.int64)
    return values, np.abs(values) * function.rounding


def check_value(
    instance: Instance, result: Any, utilities: NDArray[Any], slack: NDArray[Any]
) -> float:
    """The allocation's value, if the result's utilities and value agree with it."""
    claimed = np.asarray(result.utilities)
    if claimed.shape != utilities.shape or claimed.dtype.kind not in "iuf":
        raise VerificationError(f"utilities must be {instance.n_players} numbers, one a player")
    agree = (utilities - slack <= claimed) & (claimed <= utilities + slack)
    if not agree.all():
        player = int(agree.argmin())
        raise VerificationError(
            f"the utility of {instance._players.one(player)} is {utilities[player]}, "
            f"not {claimed[player]} as claimed"
        )
    if instance.entitlements is not None:
        utilities = utilities / instance.entitlements
        slack = slack / instance.entitlements + np.abs(utilities) * EPSILON
    lowest, highest = (utilities - slack).min().item(), (utilities + slack).min().item()
    value: float = utilities.min().item()
    if not lowest <= exact("value", result.value) <= highest:
        raise VerificationError(f"the allocation's value is {value}, not {result.value} as claimed")
    return value


def exact(what: str, number: Any) -> Fraction:
    number = number.item() if isinstance(number, np.generic) else number
    if isinstance(number, int) or (isinstance(number, float) and math.isfinite(number)):
        return Fraction(number)
    raise VerificationError(f"{what} must be a finite number, not {number!r}")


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
