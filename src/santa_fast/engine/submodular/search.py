"""Raise the value: the price search up a ladder of targets, and branch and bound."""

from __future__ import annotations

from typing import NamedTuple

from santa_fast._core.arrays import Floats
from santa_fast._core.budget import Budget
from santa_fast._core.oracles.exhaustive import Exhaustive
from santa_fast.engine.submodular.dealing import deal, open_search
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
FIRST_LEAP = 0.85
FIRST_STRIDE, SHORTEST_STRIDE, LONGEST_STRIDE = 0.2, 0.002, 0.5
LARGEST_GROWTH = 0.15
TURNS_FOR_THE_LEAP, TURNS_OF_PATIENCE = 12, 30
COOLING, LARGE_BUNDLE = 3, 80
SHORTEST_STEP, LONGEST_STEP = 200_000, 20_000_000


class Climber:
    """Aims a `stride` of the way from the value to the bound.

    If a target outlasts its patience, greedy completes what there is, the target is lowered, and
    the search changes its temper. Until then penalties grow as a target ages, which calms it.
    The first target is a leap most of the way: where nearly all can be had, only bundles that fit
    well will do, and the search finds those sooner than by small steps.
    """

    def __init__(self, run: SubmodularRun, singles: Floats, budget: Budget) -> None:
        self.run, self.singles, self.budget = run, singles, budget
        self.kernel, self._leaping = open_search(run, singles), True
        # A turn upsets more players, the larger the bundles are.
        self._cooling = COOLING * min((run.n_items / run.n_players / LARGE_BUNDLE) ** 2, 1)
        self._least_worth = float(singles.min(initial=float(run.ceiling), where=singles > 0))
        self._stride, self._temper, self._stalls = FIRST_STRIDE, 0, 0
        self._target = self._began = self._waiting = self._work = 0.0

    def step(self) -> None:
        run, kernel = self.run, self.kernel
        if not run.level < self._target <= run.ceiling:
            self._aim()
        temper, steps = TEMPERS[self._temper % len(TEMPERS)], kernel.steps
        cooled = 1 + self._cooling * self._age
        kernel.set_temper(cooled * temper.penalty, cooled * temper.flat_penalty, *temper[2:])
        pause = Budget(work=step_size(self._work))
        settled = kernel.settle(pause, self.budget)
        self._work += pause.work
        run.count("search_steps", kernel.steps - steps)
        if settled:
            self._succeed()
        elif self._age > 1:
            self._step_back()

    def harvest(self, budget: Budget) -> None:
        """Offer what the search holds in mid-course, once greedy has completed it."""
        if self.kernel.n_waiting and not budget.exhausted:
            deal(self.run, self.singles, budget, self.kernel.owners)

    @property
    def _age(self) -> float:
        """The turns taken for this target, as a share of the patience."""
        turns = (TURNS_FOR_THE_LEAP if self._leaping else TURNS_OF_PATIENCE) * self.run.n_players
        return (self.kernel.steps - self._began) / max(turns, self.kernel.steps // 10, 300)

    def _aim(self) -> None:
        run, gap = self.run, self.run.ceiling - self.run.level
        # The bound may be far too high, so a stride is also measured against the value.
        growth = self._stride * min(gap, LARGEST_GROWTH * run.level)
        aim = max(
            run.level + (FIRST_LEAP * gap if self._leaping else growth), self._least_worth / 2
        )
        safely_within = run.ceiling / (1 + 2 * ROOM * run.function.rounding)
        self._target = max(min(run.above(aim), safely_within), run.above(run.level))
        self.kernel.aim(self._target)
        self._began, self._waiting = self.kernel.steps, self.kernel.n_waiting

    def _succeed(self) -> None:
        run, kernel = self.run, self.kernel
        # Removals gather rounding, so floats are valued afresh.
        run.offer(kernel.owners, kernel.utilities.copy() if run.integral else None)
        self.budget.charge(50_000 + (3 if run.integral else 100) * run.n_items)
        self._stride = min(self._stride * (1.5 if self._age < 0.4 else 1), LONGEST_STRIDE)
        self._target, self._stalls, self._leaping = 0, 0, False

    def _step_back(self) -> None:
        if self._waiting > max(2 * self.kernel.n_waiting, 16):
            # The queue is still draining, so this target deserves more time.
            self._began, self._waiting = self.kernel.steps, self.kernel.n_waiting
            return
        self.harvest(self.budget)
        self._target = 0
        if self._leaping:
            self.kernel, self._leaping = open_search(self.run, self.singles), False
        else:
            self._stride, self._stalls = max(self._stride / 3, SHORTEST_STRIDE), self._stalls + 1
            self._temper += self._stalls > 1
            self._cooling /= 2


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
