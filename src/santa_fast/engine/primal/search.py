"""Raise the value: run the price search up a ladder of targets."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from santa_fast._core.arrays import Floats, Indices, Ints
from santa_fast._core.budget import Budget
from santa_fast._problem.problem import Holding, Level
from santa_fast._run.run import Run
from santa_fast._run.scheduler import Task
from santa_fast.engine.primal.price_search import PriceSearch, can_set_up
from santa_fast.engine.primal.searchers import Snapshot
from santa_fast.engine.primal.target_schedule import TargetSchedule

TURNS_INHERITED = 200
STALLS_PER_RESTART = 4
EFFORT_PER_SETUP = 8
FEW_PLAYERS = 300
CONCENTRATION = 3
TELLING_TURNS = 8
SHARE_AT_EASE = 0.3
BREADTHS = (1, 1, 2, 1, 4, 1, 2, 16)


class Contention(NamedTuple):
    """Where a stuck search spends its time: turns by player, and its prices by item.

    The `crowd` is how many players take more than their share of the turns.
    """

    turns: Indices
    prices: Floats
    crowd: int


class SearchTask(Task):
    """Climbs the ladder. After several stalls it restarts from the best allocation."""

    phase = "search"

    def __init__(self, run: Run, prices: Floats, rank: int, afforded: float = -np.inf) -> None:
        """`afforded` is the level that the prices would just afford everyone."""
        super().__init__(run)
        self.prices, self.rank, self.afforded = prices, rank, afforded
        self.random = np.random.default_rng(run.random.integers(1 << 62))
        self.start: Holding | None = None  # for the first walker, instead of the best allocation
        self.walker: PriceSearch | None = None
        self.trouble: Contention | None = None
        self._settled: tuple[Snapshot, Ints] | None = None
        self._found: tuple[Holding, Ints] | None = None
        self.ladder = TargetSchedule(run, rank)
        self._effort = self._effort_on_target = self._restarts = self._steps = 0
        self._fewest_waiting = self._next_restart = 0
        # Lanes race each other, and a run without a time limit must be repeatable.
        may_race = rank == 0 and run.settings.time_limit is not None
        self._lanes = run.threads if may_race else 1

    @property
    def useful_threads(self) -> int:
        if self.walker is None or self.ladder.aimed is None:
            return self._lanes if self.run.problem.has_single_copies else 1
        return self.walker.searcher.useful_threads

    def weight(self) -> float:
        run = self.run
        if run.is_optimal or (self.walker is None and not can_set_up(run.problem, run.budget)):
            return 0
        return 1 + self.freshness if self.rank == 0 else 0.1

    def work(self, budget: Budget) -> None:
        problem, bound, ladder = self.run.problem, self.run.bound.level, self.ladder
        ladder.reached = max(ladder.reached, self.run.best.level)
        while problem.above(ladder.reached) < bound and not budget.exhausted:
            walker = self.walker = self._walker(budget)
            if ladder.aimed is None or not ladder.reached <= ladder.aimed < bound:
                self._aim(walker, bound)
            patience = ladder.patience(walker.excerpt.problem, self._effort)
            if self._settle(walker, patience - self._effort_on_target, budget):
                self._succeed(walker, easy=self._effort_on_target < patience / 3)
                budget.charge(3 * problem.n_items + 5 * problem.n_players)
                if ladder.reached > ladder.last_target(bound):
                    break
            elif self._effort_on_target >= patience:
                self._lose_patience(walker)
        self._collect()

    def _walker(self, budget: Budget) -> PriceSearch:
        run, prices, ladder = self.run, self.prices, self.ladder
        too_soon = self._effort < self._next_restart
        if self.walker is not None and (ladder.stalls < STALLS_PER_RESTART or too_soon):
            return self.walker
        self._collect()
        # An earlier result's bundles are thrifty already, and a young search would waste that.
        steps = ladder.is_warm * TURNS_INHERITED * run.problem.n_players
        if self.walker is not None:
            self._restarts += 1
            prices, steps = self.walker.prices if self._restarts % 3 else prices, self.walker.steps
        holding = run.best.holding if self._found is None else self._found[0]
        holding, self.start = self.start or holding, None
        setup, breadth = run.budget.part(), BREADTHS[self._restarts % len(BREADTHS)]
        level = ladder.hoped(run.bound.level)
        enough = run.problem.targets_above(level)
        walker = PriceSearch(
            run.problem, prices, holding, level, self.random, setup, breadth, self._lanes, enough
        )
        walker.earlier_steps = steps
        budget.charge(setup.work)
        self._next_restart = self._effort + EFFORT_PER_SETUP * setup.work
        ladder.aimed, ladder.stalls = None, 0
        return walker

    def _aim(self, walker: PriceSearch, bound: Level) -> None:
        ladder, afforded = self.ladder, max(self.afforded, bound)
        aimed = ladder.aim(bound)
        hoped = aimed if ladder.former is None else max(aimed, ladder.hoped(bound))
        walker.set_heat((afforded - hoped) / max(abs(afforded), abs(hoped)), ladder.temper)
        walker.searcher.aim(self.run.problem.targets_above(aimed))
        self._effort_on_target, self._fewest_waiting = 0, walker.searcher.n_waiting

    def _settle(self, walker: PriceSearch, effort: int, budget: Budget) -> bool:
        attempt, steps = budget.part(work=effort // self.threads + 1), walker.searcher.steps
        settled = walker.searcher.settle(attempt, self.threads)
        budget.charge(attempt.work + 15_000)
        self._steps += walker.searcher.steps - steps
        self._effort += attempt.work * self.threads
        self._effort_on_target += attempt.work * self.threads
        return settled

    def _succeed(self, walker: PriceSearch, easy: bool) -> None:
        utilities = walker.utilities
        self._settled = walker.snapshot(), utilities
        self.ladder.climb(self.run.problem.level(utilities), easy)
        walker.searcher.turns.fill(0)

    def _lose_patience(self, walker: PriceSearch) -> None:
        n_waiting = walker.searcher.n_waiting
        draining = 0.5 if self.ladder.former is None else 0.9
        if self._fewest_waiting > max(n_waiting / draining, 16):
            # The queue is still draining, so this target deserves more time.
            self._effort_on_target, self._fewest_waiting = 0, n_waiting
        else:
            self.ladder.step_back(n_waiting)

    def _collect(self) -> None:
        if self._settled is not None:
            snapshot, utilities = self._settled
            self._found, self._settled = (snapshot(), utilities), None

    def deliver(self) -> bool:
        self.run.count("search_steps", self._steps)
        if self.ladder.stalls and self.walker is not None and self.rank == 0:
            turns = self.walker.searcher.turns
            if len(turns) <= FEW_PLAYERS or _are_uneven(turns):
                crowd = int(np.count_nonzero(turns > turns.mean()))
                self.trouble = Contention(turns.copy(), self.walker.prices, crowd)
        found, self._found, self._steps = self._found, None, 0
        return found is not None and self.run.offer(*found)


def _are_uneven(turns: Indices) -> bool:
    """Whether a few players take far more turns than the rest, or many take next to none."""
    mean = turns.mean()
    scatter = max(np.log10(len(turns)) - 2, 1)  # among more players, chance alone does more
    if turns.max() > CONCENTRATION * (mean + 10) * scatter:
        return True
    return bool(mean >= TELLING_TURNS and np.mean(turns < mean / 10) >= SHARE_AT_EASE)
