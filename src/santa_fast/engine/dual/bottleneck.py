"""Lower the bound by looking only at the players among whom the search is stuck."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from santa_fast._core.arrays import Floats
from santa_fast._core.budget import Budget
from santa_fast._core.tree.branch_bound import BranchAndBound, Verdict
from santa_fast._dual.ascent import PriceAscent
from santa_fast._dual.proof import Proof, widen
from santa_fast._problem.decision import SOURCE, branch_and_bound
from santa_fast._problem.problem import Level
from santa_fast._problem.subproblem import Group, isolate
from santa_fast._run.run import Run
from santa_fast._run.scheduler import Task
from santa_fast.engine.dual.resuming import earlier_bottleneck
from santa_fast.engine.primal.search import FEW_PLAYERS, SearchTask

FIRST_GROUP_EPOCH = 1
RESUMED_EPOCH = 3
# Multiples of the crowd among whom the search is stuck.
GROUP_SIZES = (0.8, 0.25, 1.5, 0.05, 0.5, 0.01, 2.5)
SMALLEST_GROUP_BY_PRICES = 50
LARGEST_GROUP_SEARCHED = 60
WIDE = 5  # times the crowd
EPOCHS_BEFORE_A_TOUR = 4


class Shelved(NamedTuple):
    """A wide group that waits until so many groups have been tried."""

    group: Group
    ascent: PriceAscent
    last_epoch: int
    until: int


class BottleneckTask(Task):
    """Bounds from the few players among whom the search is stuck, taken on their own.

    Prices on the whole problem are slow to gather on a small bottleneck, and every pass pays for
    all the other players. Groups of several sizes take turns. A small one is also searched in full.
    A wide one goes on for as long as it gains, so it breaks off for tours of smaller ones: when the
    search has narrowed its trouble down, and after each long epoch.
    """

    phase = "bottleneck bound"

    def __init__(self, run: Run, search: SearchTask) -> None:
        super().__init__(run)
        self.search = search
        self.groups, self.groups_at_gain = 0, 1
        self.group: Group | None = None
        self.ascent: PriceAscent | None = None
        self.tree: tuple[BranchAndBound, Level] | None = None
        self.shelf: list[Shelved] = []
        self.toured_at = 0  # the epoch of this group's last tour
        self.allowance = self.last_epoch = 0
        self.proof: Proof | None = None
        self.refuted: Level | None = None
        if (found := earlier_bottleneck(run)) is not None:
            self.group, self.ascent = found
            self.ascent.epoch, self.last_epoch = RESUMED_EPOCH, RESUMED_EPOCH + 1

    def weight(self) -> float:
        run = self.run
        idle = self.group is None and self.search.trouble is None
        if idle or run.certified.level <= run.problem.above(run.best.level):
            return 0
        if run.problem.n_players <= FEW_PLAYERS:
            return 0.2 * self.freshness**2 + 0.02
        fruitless = min(max(self.groups - self.groups_at_gain, 0), 9)
        return 4 * self.freshness**3 * 0.15**fruitless + 0.03

    def work(self, budget: Budget) -> None:
        self._shelve_if_wide()
        while not budget.exhausted and self.refuted is None:
            if self.group is None and not (self._take_from_shelf() or self._pick_group(budget)):
                return
            before = budget.work
            if self.tree is None:
                self._ascend(budget)
                self.allowance += (budget.work - before) // 2
            else:
                self._exhaust(budget)

    @property
    def _known_bound(self) -> Level:
        """The last group's proof may not have been delivered yet."""
        return min(self.run.certified.level, self.ascent.bound if self.ascent else np.inf)

    def _shelve_if_wide(self) -> None:
        group, ascent, trouble = self.group, self.ascent, self.search.trouble
        if not (group and ascent and trouble) or len(group.players) <= LARGEST_GROUP_SEARCHED:
            return
        is_due = ascent.epoch >= EPOCHS_BEFORE_A_TOUR or len(group.players) > WIDE * trouble.crowd
        if is_due and ascent.epoch > self.toured_at:
            until = self.groups + len(GROUP_SIZES)
            self.shelf.append(Shelved(group, ascent, self.last_epoch, until))
            self.group, self.groups_at_gain = None, until

    def _take_from_shelf(self) -> bool:
        if not self.shelf or self.groups < self.shelf[-1].until:
            return False
        group, ascent, self.last_epoch, _ = self.shelf.pop()
        ascent.narrow(self.run.best.level, self._known_bound)
        self.group, self.ascent, self.toured_at = group, ascent, ascent.epoch
        return True

    def _pick_group(self, budget: Budget) -> bool:
        run = self.run
        if self.search.trouble is None or (self.ascent is not None and self.ascent.is_done):
            return False
        turns, prices, crowd = self.search.trouble
        problem = run.problem
        if self.shelf:
            crowd = min(crowd, len(self.shelf[-1].group.players) // WIDE)
        size = int(crowd * GROUP_SIZES[self.groups % len(GROUP_SIZES)])
        size = min(max(size, 2 + self.groups % 7), problem.n_players - 1)
        heat: Floats = turns.astype(np.float64)
        if size >= SMALLEST_GROUP_BY_PRICES:
            # Turns are too noisy to outline a wide bottleneck, but the prices it drove up are not.
            now, before = (np.abs(each, dtype=np.float32) for each in (prices, self.search.prices))
            now, before = (problem.table.totals(each[problem.table.item]) for each in (now, before))
            heat = now / (before.astype(np.float64) + 1e-30)
        players = np.sort(np.argpartition(-heat, size)[:size]).astype(np.int32)
        self.groups += 1
        self.group = isolate(run.problem, players)
        start = np.maximum(prices[self.group.items], 0)
        self.ascent = PriceAscent(self.group.problem, start, run.best.level, self._known_bound)
        self.ascent.epoch = FIRST_GROUP_EPOCH
        self.last_epoch = FIRST_GROUP_EPOCH + 1 + self.groups // len(GROUP_SIZES)
        self.allowance = self.toured_at = 0
        budget.charge(200_000 + 10 * len(turns) + 50 * len(self.group.pairs))
        return True

    def _ascend(self, budget: Budget) -> None:
        assert self.ascent is not None
        assert self.group is not None
        run, ascent = self.run, self.ascent
        ascent.narrow(run.best.level, run.certified.level)
        ascent.advance(budget)
        if ascent.proof is not None:
            self.proof, ascent.proof = widen(run.problem, self.group, ascent.proof), None
            self.groups_at_gain = self.groups
            self.last_epoch = max(self.last_epoch, ascent.epoch)
        hopeless = ascent.estimate > ascent.bound + 0.5 * (ascent.bound - ascent.low)
        hopeless &= ascent.epoch > FIRST_GROUP_EPOCH
        spent = ascent.epoch > self.last_epoch
        too_large = len(self.group.players) > LARGEST_GROUP_SEARCHED
        if ascent.is_done or hopeless or (spent and too_large):
            self.group = None
        elif spent:
            level = run.problem.above(run.best.level)
            targets = self.group.problem.targets_above(level)
            self.tree = branch_and_bound(self.group.problem, targets, ascent.prices), level

    def _exhaust(self, budget: Budget) -> None:
        assert self.tree is not None
        tree, level = self.tree
        attempt = budget.part(work=self.allowance)
        verdict = tree.run(attempt)
        budget.charge(attempt.work)
        self.allowance -= attempt.work
        if verdict == Verdict.REFUTED and level < self.run.bound.level:
            self.refuted = level
        if verdict != Verdict.UNDECIDED or self.allowance <= 0:
            self.group = self.tree = None

    def deliver(self) -> bool:
        gained = self.run.prove(self.proof)
        if self.refuted is not None:
            self.run.refute(self.refuted, SOURCE)
        self.proof = self.refuted = None
        return gained
