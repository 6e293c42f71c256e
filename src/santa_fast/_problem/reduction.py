"""From an instance to the problem that kernels solve, and from their answers back."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from santa_fast._core.arrays import Bools, Floats, Indices, Ints
from santa_fast._core.flat import column_sizes
from santa_fast._core.tally import sum_exactly
from santa_fast._problem.grid import Grid, to_grid
from santa_fast._problem.problem import Holding, Problem, without_exempt
from santa_fast._problem.sets import Groups, Pools, by_player
from santa_fast.model.errors import Infeasible
from santa_fast.model.instance import Instance
from santa_fast.model.names import Names
from santa_fast.model.result import TOLERANCE
from santa_fast.model.rows import positions, starts_of
from santa_fast.model.table import Table

# Among more players than this, a bound is raised past the error of floats instead of made exact.
MOST_EXACT_RIVALS = 1000


@dataclass(frozen=True, eq=False)
class Reduction:
    """Players and items keep their numbers. Pair k of the problem is origin[k] of `table`.

    `table` is the instance's own, or its first row if all rows are alike.
    """

    instance: Instance
    table: Table
    problem: Problem
    grid: Grid
    origin: Indices | None
    forced: Holding

    def in_table(self, holding: Holding) -> Holding:
        """The allocation by pairs of `table`, the forced ones included."""
        if self.origin is not None:
            holding = Holding(holding.players, self.origin[holding.pairs])
        return holding.joined(self.forced) if len(self.forced.pairs) else holding

    def open_values(self) -> NDArray[Any]:
        """The caller's own values of the problem's pairs."""
        return self.table.value if self.origin is None else self.table.value[self.origin]

    def utilities(self, holding: Holding) -> NDArray[Any]:
        """The utilities in the caller's own numbers."""
        players, pairs = self.in_table(holding)
        values, n_players = self.table.value[pairs], self.table.n_players
        if values.dtype.kind == "f":
            if (players[1:] < players[:-1]).any():
                keys = np.sort(players.astype(np.int64) << 32 | np.arange(len(players)))
                values = values[keys & 0xFFFFFFFF]
            return sum_exactly(values, starts_of(column_sizes(players, n_players)))
        utilities = np.zeros(n_players, values.dtype)
        np.add.at(utilities, players, values)
        return utilities

    def levels(self, utilities: NDArray[Any]) -> NDArray[Any]:
        entitlements, exempt = self.instance.entitlements, self.instance.exempt
        return without_exempt(
            utilities if entitlements is None else utilities / entitlements, exempt
        )

    def value(self, utilities: NDArray[Any]) -> float:
        value: float = self.levels(utilities).min().item()
        return value

    def best_levels(self) -> NDArray[Any]:
        """In the caller's units, about the level that each player could have alone; no less.

        The grid must be uncapped.
        """
        best = self.problem.best_utilities
        if self.instance.is_integral:
            return self.levels(best)
        with np.errstate(under="ignore", over="ignore"):
            utilities = np.nextafter(np.ldexp(best, -self.grid.exponent), np.inf)
            levels = np.where(best == 0, 0, np.nextafter(self.levels(utilities), np.inf))
        return without_exempt(levels, self.instance.exempt)

    def allocation(self, holding: Holding) -> csr_array[Any]:
        players, pairs = self.in_table(holding)
        n_players, n_items = self.table.n_players, self.table.n_items
        if self.table.shared:
            pairs = (np.sort(players.astype(np.int64) << 32 | pairs) & 0xFFFFFFFF).astype(np.int32)
        elif (pairs[1:] < pairs[:-1]).any():
            pairs = np.sort(pairs)
        indptr = starts_of(column_sizes(players, n_players))
        entries = np.ones(len(pairs), bool), self.table.item.take(pairs), indptr
        return csr_array(entries, shape=(n_players, n_items))

    def holding(self, players: Indices, items: Indices) -> Holding:
        """Those of the given pairs that the problem has."""
        pairs = self.problem.table.find(players, items)
        found = slice(None) if pairs.min(initial=0) >= 0 else pairs >= 0
        return Holding(players[found], pairs[found])

    def total_rounded_up(self, total: Fraction | int) -> float:
        """A bound on the total, in the caller's units."""
        return int(total // 1) if self.instance.is_integral else self.grid.rounded_up(total)

    def upper_bound(self, targets: Ints) -> float:
        """The bound, in the caller's units and rounded up, if these targets are out of reach."""
        missed, entitlements = self.problem.utilities_asked(targets) - 1, self.instance.entitlements
        if entitlements is None:
            most = int(missed.max())
            return most if self.instance.is_integral else self.grid.rounded_up(most)
        levels = self.problem.levels_missing(targets)
        near = levels >= levels.max() - 1e-15 * abs(levels.max())
        if np.count_nonzero(near) > MOST_EXACT_RIVALS and np.ptp(entitlements[near]):
            return self.grid.rounded_up(Fraction(levels.max() + 1e-15 * abs(levels.max())))
        rivals = set(zip(missed[near].tolist(), entitlements[near].tolist(), strict=True))
        return self.grid.rounded_up(max(most / Fraction(share) for most, share in rivals))


def reduce(instance: Instance, *, capped: bool = True, ceiling: float | None = None) -> Reduction:
    """Take out forced and useless pairs, merge identical rows, and put floats on a grid.

    With `capped`, no float counts for more than the worst-off can use, which allows a finer grid.
    `ceiling` is a known bound on the optimum, which allows a finer one still.
    """
    table, is_forced = instance._table, instance._forced
    limits = [instance.min_items, instance.max_items, instance.min_copies, instance.copies]
    forced = Holding.empty()
    if is_forced is None:
        table = _merged_if_identical(table)
    else:
        forced = Holding(table.owners()[is_forced], np.flatnonzero(is_forced).astype(np.int32))
        sizes = np.bincount(forced.players, minlength=table.n_players).astype(np.int32)
        loads = np.bincount(table.item[is_forced], minlength=table.n_items).astype(np.int32)
        limits = [
            *_less_forced(instance._players, "max_items", sizes, *limits[:2]),
            *_less_forced(instance._items, "copies", loads, *limits[2:]),
        ]
    min_items, max_items, min_copies, copies = limits
    groups, pools = _sets(instance, forced.players, table.item[forced.pairs])
    if pools is not None:
        copies = copies * ~pools.is_closed
    kept = _useful_pairs(table, min_items, min_copies, copies, groups)
    if instance.exempt is not None and not table.shared:
        kept &= (~instance.exempt | (instance.max_items > 0)).repeat(np.diff(table.indptr))
    if is_forced is not None:
        kept |= is_forced
    whole, grid = table if np.count_nonzero(kept) == len(kept) else table.select(kept), Grid()
    if not instance.is_integral:
        if not capped or whole.value.min(initial=0) < 0:
            ceiling = None
        else:
            ceiling = _utility_ceiling(instance, whole, ceiling)
        values, grid = to_grid(whole, ceiling)
        whole = replace(whole, value=values)
    offset = np.zeros(table.n_players, np.int64)
    if is_forced is not None:
        offset = whole.totals(whole.value * is_forced[kept])
        whole = whole.select(~is_forced[kept])
        kept &= ~is_forced
    origin = None if len(whole.item) == len(kept) else np.flatnonzero(kept).astype(np.int32)
    coarse = not grid.exact or (grid.exponent and whole.value.max(initial=0) > 1 << 40)
    tolerance = TOLERANCE / 10 if coarse or instance.entitlements is not None else 0.0
    problem = Problem(
        whole,
        min_items,
        max_items,
        min_copies,
        copies,
        offset,
        _shares(instance),
        tolerance,
        instance.exempt,
        groups,
        pools,
    )
    return Reduction(instance, table, problem, grid, origin, forced)


def _sets(
    instance: Instance, players: Indices, items: Indices
) -> tuple[Groups | None, Pools | None]:
    """Given the forced pairs."""
    groups = pools = None
    if (sets := instance._bundle_sets) is not None:
        forced = by_player(players, items, instance.n_players)
        groups = Groups.of(sets, instance.n_players, instance.n_items, forced)
    if instance._pools is not None:
        pools = Pools.of(instance._pools, instance.n_items, items)
        if pools.most.min(initial=0) < 0:
            overfull = pools.members.pick(positions(pools.most < 0)[:1]).entries
            raise Infeasible(
                f"more copies are forced than the pool of {instance._items.some(overfull)} allows",
                items=instance._items.pick(overfull),
            )
    return groups, pools


def _shares(instance: Instance) -> Floats | None:
    """An exempt player's entitlement means nothing. The least one ranks her last for leftovers."""
    shares, exempt = instance.entitlements, instance.exempt
    if shares is None or exempt is None:
        return shares
    return np.where(exempt, shares[~exempt].min(), shares)


def _merged_if_identical(table: Table) -> Table:
    width = int(table.indptr[1])
    if table.shared or table.n_players == 1 or len(table.item) != width * table.n_players:
        return table
    if width and table.value[0] != table.value[-width]:
        return table
    for array in (table.value, table.item):
        rows = array.reshape(table.n_players, width)
        if not ((rows[-1] == rows[0]).all() and (rows == rows[0]).all()):
            return table
    return replace(
        table, indptr=table.indptr[:2], item=table.item[:width], value=table.value[:width]
    )


def _less_forced(
    names: Names, limit: str, forced: Indices, fewest: Indices, most: Indices
) -> tuple[Indices, Indices]:
    over = forced > most
    if over.any():
        position = int(over.argmax())
        raise Infeasible(
            f"{names.one(position)} is in {forced[position]} forced pairs, "
            f"but has {limit} {most[position]}",
            **{f"{names.kind}s": names.pick([position])},
        )
    return np.maximum(fewest - forced, 0), most - forced


def _useful_pairs(
    table: Table, min_items: Indices, min_copies: Indices, copies: Indices, groups: Groups | None
) -> Bools:
    """Pairs with a copy to give that are worth something, or that a lower limit may need."""
    useful: Bools = table.value > 0
    if np.count_nonzero(min_items):
        useful |= True if table.shared else (min_items > 0).repeat(np.diff(table.indptr))
    if np.count_nonzero(min_copies):
        useful |= (min_copies > 0)[table.item]
    if groups is not None:
        useful |= groups.is_sought[table.item]
    if np.count_nonzero(copies) < len(copies):
        useful &= (copies > 0)[table.item]
    return useful


def _utility_ceiling(instance: Instance, table: Table, bound: float | None) -> float:
    """A utility that no player needs to exceed in a max-min optimum."""
    counted = slice(None) if instance.exempt is None else ~instance.exempt
    if instance.entitlements is None:
        totals = table.totals(table.value)[counted]
        return float(totals.min() if bound is None else min(bound, totals.max()))
    shares = instance.entitlements[counted]
    with np.errstate(over="ignore", under="ignore"):
        totals = table.totals(table.value)[counted]
        if bound is None:
            return float((totals * (shares.max() / shares)).min().clip(max=totals.max()))
        return float(min(bound * shares.max(), totals.max()))
