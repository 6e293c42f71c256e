"""From a target to a canonical instance, and back (bounded utilities and Lemma 1).

A player's items are heavy, too small to count, or in one of her classes, within which values differ
by at most a factor of 2. Each class is a light agent with a new heavy item. The player is a heavy
agent who wants her heavy items and those new ones. The paper passes the new ones along a chain of
further agents and items, which allows the same choices. A player with one heavy item and one class
is a light agent as she stands, so an instance that is canonical already stays as it is.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from santa_fast._core.arrays import Bools, Indices, Ints
from santa_fast._problem.problem import Holding
from santa_fast.algorithms.layered.network import Canonical
from santa_fast.algorithms.layered.options import Classing
from santa_fast.model.rows import positions, row_sums, spans, starts_of
from santa_fast.model.table import Table


class Classes(NamedTuple):
    """Runs of pairs, each of one player, and how many of its items a class must bring her."""

    first: Ints
    sizes: Ints
    needs: Ints


@dataclass(frozen=True, eq=False)
class Reduced:
    """`light_values` go with the light agents' rows; `ignored` is what a player has in no row."""

    canonical: Canonical
    player: Indices
    light_values: Ints
    ignored: Ints

    def holding(self, table: Table, holders: Indices) -> Holding:
        """Each player gets what her agents hold of the real items."""
        items = positions(holders[: table.n_items] >= 0)
        players = self.player[holders[items]]
        return Holding(players, table.find(players, items))

    def level_if_short(self, most_if_short: Ints) -> int:
        """A bound on the optimum, if no solution gives light agents more than these counts.

        Some player then has no heavy item, and at most that many items in each of her classes.
        """
        canonical = self.canonical
        first, stops = canonical.indptr[canonical.n_heavy : -1], canonical.indptr[1:]
        agents = positions(canonical.is_light)
        counts = np.minimum(most_if_short[agents], stops[agents] - first)
        first = first - canonical.indptr[canonical.n_heavy]
        totals = self.ignored.copy()
        best = self.light_values[spans(first, first + counts)]
        np.add.at(totals, self.player[agents].repeat(counts), best)
        return int(totals.max())


class Reducer:
    """Makes the canonical instance of any target. Rows are sorted once, by falling value."""

    def __init__(self, table: Table, options: Classing) -> None:
        table = table.expanded()
        self.table, self.options, self.player = table, options, table.owners()
        order = np.lexsort((-table.value, self.player))
        self.item, self.value = table.item[order], table.value[order]

    def reduce(self, target: int) -> Reduced:
        table, player = self.table, self.player
        is_heavy = self.value >= self.options.least_heavy(target)
        classes = self._classes(target, is_heavy)
        light_pairs = spans(classes.first, classes.first + classes.sizes)
        uncounted = np.where(is_heavy, 0, self.value)
        uncounted[light_pairs] = 0
        owners = player[classes.first]
        n_heavy_items = row_sums(table.indptr, is_heavy)
        heavy_item, is_direct = self._heavy_items(owners, n_heavy_items)
        is_agent = np.ones(table.n_players, bool)
        is_agent[owners[is_direct]] = False
        heavy_pairs = is_heavy & is_agent[player]
        takers = np.concatenate([player[heavy_pairs], owners[~is_direct]])
        heavy_rows = np.concatenate([self.item[heavy_pairs], heavy_item[~is_direct]])
        lengths, n_heavy = np.bincount(takers, minlength=table.n_players), int(is_agent.sum())
        canonical = Canonical(
            n_heavy,
            table.n_items + int((~is_direct).sum()),
            starts_of(np.concatenate([lengths[is_agent], classes.sizes])),
            np.concatenate([heavy_rows[np.argsort(takers, kind="stable")], self.item[light_pairs]]),
            np.concatenate([np.ones(n_heavy, np.int64), classes.needs]),
            np.concatenate([np.full(n_heavy, -1, np.int32), heavy_item]),
        )
        players = np.concatenate([positions(is_agent), owners])
        return Reduced(canonical, players, self.value[light_pairs], table.totals(uncounted))

    def _classes(self, target: int, is_heavy: Bools) -> Classes:
        """The classes that hold enough items to meet their need."""
        options = self.options
        pairs = np.flatnonzero(~is_heavy & (self.value >= options.least_counted(target)))
        players, values = self.player[pairs], self.value[pairs]
        if options.is_paper:
            # In units of target / 2n, class j holds the values from 2**(j - 1) up to 2**j.
            scaled = values * (2 * options.n_items / target)
            ranks = np.frexp(scaled)[1].clip(1, max(options.classes, 1))
        else:
            largest = values[np.searchsorted(players, players)]
            ranks = np.frexp(largest / values)[1]
        is_first = (np.diff(players, prepend=-1) != 0) | (np.diff(ranks, prepend=0) != 0)
        starts = np.append(positions(is_first), np.int32(len(pairs)))
        sizes, ranks = np.diff(starts).astype(np.int64), ranks[is_first]
        if options.is_paper:
            wanted = options.n_items / (options.classes * 2.0**ranks)
        else:
            wanted = target / (row_sums(starts, values) / sizes)
        needs = np.ceil(np.ceil(wanted) / options.need_divisor).astype(np.int64)
        kept = (needs <= sizes) & (ranks <= options.classes)
        return Classes(pairs[is_first][kept], sizes[kept], needs[kept])

    def _heavy_items(self, owners: Indices, n_heavy_items: Ints) -> tuple[Indices, Bools]:
        """Each class's heavy item, and whether it is its player's only one rather than new."""
        n_classes = np.bincount(owners, minlength=self.table.n_players)
        simple = np.flatnonzero(((n_classes == 1) & (n_heavy_items == 1))[owners])
        items, claims = np.unique(self.item[self.table.indptr[owners[simple]]], return_index=True)
        is_direct = np.zeros(len(owners), bool)
        is_direct[simple[claims]] = True
        heavy_item = (self.table.n_items - 1 + np.cumsum(~is_direct)).astype(np.int32)
        heavy_item[simple[claims]] = items
        return heavy_item, is_direct
