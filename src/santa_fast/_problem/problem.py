"""An instance as the kernels see it, and the arithmetic of its objective.

A *level* is a value of the objective in the problem's integer units: an int, or with entitlements
the float utility / entitlement. A *target* is what one player must still gain to pass a level.
An exempt player has no level of her own, and a target that every bundle meets.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from santa_fast._core.arrays import SUM_BOUND, Bools, Floats, Indices, Ints
from santa_fast._core.bundle.groups import all_are_met
from santa_fast._core.dual.pricing import best_utilities
from santa_fast._core.flat import Columns, Flat, column_sizes
from santa_fast._core.one_value import one_value_each
from santa_fast._core.tally import add_values, count_holders, list_held
from santa_fast._problem.sets import Groups, Pools, by_player
from santa_fast.model.lazy import lazy
from santa_fast.model.table import Table

Level = float
# A utility that every bundle reaches. A very large entitlement gets it for a negative level.
NO_TARGET = -SUM_BOUND


def without_exempt(levels: NDArray[Any], exempt: Bools | None) -> NDArray[Any]:
    """Levels by player, the exempt tying with the best off: so they decide no minimum or order."""
    if exempt is None or exempt.all():  # a subgroup may hold nobody else
        return levels
    return np.where(exempt, levels[~exempt].max(), levels)


class Holding(NamedTuple):
    """An allocation: players[i] holds pairs[i], a position in the problem's table."""

    players: Indices
    pairs: Indices

    @staticmethod
    def empty() -> Holding:
        return Holding(np.empty(0, np.int32), np.empty(0, np.int32))

    @staticmethod
    def in_slots(players: Indices, pairs: Indices) -> Holding:
        """From a kernel's slots, of which the free ones hold -1."""
        return Holding(players[pairs >= 0], pairs[pairs >= 0])

    def joined(self, other: Holding) -> Holding:
        return Holding(*(np.concatenate(halves) for halves in zip(self, other, strict=True)))


@dataclass(frozen=True, eq=False)
class Problem:
    """Int64 values and limits. Forced pairs are gone: their value is each player's `offset`.

    Levels that differ by less than the share `tolerance` count as equal.
    """

    table: Table
    min_items: Indices
    max_items: Indices
    min_copies: Indices
    copies: Indices
    offset: Ints
    entitlements: Floats | None = None
    tolerance: float = 0.0
    exempt: Bools | None = None
    groups: Groups | None = None
    pools: Pools | None = None

    @property
    def n_players(self) -> int:
        return self.table.n_players

    @lazy
    def counted(self) -> Indices:
        """The players who are not exempt."""
        players = np.arange(self.n_players, dtype=np.int32)
        return players if self.exempt is None else players[~self.exempt]

    @property
    def n_levels(self) -> int:
        return self.n_players if self.exempt is None else len(self.counted)

    @property
    def n_items(self) -> int:
        return self.table.n_items

    @property
    def n_pairs(self) -> int:
        """The length of the table; identical players count their shared row once."""
        return len(self.table.item)

    @property
    def n_offered(self) -> int:
        """The pairs, with a shared row counted for each player."""
        return self.n_pairs * (self.n_players if self.table.shared else 1)

    @lazy
    def flat(self) -> Flat:
        table = self.table
        limits = (self.min_items, self.max_items, self.min_copies, self.copies)
        groups = None if self.groups is None else self.groups.table
        pools = None if self.pools is None else self.pools.table
        return Flat(table.start, table.stop, table.item, table.value, *limits, groups, pools)

    @lazy
    def columns(self) -> Columns:
        assert not self.table.shared
        return Columns(self.table.indptr, self.table.item, self.n_items)

    @lazy
    def takers(self) -> Indices:
        """How many players each item is offered to."""
        counts = column_sizes(self.table.item, self.n_items)
        return counts * np.int32(self.n_players) if self.table.shared else counts

    @lazy
    def has_single_copies(self) -> bool:
        """Whether one owner for each item says all that the limits need to know."""
        return bool(self.copies.max(initial=0) <= 1) and not self.has_sets

    @property
    def has_sets(self) -> bool:
        return self.groups is not None or self.pools is not None

    @lazy
    def is_scarce(self) -> Bools:
        """By item: whether some taker may have to go without it."""
        scarce = self.copies < self.takers
        return scarce if self.pools is None else scarce | self.pools.is_pooled

    @lazy
    def usable_copies(self) -> Indices:
        """No fewer than can be given out, and no more unless nobody is offered the item."""
        return self.copies if self.has_single_copies else np.minimum(self.copies, self.takers)

    @lazy
    def best_utilities(self) -> Ints:
        """The most that each player can have, were she alone."""
        return best_utilities(self.flat) + self.offset

    @lazy
    def worth(self) -> Ints | None:
        """Each item's one value, if every pair is wanted and the problem is restricted."""
        if self.table.value.min(initial=1) <= 0:
            return None
        return one_value_each(self.table.item, self.table.value, self.n_items)

    @lazy
    def chores(self) -> Bools | None:
        """The items that must be given out and profit nobody. None unless one of them hurts."""
        table = self.table
        if not self.has_lower_limits or table.value.min(initial=0) >= 0:
            return None
        chores = self.min_copies > 0
        chores[table.item[table.value > 0]] = False
        return chores if table.value.min(initial=0, where=chores[table.item]) < 0 else None

    @lazy
    def has_only_chores(self) -> bool:
        """Whether every item on offer is one of the `chores`."""
        return self.chores is not None and bool(self.chores[self.table.item].all())

    @lazy
    def least_costs(self) -> Ints:
        """What each chore costs the taker who minds it least; 0 for the other items."""
        if self.chores is None:
            return np.zeros(self.n_items, np.int64)
        best = np.full(self.n_items, -SUM_BOUND)
        np.maximum.at(best, self.table.item, self.table.value)
        return np.where(self.chores & (self.takers > 0), -best, 0)

    @lazy
    def has_common_values(self) -> bool:
        """Whether each item is a good or a chore, and worth the same to all its takers."""
        if self.chores is None:
            return self.worth is not None
        one_value = np.zeros(self.n_items, np.int64)
        one_value[self.table.item] = self.table.value
        has_other_losses = ((one_value < 0) & ~self.chores).any()
        return not has_other_losses and np.array_equal(one_value[self.table.item], self.table.value)

    def if_scarce(self, prices: NDArray[Any]) -> NDArray[Any]:
        """A certificate pays for every copy, so an item with copies to spare is better left free.

        Only an item that must be given out can have a negative price.
        """
        return np.where(np.where(prices < 0, self.min_copies > 0, self.is_scarce), prices, 0)

    @lazy
    def shares(self) -> Floats:
        """The entitlements, or ones."""
        return np.ones(self.n_players) if self.entitlements is None else self.entitlements

    @lazy
    def slopes(self) -> Floats:
        """How fast each player's target rises with the level."""
        return self.shares if self.exempt is None else self.shares * ~self.exempt

    @lazy
    def losses(self) -> Ints:
        """The sum of each player's negative values, as a positive number."""
        return self.table.totals(-np.minimum(self.table.value, 0))

    @lazy
    def largest_share(self) -> float:
        return 1.0 if self.entitlements is None else float(self.entitlements.max())

    @lazy
    def has_lower_limits(self) -> bool:
        return bool(np.count_nonzero(self.min_items) or np.count_nonzero(self.min_copies))

    @lazy
    def has_size_limits(self) -> bool:
        lengths = self.table.stop - self.table.start
        return bool(self.min_items.any() or (self.max_items < lengths).any())

    @lazy
    def supply(self) -> int:
        """How many copies could be given out, size limits aside."""
        return int(np.minimum(self.copies, self.takers).sum())

    @lazy
    def has_tight_sizes(self) -> bool:
        """Whether size limits matter more than the assignment LP's prices, for the heuristics."""
        if not self.has_size_limits or self.table.value.min(initial=1) < 0:
            return self.has_size_limits
        usual = self.supply / self.n_players
        is_bound = self.max_items < np.minimum(0.95 * usual, self.table.stop - self.table.start)
        if not self.has_single_copies and self.min_items.sum() < 0.95 * self.supply:
            is_bound |= self.min_items > max(usual / 2, 1)
        return bool(is_bound.mean() > 0.1)

    def utilities(self, holding: Holding) -> Ints:
        utilities = self.offset.copy()
        add_values(self.table.value, *holding, utilities)
        return utilities

    def levels(self, utilities: Ints) -> Ints | Floats:
        levels = utilities if self.entitlements is None else utilities / self.entitlements
        return without_exempt(levels, self.exempt)

    def exempt_last(self, utilities: Ints) -> Ints:
        """For a kernel that serves the worst-off first: the exempt seem better off than anyone."""
        return utilities if self.exempt is None else utilities + 2 * SUM_BOUND * self.exempt

    def level(self, utilities: Ints) -> Level:
        level: Level = self.levels(utilities).min().item()
        return level

    def targets_above(self, level: Level) -> Ints:
        """The least that each player must gain for her level to exceed this one."""
        return self.sparing_exempt(self._targets_of_all(level))

    def sparing_exempt(self, targets: Ints) -> Ints:
        """The exempt get a target that every bundle meets."""
        return targets if self.exempt is None else np.where(self.exempt, -self.losses, targets)

    def _targets_of_all(self, level: Level) -> Ints:
        if self.entitlements is None:
            return int(level) + 1 - self.offset
        shares = self.entitlements
        guess = np.clip(np.floor(level * shares), -SUM_BOUND, SUM_BOUND).astype(np.int64)
        # The product was rounded, so bisect around it by the division that defines a level.
        doubt = 1 + (np.abs(guess) >> 50)
        short, enough = guess - doubt, guess + 1 + doubt
        for _ in range(int(2 * doubt.max()).bit_length()):
            middle = (short + enough) >> 1
            passes = middle / shares > level
            short, enough = np.where(passes, short, middle), np.where(passes, middle, enough)
        targets: Ints = enough.clip(NO_TARGET, SUM_BOUND - 1) - self.offset
        return targets

    def targets_at(self, level: Level) -> Ints:
        """The least that each player must gain to reach a level, within the tolerance."""
        return self.targets_above(self.below(level))

    def above(self, level: Level) -> Level:
        """The highest level that counts as equal to this one."""
        return level + self.whole(self.tolerance * abs(level))

    def below(self, level: Level) -> Level:
        """The highest level that counts as lower than this one."""
        lowered = level - self.whole(self.tolerance * abs(level))
        return lowered - 1 if self.entitlements is None else float(np.nextafter(lowered, -np.inf))

    def whole(self, amount: float) -> Level:
        """A difference of levels, rounded down if levels are integers."""
        return int(amount) if self.entitlements is None else amount

    def level_missing(self, targets: Ints) -> Level:
        """The highest level of an allocation in which somebody misses her target."""
        level: Level = self.levels_missing(targets).max().item()
        return level

    def levels_missing(self, targets: Ints) -> Ints | Floats:
        """Each player's highest level short of her target; minus infinity if she cannot miss it.

        Among integers, a number below every utility stands for minus infinity.
        """
        missed = self.utilities_asked(targets) - 1
        if self.entitlements is None:
            return missed
        return np.where(missed < NO_TARGET, -np.inf, missed / self.entitlements)

    def utilities_asked(self, targets: Ints) -> Ints:
        """The targets with the forced pairs' value, as a certificate states them."""
        asked = targets + self.offset
        return asked if self.exempt is None else np.where(self.exempt, NO_TARGET, asked)

    def holding(self, held: Bools) -> Holding:
        """The allocation in a mask of pairs."""
        return Holding(*list_held(self.table.indptr, held))

    def mask(self, holding: Holding) -> Bools:
        held = np.zeros(self.n_pairs, bool)
        held[holding.pairs] = True
        return held

    def sizes(self, holding: Holding) -> Indices:
        return column_sizes(holding.players, self.n_players)

    def loads(self, holding: Holding) -> Indices:
        return count_holders(self.table.item, holding.pairs, self.n_items)

    def keeps_sets(self, holding: Holding) -> bool:
        """Whether an allocation keeps to the groups and the pools."""
        if self.pools is not None and not self.pools.have_room_for(self.loads(holding)):
            return False
        if self.groups is None:
            return True
        bundles = by_player(holding.players, self.table.item[holding.pairs], self.n_players)
        return all_are_met(self.groups.table, *bundles)

    def within_pools(self, holding: Holding) -> Holding:
        if self.pools is None:
            return holding
        kept = self.pools.table.first_that_fit(self.table.item[holding.pairs])
        return Holding(holding.players[kept], holding.pairs[kept])

    def with_table(self, table: Table) -> Problem:
        return replace(self, table=table)
