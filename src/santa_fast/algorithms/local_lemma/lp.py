"""The configuration LP with approximate separation: Bamas, Garg and Rohwedder, Theorem 2.

The aim is a solution whose level is at least FACTOR times the LP's value. Column generation stands
in for the ellipsoid method, and the greedy rule for Sviridenko's, with the same factor. It is slow,
so a compiled negotiation on the same rule goes first, and leaves it only what is not yet certified.
"""

from __future__ import annotations

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from santa_fast._core.arrays import Bools, Floats, Indices
from santa_fast._core.budget import Budget
from santa_fast._core.oracles.greedy_bundles import greedy_bundles
from santa_fast._core.papers.negotiation import BUNDLES_EACH, Negotiation
from santa_fast.algorithms.local_lemma.view import View
from santa_fast.model.table import Table
from santa_fast.relaxations.configurations import Configurations, from_rows, join, one_each, select
from santa_fast.relaxations.master import TOLERANCE, distinct, solve_master

FACTOR = (1 - 1 / math.e) / 2
# Levels within this ratio are not told apart: the rounding loses far more.
RESOLUTION = 1.04
# A certificate can cost more than the whole negotiation, so only a few are tried.
BOUND_MULTIPLES = (1.125, 1.6, 1 / FACTOR)
# The work allowed for column generation, about ten seconds' worth, unless it is asked for in full.
MASTER_WORK = 10**10


class Solution(NamedTuple):
    """Every bundle is worth `level` or more, and no item is used more than once in all."""

    level: float
    bundles: Configurations


class LevelSearch:
    """Raises `best` from an allocation of one item each, and lowers the run's bound."""

    def __init__(
        self, view: View, singles: Floats, matched: Indices, seed: int, counters: Counter[str]
    ) -> None:
        self.view, self.singles, self.counters = view, singles, counters
        self.shape = (view.n_players, view.n_items)
        everyone = np.arange(view.n_players, dtype=np.int32)
        self.best = Solution(float(singles[matched].min()), one_each(self.shape, everyone, matched))
        self._oracle = view.oracle()
        rows = (view.table.start, view.table.stop, view.table.item)
        self._negotiation = Negotiation(self._oracle, *rows, singles, seed)

    @property
    def is_certified(self) -> bool:
        """Whether the run's bound bears out the theorem's factor, within the resolution."""
        return bool(self.best.level * RESOLUTION >= FACTOR * self.view.ceiling)

    def negotiate(self, budget: Budget) -> None:
        """Bisect on the level. One that is not reached is given up, which proves nothing."""
        view = self.view
        priced = [self._wanted_by(np.ones(view.n_players, bool))]
        worth = np.minimum(self.singles, view.ceiling) * priced[0]
        high, unmet = min(view.ceiling, float((worth / view.n_players).sum())), math.inf
        while (level := self._between(self.best.level, min(high, unmet), unmet > high)) is not None:
            settled = self._negotiation.run(level, budget)
            self.counters["lp_bundles"] = self._negotiation.n_priced
            if settled:
                self._keep(self._negotiated())
            elif budget.exhausted:
                return
            else:
                unmet, priced = level, [self._wanted_by(self._crowded()), priced[-1]]
        # As in Hall's condition: price what the crowded players want, or else all that is wanted.
        for items in priced[: 1 if np.array_equal(priced[0], priced[-1]) else 2]:
            self._tighten_bound(
                np.minimum(worth, min(high, unmet)) * items, self.best.level, budget
            )

    def generate_columns(self, in_full: bool, budget: Budget) -> None:
        """Bisect on with the master LP, until the factor is certified or, `in_full`, to the end."""
        budget = budget.part(work=None if in_full else MASTER_WORK)
        stalled = math.inf
        while (in_full or not self.is_certified) and not budget.exhausted:
            enough = self.view.ceiling * (1 if in_full else FACTOR)
            high = min(math.ceil(enough) if self.view.integral else enough, stalled)
            level = self._between(self.best.level, high, stalled > high)
            if level is None:
                return
            self._negotiation.run(level, budget)
            if budget.exhausted or not self.decide(level, distinct(self._negotiated()), budget):
                stalled = level

    def decide(self, level: float, pool: Configurations, budget: Budget) -> bool:
        """Grow a pool into a solution at this level, or else certify a bound of level / FACTOR."""
        view, prices = self.view, None
        if self._values(pool).min() < level * (1 - TOLERANCE):
            # A greedy run without a limit fell short, so somebody's whole row does.
            view.certify(np.zeros(view.n_items, np.int64), level - view.integral)
            return False
        none, one = np.zeros(view.n_items, np.int32), np.ones(view.n_items, np.int32)
        while (work := _round_work(pool, view.table)) <= budget.work_left:
            mix = solve_master(pool, none, one, budget)
            budget.charge(work)
            self.counters["master_solves"] += 1
            if mix is None:
                break
            if mix.overload <= TOLERANCE:
                self._keep(mix.solution)
                return True
            prices = mix.prices
            cheaper = self._separate(level, prices, mix.least_costs, budget)
            if cheaper is None or len(cheaper) == 0:
                break
            pool = join(pool, cheaper)
        if prices is not None:
            self._tighten_bound(prices, level - view.integral, budget)
        return False

    def _separate(
        self, level: float, prices: Floats, costs: Floats, budget: Budget
    ) -> Configurations | None:
        """Bundles worth `level` below their players' costs. If none, none is worth level / FACTOR.

        Aiming at the level itself gives the cheaper bundles, but only the higher aim proves this.
        """
        view, allowances = self.view, np.maximum(costs - TOLERANCE / self.view.n_players, 0)
        everyone, weights = np.arange(view.n_players, dtype=np.int32), np.zeros(view.n_players)
        rows = view.table.expanded()
        for aim in (level, (level - 1) // FACTOR + 1 if view.integral else level / FACTOR):
            found = greedy_bundles(
                self._oracle, rows.indptr, rows.item, prices, allowances, aim, budget
            )
            if found is None:
                return None
            starts, items, values, _ = found
            cheaper = (values >= level) & (allowances > 0)
            if cheaper.any():
                break
        return select(from_rows(self.shape, everyone, starts, items, weights), cheaper)

    def _tighten_bound(self, prices: Floats, level: float, budget: Budget) -> None:
        """Certify the first multiple of a level that these prices can."""
        for multiple in BOUND_MULTIPLES:
            bound = math.floor(multiple * level) if self.view.integral else multiple * level
            if budget.seconds_left == 0 or self.view.certify(prices, bound):
                return

    def _between(self, low: float, high: float, high_is_open: bool) -> float | None:
        """The next level to try above `low`, or None. `high` itself may be tried if it is open."""
        if high <= low * RESOLUTION:
            return None
        level = math.sqrt(low) * math.sqrt(high)
        if self.view.integral:
            level = float(max(math.floor(level), math.floor(low) + 1))
        return level if low < level and (level <= high if high_is_open else level < high) else None

    def _crowded(self) -> Bools:
        """The players to whom the negotiation left an overfull item."""
        pool = self._negotiated()
        return np.bincount(pool.players, pool.bundles @ (pool.loads > 1)) > 0

    def _wanted_by(self, players: Bools) -> Bools:
        table = self.view.table
        rows = players.any(keepdims=True) if table.shared else players
        items = table.item[rows.repeat(np.diff(table.indptr))]
        return np.bincount(items, minlength=table.n_items) > 0

    def _negotiated(self) -> Configurations:
        players = np.arange(self.view.n_players, dtype=np.int32).repeat(BUNDLES_EACH)
        weights = np.full(len(players), 1 / BUNDLES_EACH)
        return from_rows(self.shape, players, *self._negotiation.bundles(), weights)

    def _values(self, bundles: Configurations) -> Floats:
        rows = bundles.bundles
        return self._oracle.values(rows.indptr.astype(np.int32), rows.indices.astype(np.int32))

    def _keep(self, bundles: Configurations) -> None:
        self.best = Solution(float(self._values(bundles).min()), bundles)


def _round_work(pool: Configurations, table: Table) -> int:
    """Roughly the nanoseconds that the master LP and one separation take."""
    master = (
        3_000_000 + 2000 * table.n_items + 50 * pool.bundles.nnz * min(len(pool), table.n_items)
    )
    return master + 50 * int((table.stop - table.start).sum(dtype=np.int64))
