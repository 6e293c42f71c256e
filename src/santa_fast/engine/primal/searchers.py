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
from santa_fast.parameters.kernels import MOVES, MoveParameters

Snapshot = Callable[[], Holding]


class MultiCopySearcher:
    """For any limits, on one thread. Only this one can lift players one at a time."""

    useful_threads = 1

    def __init__(
        self,
        problem: Problem,
        prices: Floats,
        holding: Holding,
        seed: int,
        parameters: MoveParameters = MOVES,
    ) -> None:
        self.holders = Holders(problem.flat, problem.columns, *holding)
        self.prices = self.holders.prices
        self.prices[:] = prices
        self.kernel = MultiCopySearch(problem.flat, problem.columns, self.holders, seed, parameters)
        self.gains: Ints = self.holders.utilities
        self.turns: Indices = self.kernel.turns_taken

    @property
    def n_waiting(self) -> int:
        return self.kernel.n_waiting

    @property
    def steps(self) -> int:
        return self.kernel.steps

    def set_rule(self, **rule: float) -> None:
        self.kernel.rule = rule

    def aim(self, targets: Ints) -> None:
        self.kernel.aim(targets)

    def settle(self, budget: Budget, threads: int) -> bool:
        return self.kernel.settle(budget)

    def snapshot(self) -> Snapshot:
        """The present allocation, to be read later if nothing better turns up."""
        players, pairs = self.holders.holdings()
        return lambda: Holding.in_slots(players, pairs)


class SingleCopySearcher:
    """For items of one copy. On several threads its course depends on their timing."""

    def __init__(
        self,
        problem: Problem,
        prices: Floats,
        holding: Holding,
        enough: Ints,
        seed: int,
        threads: int,
        parameters: MoveParameters = MOVES,
    ) -> None:
        """Players start with no more of `holding` than they need to keep `enough`."""
        self._problem, self._least_waiting = problem, parameters.waiting_per_thread
        stock, players = np.empty(problem.n_items, STOCK), np.empty(problem.n_players, PLAYER)
        stock["price"], stock["owner"] = prices, -1
        self.prices: NDArray[np.float32] = stock["price"]
        self._owners = stock["owner"]
        self.gains: Ints = players["utility"]
        self.turns: Indices = players["turns"]
        self._held, self._halt = problem.mask(holding), np.zeros(64, np.uint8)
        marks = np.zeros(problem.n_players, np.uint8)
        shared = stock, players, marks, self._held.view(np.uint8), self._halt
        limits = problem.has_size_limits, problem.columns if problem.min_copies.any() else None
        self._kernels = [
            SingleCopySearch(problem.flat, *shared, *limits, seed + k, parameters)
            for k in range(threads)
        ]
        self._raced = False
        jobs = self._players_by_thread(threads)
        side_by_side(lambda job, _: job[0].load(*job[1], enough), jobs, Budget())

    @property
    def n_waiting(self) -> int:
        return sum(kernel.n_waiting for kernel in self._kernels)

    @property
    def steps(self) -> int:
        return sum(kernel.steps for kernel in self._kernels)

    @property
    def useful_threads(self) -> int:
        return max(min(self.n_waiting // self._least_waiting, len(self._kernels)), 1)

    def set_rule(self, **rule: float) -> None:
        for kernel in self._kernels:
            kernel.rule = rule

    def aim(self, targets: Ints) -> None:
        self._kernels[0].aim(targets)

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

    def _share_the_queue(self, threads: int) -> list[SingleCopySearch]:
        first, share = self._kernels[0], self.n_waiting // threads
        for position, kernel in enumerate(self._kernels[1:], 1):
            kernel.hand_over(first, kernel.n_waiting - share * (position < threads))
        for kernel in self._kernels[1:threads]:
            first.hand_over(kernel, share - kernel.n_waiting)
        return self._kernels[:threads]

    def _players_by_thread(self, threads: int) -> list[tuple[SingleCopySearch, tuple[int, int]]]:
        kernels = self._kernels[:threads]
        return list(zip(kernels, ranges(self._problem.n_players, len(kernels)), strict=True))

    def _audit(self, budget: Budget, threads: int) -> bool:
        """A slice may be too thin for a whole audit, so it draws on the whole run's budget."""
        jobs, unhurried = self._players_by_thread(threads), budget.whole_part()
        done = side_by_side(lambda job, part: job[0].audit(*job[1], part), jobs, unhurried)
        budget.charge(unhurried.work)
        return all(done)

    def snapshot(self) -> Snapshot:
        held, problem = self._held.copy(), self._problem
        if self.n_waiting:  # who may not have noticed their losses yet
            held &= self._owners[problem.table.item] == problem.table.owners()
        return lambda: problem.holding(held)
