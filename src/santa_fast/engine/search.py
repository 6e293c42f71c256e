"""Raise the value: run the price search up a ladder of targets."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from santa_fast._core.arrays import Floats, Indices, Ints
from santa_fast._core.budget import Budget
from santa_fast.engine.rounds import Task
from santa_fast.engine.searchers import Snapshot
from santa_fast.engine.walker import Temper, Walker
from santa_fast.reduced.problem import Holding, Level
from santa_fast.reduced.run import Run

# Tried in turn while the search is stuck.
TEMPERS = (
    Temper(),
    Temper(push=1.7, lean=0.1, extra_width=1),
    Temper(push=0.3, churn=0.7, knapsack_share=0.3, youth=1),
    Temper(push=1.3, churn=0.6, lean=0.05, extra_width=1),
    Temper(churn=4, extra_width=1, youth=1),
    Temper(push=0.05, churn=0.3, knapsack_share=1, youth=1),
    Temper(push=2.3, churn=1.3, extra_width=2, lean=0.15),
    Temper(push=0.2, extra_width=1, youth=0.7),
)
# A few short players in a settled allocation should disturb it as little as they can.
REPAIR = Temper(push=4, extra_width=2, youth=0.5)
TURNS_INHERITED = 200
RESUMED_STRIDE = 0.1
FIRST_STRIDE = 0.6
SMALLEST_STRIDE = 0.005
BRIEFEST = 0.03
STALLS_PER_RESTART = 4
EFFORT_PER_SETUP = 8
FEW_PLAYERS = 300
CONCENTRATION = 3
BREADTHS = (1, 1, 2, 1, 4, 1, 2, 16)


class Trouble(NamedTuple):
    """Where a stuck search spends its time: turns by player, and its prices by item."""

    turns: Indices
    prices: Floats


class SearchTask(Task):
    """Aims a `stride` of the way from the value to the bound.

    A target that outlasts the search's patience is lowered, and the search changes its temper.
    After several such stalls it starts again from the best allocation, on a new shortlist.
    """

    phase = "search"

    def __init__(self, run: Run, prices: Floats, rank: int, afforded: float = -np.inf) -> None:
        """`afforded` is the level that the prices would just afford everyone."""
        super().__init__(run)
        self.prices, self.rank, self.afforded = prices, rank, afforded
        self.random = np.random.default_rng(run.random.integers(1 << 62))
        self.start: Holding | None = None  # for the first walker, instead of the best allocation
        self.walker: Walker | None = None
        self.trouble: Trouble | None = None
        self._settled: tuple[Snapshot, Ints] | None = None
        self._found: tuple[Holding, Ints] | None = None
        self._reached: Level = run.best.level
        self._aimed: Level | None = None
        self._stride, self._temper = FIRST_STRIDE, rank
        self._effort = self._effort_on_target = self._stalls = self._restarts = self._steps = 0
        self._fewest_waiting = self._next_restart = 0
        self._queues = [0] * len(TEMPERS)  # how many were waiting when each temper last stalled
        self.has_stalled = False
        self._resumed: Level | None = None
        if run.earlier is not None and run.earlier.reduction is run.reduction:
            self._resumed = run.problem.below(run.earlier.level)
        # Lanes race each other, and a run without a time limit must be repeatable.
        may_race = rank == 0 and run.settings.time_limit is not None
        self._lanes = run.lanes if may_race else 1

    @property
    def useful_threads(self) -> int:
        if self.walker is None or self._aimed is None:
            return self._lanes if self.run.problem.has_single_copies else 1
        return self.walker.searcher.useful_threads

    def weight(self) -> float:
        if self.run.is_optimal:
            return 0
        return 1 + self.freshness if self.rank == 0 else 0.1

    def work(self, budget: Budget) -> None:
        problem, bound = self.run.problem, self.run.bound.level
        self._reached = max(self._reached, self.run.best.level)
        while problem.above(self._reached) < bound and not budget.exhausted:
            walker = self.walker = self._walker(budget)
            if self._aimed is None or not self._reached <= self._aimed < bound:
                self._aim(walker, bound)
            patience = self._patience(walker)
            attempt = budget.part(work=(patience - self._effort_on_target) // self.threads + 1)
            steps = walker.searcher.steps
            settled = walker.searcher.settle(attempt, self.threads)
            budget.charge(attempt.work + 15_000)
            self._steps += walker.searcher.steps - steps
            self._effort += attempt.work * self.threads
            self._effort_on_target += attempt.work * self.threads
            if settled:
                self._succeed(walker, easy=self._effort_on_target < patience / 3)
                budget.charge(3 * problem.n_items + 5 * problem.n_players)
            elif self._effort_on_target >= patience:
                self._step_back(walker)
        self._collect()

    def _walker(self, budget: Budget) -> Walker:
        too_soon = self._effort < self._next_restart
        if self.walker is not None and (self._stalls < STALLS_PER_RESTART or too_soon):
            return self.walker
        self._collect()
        run, prices = self.run, self.prices
        if self.walker is not None:
            self._restarts += 1
            prices = self.walker.prices if self._restarts % 3 else prices
        holding = run.best.holding if self._found is None else self._found[0]
        holding, self.start = self.start or holding, None
        setup, breadth = run.budget.part(), BREADTHS[self._restarts % len(BREADTHS)]
        reached = self._reached if self._resumed is None else max(self._reached, self._resumed)
        level = reached + run.problem.whole(0.8 * (run.bound.level - reached))
        enough = run.problem.targets_above(level)
        walker = Walker(
            run.problem, prices, holding, level, self.random, setup, breadth, self._lanes, enough
        )
        walker.earlier_steps = self._steps_inherited() if self.walker is None else self.walker.steps
        budget.charge(setup.work)
        self._next_restart = self._effort + EFFORT_PER_SETUP * setup.work
        self._aimed, self._stalls = None, 0
        return walker

    def _steps_inherited(self) -> int:
        """An earlier result's bundles are thrifty already, and a young search would waste that."""
        return 0 if self._resumed is None else TURNS_INHERITED * self.run.problem.n_players

    def _aim(self, walker: Walker, bound: Level) -> None:
        problem = self.run.problem
        least = problem.above(self._reached)
        self._aimed = least + problem.whole(self._stride * (bound - least))
        resumed = -np.inf if self._resumed is None else min(self._resumed, problem.below(bound))
        is_repair = self._reached <= resumed and not self.has_stalled
        if is_repair:
            self._aimed = max(resumed, least)
        if self.run.settings.gap and bound > 0:
            enough = problem.below(bound - problem.whole(0.9999 * self.run.settings.gap * bound))
            if enough - least < (1 if is_repair else 1.5) * (self._aimed - least):
                self._aimed = max(enough, least)
        afforded = max(self.afforded, bound)
        hoped = max(self._aimed, resumed)
        slack = (afforded - hoped) / max(abs(afforded), abs(hoped))
        walker.set_heat(slack, REPAIR if is_repair else TEMPERS[self._temper % len(TEMPERS)])
        walker.searcher.aim(problem.targets_above(self._aimed))
        self._effort_on_target, self._fewest_waiting = 0, walker.searcher.n_waiting

    def _patience(self, walker: Walker) -> int:
        sweep = 8 * walker.excerpt.problem.n_pairs + 200 * walker.excerpt.problem.n_players
        patience = max(2 * sweep, 200_000, self._effort // 10)
        # A temper that leaves a long queue is still tried, as a shake-up, but only briefly.
        queue = self._queues[self._temper % len(TEMPERS)]
        shortest = min(filter(None, self._queues), default=0)
        return int(patience * max(min(1.5 * (shortest + 4) / (queue + 4), 1) ** 2, BRIEFEST))

    def _succeed(self, walker: Walker, easy: bool) -> None:
        utilities = walker.utilities
        self._settled = walker.snapshot(), utilities
        self._reached = self.run.problem.level(utilities)
        self._stride = min(
            max(self._stride, SMALLEST_STRIDE) * (1.6 if easy else 1.15), FIRST_STRIDE
        )
        if self._resumed is not None and self._reached > self._resumed:
            self._resumed, self._stride = None, RESUMED_STRIDE
        self._aimed, self._stalls = None, 0
        walker.searcher.turns.fill(0)

    def _step_back(self, walker: Walker) -> None:
        draining = 0.5 if self._resumed is None else 0.9
        if self._fewest_waiting > max(walker.searcher.n_waiting / draining, 16):
            # The queue is still draining, so this target deserves more time.
            self._effort_on_target, self._fewest_waiting = 0, walker.searcher.n_waiting
            return
        self._queues[self._temper % len(TEMPERS)] = walker.searcher.n_waiting
        self._stride /= 3
        self._stalls += 1
        self.has_stalled = True
        self._aimed = None
        self._temper += self._stalls > 1

    def _collect(self) -> None:
        if self._settled is not None:
            snapshot, utilities = self._settled
            self._found, self._settled = (snapshot(), utilities), None

    def deliver(self) -> bool:
        self.run.count("search_steps", self._steps)
        if self._stalls and self.walker is not None and self.rank == 0:
            turns = self.walker.searcher.turns
            scatter = max(np.log10(len(turns)) - 2, 1)  # among more players, chance alone does more
            if (
                len(turns) <= FEW_PLAYERS
                or turns.max() > CONCENTRATION * (turns.mean() + 10) * scatter
            ):
                self.trouble = Trouble(turns.copy(), self.walker.prices)
        found, self._found, self._steps = self._found, None, 0
        return found is not None and self.run.offer(*found)
