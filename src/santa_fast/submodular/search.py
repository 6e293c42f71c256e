"""Raise the value: the price search up a ladder of targets, and branch and bound."""

from __future__ import annotations

from typing import NamedTuple

from santa_fast._core.arrays import Floats
from santa_fast._core.budget import Budget
from santa_fast._core.exhaustive import Exhaustive
from santa_fast.submodular.dealing import open_search
from santa_fast.submodular.proof import ROOM
from santa_fast.submodular.run import SubmodularRun


class Temper(NamedTuple):
    """See `BundleSearch.set_temper`."""

    penalty: float = 0.12
    flat_penalty: float = 0.12
    tabu: float = 0.15
    rise: float = 0.012
    jitter: float = 0.03
    ruin: float = 0.15


# Tried in turn while the search is stuck.
TEMPERS = (
    Temper(),
    Temper(penalty=0.2, flat_penalty=0.04, tabu=0.05, rise=0.006, jitter=0.015),
    Temper(penalty=0.04, flat_penalty=0.15, tabu=0.05, rise=0.004, jitter=0.01, ruin=0.3),
    Temper(penalty=0.25, flat_penalty=0.25, rise=0.025, jitter=0.1),
    Temper(penalty=0.04, flat_penalty=0.04, tabu=0, jitter=0.01, ruin=0.05),
)
FIRST_STRIDE = 0.2
LONGEST_STRIDE = 0.5
LARGEST_LEAP = 0.15
SHORTEST_STRIDE = 0.002
TURNS_OF_PATIENCE = 30
SHORTEST_STEP, LONGEST_STEP = 200_000, 20_000_000


class Climber:
    """Aims a `stride` of the way from the value to the bound.

    A target that outlasts its patience is lowered, and the search changes its temper.
    """

    def __init__(self, run: SubmodularRun, singles: Floats, budget: Budget) -> None:
        self.run, self.budget, self.kernel = run, budget, open_search(run, singles)
        self._least_worth = float(singles.min(initial=float(run.ceiling), where=singles > 0))
        self._stride, self._temper, self._stalls = FIRST_STRIDE, 0, 0
        self._target = self._began = self._waiting = self._work = 0.0

    def step(self) -> None:
        run, kernel = self.run, self.kernel
        if not run.level < self._target <= run.ceiling:
            self._aim()
        pause, steps = Budget(work=step_size(self._work)), kernel.steps
        settled = kernel.settle(pause, self.budget)
        self._work += pause.work
        run.count("search_steps", kernel.steps - steps)
        patience = max(TURNS_OF_PATIENCE * run.n_players, kernel.steps // 10, 300)
        if settled:
            self._succeed(easy=kernel.steps - self._began < patience / 3)
        elif kernel.steps - self._began > patience:
            self._step_back()

    def _aim(self) -> None:
        run = self.run
        # The bound may be far too high, above all at first.
        room = min(run.ceiling - run.level, LARGEST_LEAP * run.level)
        self._target = run.above(max(run.level + self._stride * room, self._least_worth / 2))
        self._target = min(self._target, run.ceiling / (1 + 2 * ROOM * run.function.rounding))
        self._target = max(self._target, run.above(run.level))
        self.kernel.set_temper(*TEMPERS[self._temper % len(TEMPERS)])
        self.kernel.aim(self._target)
        self._began, self._waiting = self.kernel.steps, self.kernel.n_waiting

    def _succeed(self, easy: bool) -> None:
        run, kernel = self.run, self.kernel
        # Removals gather rounding, so floats are valued afresh.
        run.offer(kernel.owners, kernel.utilities.copy() if run.integral else None)
        self.budget.charge(50_000 + (3 if run.integral else 100) * run.n_items)
        self._stride = min(self._stride * (1.5 if easy else 1), LONGEST_STRIDE)
        self._target, self._stalls = 0, 0

    def _step_back(self) -> None:
        if self._waiting > max(2 * self.kernel.n_waiting, 16):
            # The queue is still draining, so this target deserves more time.
            self._began, self._waiting = self.kernel.steps, self.kernel.n_waiting
            return
        self._stride = max(self._stride / 3, SHORTEST_STRIDE)
        self._target, self._stalls = 0, self._stalls + 1
        self._temper += self._stalls > 1


class Finisher:
    """Searches all allocations for a better one. If there is none, that is the bound."""

    def __init__(self, run: SubmodularRun, budget: Budget) -> None:
        self.run, self.budget, self._work = run, budget, 0
        self._rounding = ROOM * run.function.rounding
        self.kernel = Exhaustive(run.oracle(), run.indptr, run.item, self._rounding)
        self._target = 0.0

    def step(self) -> None:
        run, kernel = self.run, self.kernel
        self._target = max(self._target, run.above(run.level))
        pause, nodes = Budget(work=step_size(self._work)), kernel.nodes
        found = kernel.advance(self._target, pause, self.budget)
        self._work += pause.work
        self.budget.charge(20_000)
        run.count("nodes", kernel.nodes - nodes)
        if found:
            run.offer(kernel.owners)
            self._target = run.above(self._target)
        elif kernel.finished:
            exact = run.integral or run.level == 0
            missed = run.level if exact else self._target * (1 + self._rounding)
            run.refute(missed, "exhaustive search")


def step_size(work_so_far: float) -> float:
    return min(max(work_so_far / 8, SHORTEST_STEP), LONGEST_STEP)
