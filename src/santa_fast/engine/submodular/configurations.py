"""Lower the bound by the configuration LP of the players among whom the search is stuck.

Majorants cannot see that a few whole items never fit together as well as fractions of many do.
Where bundles are small, branch and bound finds the cheapest ones under the function itself. Prices
come from column generation on a subgroup, and every other item is free.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator

import numpy as np

from santa_fast._core.arrays import PRICE_BOUND, Bools, Floats, Indices
from santa_fast._core.budget import Budget
from santa_fast._core.oracles.bundle_tree import BundleTree
from santa_fast._core.oracles.known_bundles import KnownBundles
from santa_fast._core.resumable import resumable
from santa_fast._core.threads import side_by_side
from santa_fast.engine.submodular.task import SharedState, Stall, SubmodularTask
from santa_fast.model.rows import gather, positions, row_sums
from santa_fast.model.terms import is_built_in
from santa_fast.parameters.submodular import SubmodularParameters
from santa_fast.submodular.proof import ROOM
from santa_fast.submodular.run import SubmodularRun
from santa_fast.submodular.searched_proof import MOST_PROOF_WORK, searched_certificate

KNOWN, WIDTH = 48, 65  # bundles for each player, and the length of the kernel's rows
ROUNDS, STEP = 150, 0.03  # of multiplicative weights, between two passes
MOST_PASSES = 60
SIZES = 3  # of subgroups, each twice the last, before the cap on nodes doubles
HIGHEST_AIM = 0.9  # of the way from the value to the bound
FREE_SHARE = 0.01  # of the highest price. Items so cheap would only multiply the nodes.
# The cheapest bundles must cost this share more than all copies for a full search to be worth its
# time. It falls with each pass in which they cost more at all.
FIRST_SURPLUS, SURPLUS_DECAY, LEAST_SURPLUS = 0.03, 0.85, 0.002
HOPELESS = 0.99  # if they cost only this share, the known bundles alone nearly solve the LP
SURPLUS_GIVEN_UP = 0.8  # the rest covers bundles that turn out a little cheaper


class Subgroup:
    """Some players, the items that they compete for, and the bundles known for them."""

    def __init__(self, run: SubmodularRun, stall: Stall, size: int) -> None:
        self.players = stall.busiest(size)
        pairs, supplies = gather(run.indptr, self.players)[1], run.wants.supplies
        takers = np.bincount(run.item[pairs[run.wants.is_open[pairs]]], minlength=run.n_items)
        self.items = positions(takers > supplies)
        self.supply = run.wants.supplies[self.items]
        self._number = np.full(run.n_items + 1, -1, np.int32)
        self._number[self.items] = np.arange(len(self.items))
        prices = stall.prices[self.items]
        self.known = KnownBundles(len(self.players), KNOWN, WIDTH, prices, self.supply)
        self.prices = whole_prices(prices)

    @property
    def cost(self) -> float:
        """Of all copies."""
        return float((self.prices * self.supply).sum())

    def learn(self, members: Indices, bundles: Indices) -> None:
        self.known.learn(members, -np.sort(-self._number[bundles], axis=1))


def whole_prices(prices: Floats) -> Floats:
    shares = prices / (prices.max(initial=0) or 1)
    whole: Floats = np.where(shares < FREE_SHARE, 0, np.floor(shares * (PRICE_BOUND - 1)))
    return whole


def _size(stall: Stall, tuning: SubmodularParameters) -> int:
    """How many players the search kept busy."""
    n_busy = np.count_nonzero(stall.turns >= tuning.busy_share * stall.turns.max())
    return min(max(int(n_busy), tuning.smallest_subgroup), tuning.largest_subgroup)


def _count_bundles(run: SubmodularRun, stall: Stall, size: int) -> float:
    """How many bundles of her present size a typical busy player has to choose from."""
    if len(players := stall.busiest(size)) == 0:
        return 0
    starts, pairs = gather(run.indptr, players)
    length, held = (
        int(np.median(n)) for n in (np.diff(starts), row_sums(starts, run.best.held[pairs]))
    )
    return math.comb(length, min(held, length // 2, WIDTH))


class ConfigurationTask(SubmodularTask):
    """Each subgroup is asked about ever lower levels until it fails. The next one is larger, or
    gets more nodes."""

    phase = "configuration bound"

    def __init__(self, run: SubmodularRun, shared: SharedState, budget: Budget) -> None:
        super().__init__(run, shared, budget)
        self._trees: list[BundleTree] = []
        self._steps: Iterator[None] | None = None
        self._attempts, self._prices = 0, np.zeros(run.n_items)
        self._stall: Stall | None = None
        self._bundles = math.inf

    @staticmethod
    def applies(run: SubmodularRun) -> bool:
        return is_built_in(run.function)

    @property
    def useful_threads(self) -> int:
        return max(self.run.settings.threads // 2, 1)

    def weight(self) -> float:
        if self.shared.stall is None:
            return 0
        if self._stall is not self.shared.stall:
            self._stall = self.shared.stall
            self._bundles = _count_bundles(self.run, self._stall, _size(self._stall, self.tuning))
        patience = max(self.whole.work / self.tuning.most_work, 1) ** 2
        is_small = self._bundles <= self.tuning.most_bundles * patience
        return is_small * self.tuning.configuration_weight * max(self.freshness, 0.3)

    def step(self, pause: Budget) -> None:
        self._steps = self._steps or self._attempt()
        if next(self._steps, self) is self:
            self._steps, self._attempts = None, self._attempts + 1

    @resumable
    def _attempt(self) -> Iterator[None]:
        """A level that is not refuted is followed by a higher one, or after a proof by the end."""
        run, tuning = self.run, self.tuning
        stall = self._stall
        assert stall is not None
        group = Subgroup(run, stall, _size(stall, tuning) << self._attempts % SIZES)
        self.budget.charge(run.parameters.effort.step_work + 20 * run.n_players + run.n_items)
        factor, has_proved = 1, False
        while len(group.items):
            gap = self.bound - self.level
            rise = factor * min(tuning.first_aim * gap, tuning.nearest_aim * self.bound)
            level = run.above(self.level + rise)
            if level > self.bound or rise > HIGHEST_AIM * gap:
                return
            if (yield from self._refute(group, run.targets(level))):
                factor, has_proved = 1, True
            elif has_proved or self._stall is not stall:
                return
            else:
                factor *= 2
                group.known.forget()

    @resumable
    def _refute(self, group: Subgroup, targets: Floats) -> Generator[None, None, bool]:
        """Known bundles make the prices, and a short search for each player adds to them."""
        everyone, surplus = np.arange(len(group.players), dtype=np.int32), FIRST_SURPLUS
        for _ in range(MOST_PASSES):
            costs = group.known.cheapest(group.prices)
            costs = self._price(group, everyone, targets, costs, self.tuning.pricing_nodes)[0]
            yield
            if costs.sum() > group.cost:
                surplus = max(SURPLUS_DECAY * surplus, LEAST_SURPLUS)
            if costs.sum() > (1 + surplus) * group.cost:
                outcome = yield from self._confirm(group, targets, costs)
                if outcome is not None:
                    return outcome
            group.prices = whole_prices(group.known.balance(ROUNDS, STEP, self.budget))
            self.budget.charge(3 * self.run.parameters.effort.step_work)
            if group.known.cheapest(group.prices).sum() < HOPELESS * group.cost:
                return False
        return False

    @resumable
    def _confirm(
        self, group: Subgroup, targets: Floats, costs: Floats
    ) -> Generator[None, None, bool | None]:
        """Search in full, the dearest first. None if cheaper bundles spoil the proof.

        Floors below the costs give up most of the surplus, for far smaller trees.
        """
        if np.isinf(costs).any():
            floors = np.where(np.arange(len(costs)) == costs.argmax(), group.cost + 1, 0)
        else:
            floors = np.ceil(costs * ((group.cost + 1) / costs.sum()) ** SURPLUS_GIVEN_UP)
        nodes = self.tuning.proof_nodes << min(self._attempts // SIZES, 6)
        waiting, work = np.argsort(-floors, kind="stable").astype(np.int32), 0
        while len(waiting):
            members, waiting = np.split(waiting, [self.threads])
            before = self.budget.work
            found, complete = self._price(group, members, targets, floors[members], nodes)
            work += (self.budget.work - before) * len(members)
            floors[members] = found
            if floors.sum() <= group.cost:
                return None
            floors[members] *= complete
            if floors.sum() <= group.cost or work > MOST_PROOF_WORK:
                return False
            yield
        return self._prove(group, targets, floors)

    def _price(
        self, group: Subgroup, members: Indices, targets: Floats, cutoffs: Floats, nodes: int
    ) -> tuple[Floats, Bools]:
        """Some members' cheapest bundles below their cutoffs, and whose searches were complete."""
        run, threads, prices = self.run, min(self.threads, len(members)), self._prices
        while len(self._trees) < threads:
            self._trees.append(BundleTree(run.oracle(), run.wants, ROOM * run.rounding))
        costs, complete = np.array(cutoffs, np.float64), np.zeros(len(members), bool)

        def search(thread: int, budget: Budget) -> tuple[Indices, Indices]:
            own = np.arange(thread, len(members), threads)
            question = group.players[members[own]], targets, prices, cutoffs[own], nodes
            costs[own], complete[own], bundles = self._trees[thread].price(*question, budget)
            is_new = costs[own] < cutoffs[own]
            return members[own[is_new]], bundles[is_new]

        prices[group.items] = group.prices
        for found in side_by_side(search, range(threads), self.budget):
            group.learn(*found)
        prices[group.items] = 0
        self.budget.charge(run.parameters.effort.step_work)
        return costs, complete

    def _prove(self, group: Subgroup, targets: Floats, floors: Floats) -> bool:
        run = self.run
        all_prices, all_floors = np.zeros(run.n_items, np.int64), np.zeros(run.n_players, np.int64)
        all_prices[group.items], all_floors[group.players] = group.prices, floors
        if sum(all_floors.tolist()) <= sum((all_prices * run.wants.supplies).tolist()):
            return False
        self.counters["configuration_proofs"] += 1
        return self.prove(searched_certificate(run.instance, targets, all_prices, all_floors))
