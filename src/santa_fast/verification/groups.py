"""Lays out one player's offers and groups, for the search that checks her floor."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from santa_fast.model.item_sets import BundleSets
from santa_fast.model.rows import gather
from santa_fast.verification._floors import Outcome, credits
from santa_fast.verification._groups import GroupChecker

Ints = NDArray[np.int64]

LIMIT = 1 << 60
OUTCOMES = {True: Outcome.HOLDS, False: Outcome.UNDERCUT, None: Outcome.TOO_HARD}


class GroupedFloors:
    def __init__(self, sets: BundleSets, n_players: int, n_items: int) -> None:
        whole = np.diff(sets.starts) * sets.is_together
        self.limits = np.column_stack([sets.least, sets.most, whole, 0 * whole]).astype(np.int64)
        self.sets, self.by_item = sets, sets.incidence(n_items).tocsc()
        self.is_sought = self.by_item.T @ ((sets.least > 0) | sets.is_together) > 0
        self.required = np.flatnonzero(sets.least > 0)
        scoped = np.arange(len(sets)).repeat(np.diff(sets.player_starts))
        self.scopes = np.sort(scoped * n_players + sets.players)
        self.n_players = n_players

    def check(
        self, player: int, items: NDArray[Any], values: Ints, prices: Ints, forced: Any, claim: Ints
    ) -> Outcome:
        """The pairs are those that she can have, and `forced` masks those that she must."""
        target, floor, fewest, most, rate, shift, size_price = claim.tolist()
        if target > -LIMIT:  # which every bundle reaches
            target = max(target - sum(values[forced].tolist()), -LIMIT)
        floor, held = floor - sum(prices[forced].tolist()), items[forced]
        fewest, most = max(fewest - len(held), 0), most - len(held)
        useful = ~forced & ((fewest > 0) | (values > 0) | (prices < 0) | self.is_sought[items])
        items, values, prices = items[useful], values[useful], prices[useful]
        most, losses = min(most, len(items)), -sum(values[values < 0].tolist())
        if fewest > most:
            return Outcome.HOLDS
        if losses > LIMIT or target > 2 * LIMIT:
            return Outcome.TOO_LARGE
        values = np.minimum(values, max(target + losses, 0))
        given = credits(np.append(values, target), rate, shift)
        sums = [np.abs(each).sum(dtype=np.float64) for each in (given, prices, values / 2)]
        if max(*sums, abs(size_price) * (len(items) + 1)) >= LIMIT:
            return Outcome.TOO_LARGE
        margins = prices - given[:-1] - size_price
        order = np.lexsort((-values, margins))
        if (layout := self._layout(player, items[order], held)) is None:
            return Outcome.HOLDS
        constant = int(given[-1]) + size_price * (fewest if size_price > 0 else most)
        checker = GroupChecker(values[order], prices[order], margins[order], *layout)
        return OUTCOMES[checker.holds(target, floor, constant, fewest, most)]

    def _layout(
        self, player: int, items: NDArray[Any], held: NDArray[Any]
    ) -> tuple[Ints, Ints, Ints, Ints] | None:
        """The offers' groups, numbered afresh. None if no bundle at all keeps to them."""
        first, entries = gather(self.by_item.indptr, np.append(items, held))
        listed, n_open = self.by_item.indices[entries], first[len(items)]
        numbers, groups = np.unique(
            np.concatenate([listed, self.required], dtype=np.int64), return_inverse=True
        )
        limits, keys = self.limits[numbers], numbers.astype(np.int64) * self.n_players + player
        is_hers = self.scopes.searchsorted(keys, "right") > self.scopes.searchsorted(keys)
        limits[self.sets.is_scoped[numbers] & ~is_hers, :2] = 0, LIMIT
        limits[:, 3] = np.bincount(groups[n_open : len(listed)], minlength=len(numbers))
        groups = groups[:n_open].astype(np.int64)
        offered = np.bincount(groups, minlength=len(numbers))
        if ((limits[:, 3] > limits[:, 1]) | (limits[:, 3] + offered < limits[:, 0])).any():
            return None
        by_group, later = np.argsort(groups, kind="stable"), np.empty_like(groups)
        later[by_group] = np.cumsum(offered)[groups[by_group]] - 1 - np.arange(n_open)
        return first[: len(items) + 1].astype(np.int64), groups, later, limits
