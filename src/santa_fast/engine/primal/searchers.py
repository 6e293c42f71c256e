"""The two price search kernels, behind one interface."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from santa_fast._core.arrays import Floats, Indices, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.search.holders import Holders
from santa_fast._core.search.multi_copy import MultiCopySearch
from santa_fast._core.search.single_copy import PLAYER, STOCK, SingleCopySearch
from santa_fast._core.threads import ranges, side_by_side
from santa_fast._problem.problem import Holding, Problem

# With fewer waiting, a lane's queue runs dry before its thread has paid for itself.
WAITING_PER_LANE = 12

Snapshot = Callable[[], Holding]


class MultiCopySearcher:
    """For any limits, on one thread. Only this one can lift players one at a time."""

    useful_threads = 1

    def __init__(self, problem: Problem, prices: Floats, holding: Holding, seed: int) -> None:
        self.ledger = Holders(problem.flat, problem.columns, *holding)
        self.prices = self.ledger.prices
        self.prices[:] = prices
        self.kernel = MultiCopySearch(problem.flat, problem.columns, self.ledger, seed)
        self.gains: Ints = self.ledger.utilities
        self.turns: Indices = self.kernel.turns_taken

    @property
    def n_waiting(self) -> int:
        return self.kernel.n_waiting

    @property
    def steps(self) -> int:
        return self.kernel.steps

    def set_temper(self, **temper: float) -> None:
        self.kernel.temper = temper

    def aim(self, targets: Ints) -> None:
        self.kernel.aim(targets)

    def settle(self, budget: Budget, threads: int) -> bool:
        return self.kernel.settle(budget)

    def snapshot(self) -> Snapshot:
        """The present allocation, to be read later if nothing better turns up."""
        players, pairs = self.ledger.holdings()
        return lambda: Holding(players[pairs >= 0], pairs[pairs >= 0])


class SingleCopySearcher:
    """For items of one copy. On several threads its course depends on their timing."""

    def __init__(
        self,
        problem: Problem,
        prices: Floats,
        holding: Holding,
        enough: Ints,
        seed: int,
        n_lanes: int,
    ) -> None:
        """Players start with no more of `holding` than they need to keep `enough`."""
        self._problem = problem
        stock, players = np.empty(problem.n_items, STOCK), np.empty(problem.n_players, PLAYER)
        stock["price"], stock["owner"] = prices, -1
        self.prices: NDArray[np.float32] = stock["price"]
        self._owners = stock["owner"]
        self.gains: Ints = players["utility"]
        self.turns: Indices = players["turns"]
        self._held, self._halt = problem.mask(holding), np.zeros(64, np.uint8)
        queued = np.zeros(problem.n_players, np.uint8)
        shared = stock, players, queued, self._held.view(np.uint8), self._halt
        self._lanes = [
            SingleCopySearch(problem.flat, *shared, problem.has_size_limits, seed + lane)
            for lane in range(n_lanes)
        ]
        self._raced = False
        jobs = self._players_by_lane(n_lanes)
        side_by_side(lambda job, _: job[0].seat(*job[1], enough), jobs, Budget())

    @property
    def n_waiting(self) -> int:
        return sum(lane.n_waiting for lane in self._lanes)

    @property
    def steps(self) -> int:
        return sum(lane.steps for lane in self._lanes)

    @property
    def useful_threads(self) -> int:
        return max(min(self.n_waiting // WAITING_PER_LANE, len(self._lanes)), 1)

    def set_temper(self, **temper: float) -> None:
        for lane in self._lanes:
            lane.temper = temper

    def aim(self, targets: Ints) -> None:
        self._lanes[0].aim(targets)

    def settle(self, budget: Budget, threads: int) -> bool:
        """Serve the queues. True once all targets and limits are met."""
        while self.n_waiting or self._raced:
            if budget.exhausted:
                return False
            if self.n_waiting == 0:
                self._raced = not self._audit(budget, threads)
                continue
            active = self._share_the_queue(min(threads, self.useful_threads))
            self._raced |= len(active) > 1
            self._halt[0] = False
            side_by_side(SingleCopySearch.serve, active, budget)
        return True

    def _share_the_queue(self, n_lanes: int) -> list[SingleCopySearch]:
        first, share = self._lanes[0], self.n_waiting // n_lanes
        for position, lane in enumerate(self._lanes[1:], 1):
            lane.hand_over(first, lane.n_waiting - share * (position < n_lanes))
        for lane in self._lanes[1:n_lanes]:
            first.hand_over(lane, share - lane.n_waiting)
        return self._lanes[:n_lanes]

    def _players_by_lane(self, threads: int) -> list[tuple[SingleCopySearch, tuple[int, int]]]:
        lanes = self._lanes[:threads]
        return list(zip(lanes, ranges(self._problem.n_players, len(lanes)), strict=True))

    def _audit(self, budget: Budget, threads: int) -> bool:
        """A slice may be too thin for a whole audit, so it draws on the whole run's budget."""
        jobs, unhurried = self._players_by_lane(threads), budget.whole_part()
        done = side_by_side(lambda job, part: job[0].audit(*job[1], part), jobs, unhurried)
        budget.charge(unhurried.work)
        return all(done)

    def snapshot(self) -> Snapshot:
        held, problem = self._held.copy(), self._problem
        if self.n_waiting:  # who may not have noticed their losses yet
            held &= self._owners[problem.table.item] == problem.table.owners()
        return lambda: problem.holding(held)
