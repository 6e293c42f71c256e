"""The most that the copies of any allocation can cost, beyond those that are forced."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from santa_fast.model.instance import Instance
from santa_fast.model.rows import row_sums

Ints = NDArray[np.int64]


def forced_copies(instance: Instance) -> Ints:
    if instance._forced is None:
        return np.zeros(instance.n_items, np.int64)
    return np.bincount(instance._table.item[instance._forced], minlength=instance.n_items)


def open_copies(instance: Instance) -> Ints:
    """By item, those that are neither forced nor shut out by a pool that forced pairs fill."""
    forced, pools = forced_copies(instance), instance._pools
    copies: Ints = np.maximum(instance.copies - forced, 0)
    if pools is not None:
        is_full = row_sums(pools.starts, forced[pools.items]) >= pools.most
        copies[pools.items[is_full.repeat(np.diff(pools.starts))]] = 0
    return copies


def most_cost(instance: Instance, prices: Ints) -> int:
    """Any price from 0 up may be moved from a pool's items to the pool, which then pays it for each
    copy that it has room for. Each pool, the smallest first, takes the one that just fills it."""
    forced, pools, most = forced_copies(instance), instance._pools, open_copies(instance)
    fewest, cost = np.maximum(instance.min_copies - forced, 0), 0
    if pools is not None:
        prices = prices.copy()
        for pool in np.argsort(np.diff(pools.starts), kind="stable").tolist():
            items = pools.items_of(pool)
            items, room = items[np.argsort(-prices[items])], pools.most[pool] - forced[items].sum()
            spare = np.maximum(most[items] - fewest[items], 0)
            overflows = (np.cumsum(spare) > room - fewest[items].sum()) & (spare > 0)
            price = max(int(prices[items[overflows.argmax()]]), 0) if overflows.any() else 0
            prices[items] -= price
            cost += price * int(room)
    return cost + dot(prices, np.where(prices > 0, most, fewest))


def dot(numbers: Ints, counts: NDArray[Any]) -> int:
    """The exact inner product, by pieces so small that no partial sum overflows."""
    total = 0
    for shift in range(0, 64, 16):
        piece = numbers >> shift if shift == 48 else (numbers >> shift) & 0xFFFF
        total += int(piece @ (counts & 0xFFFF).astype(np.int64)) << shift
        total += int(piece @ (counts >> 16).astype(np.int64)) << (shift + 16)
    return total
