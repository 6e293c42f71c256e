"""An instance's class, detected from its positive entries.

Each function returns None if the instance is in the class, or else words the entry that breaks it.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from santa_fast.model.instance import Instance
from santa_fast.model.table import Table


def item_worth(table: Table) -> NDArray[Any]:
    """The largest value of each item, or 0 if nobody wants it."""
    worth = np.zeros(table.n_items, table.value.dtype)
    np.maximum.at(worth, table.item, table.value)
    return worth


def breach_of_restricted(instance: Instance) -> str | None:
    if instance.function is not None:
        return f"it values whole bundles by {instance.function!r}"
    table = instance._table
    worth = item_worth(table)[table.item]
    differs = (table.value > 0) & (table.value != worth)
    if not differs.any():
        return None
    pair = int(differs.argmax())
    other = int(((table.item == table.item[pair]) & (table.value == worth[pair])).argmax())
    return f"{_entry(instance, pair)}, but {_entry(instance, other)}"


def breach_of_two_values(instance: Instance) -> str | None:
    value = instance._table.value
    unseen = value > 0
    examples: list[int] = []
    while unseen.any() and len(examples) < 3:
        examples.append(int(unseen.argmax()))
        unseen &= value != value[examples[-1]]
    if len(examples) < 3:
        return breach_of_restricted(instance)
    first, second, third = examples
    return f"{_entry(instance, third)}, a third value beside {value[first]} and {value[second]}"


def breach_of_two_takers(instance: Instance) -> str | None:
    table = instance._table
    takers = np.bincount(table.item[table.value > 0], minlength=table.n_items)
    takers *= table.n_players if table.shared else 1
    if takers.max(initial=0) <= 2:
        return None
    item = int((takers > 2).argmax())
    return f"{instance._items.one(item)} is wanted by {takers[item]} players"


def _entry(instance: Instance, pair: int) -> str:
    table = instance._table
    player, item = instance._players.one(table.owner(pair)), instance._items.one(table.item[pair])
    return f"{player} values {item} at {table.value[pair]}"
