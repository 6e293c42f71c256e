"""Raise the value by cycles of exchanges, with a charge on each player's shortfall.

Where bundles are large or items nearly alike, a target leaves each player so little slack that the
price search's turns find no bundle to change to. A cycle changes several bundles at once. At a
local optimum, the charge rises for those who are still short. This is the weighting scheme of
Yagiura, Ibaraki and Glover, "An Ejection Chain Approach for the Generalized Assignment Problem".
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from santa_fast._core.arrays import SUM_BOUND, Floats, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.bundle.shortlist import shortlist
from santa_fast._core.dual.pricing import Pricing
from santa_fast._core.search.cycles import CycleSearch
from santa_fast._core.search.holders import Holders
from santa_fast._dual.proof import rates_of, whole_prices
from santa_fast._problem.levels import between
from santa_fast._problem.problem import Holding, Level, Problem
from santa_fast._problem.subproblem import Excerpt, keep_pairs, sample_identical
from santa_fast._run.answer import Answer
from santa_fast._run.run import Run
from santa_fast.engine.effort import has_time_for
from santa_fast.engine.primal.target_schedule import TargetSchedule
from santa_fast.engine.task import AdditiveTask, SharedState
from santa_fast.parameters.exchanges import CycleParameters


class WeightedCycles:
    """A player's welfare is her rate x (`thrift` x her utility - her charge x her shortfall).

    The first term keeps to the pairs of low reduced cost. Rows must be CSR.
    """

    def __init__(
        self,
        rows: Excerpt,
        holding: Holding,
        prices: Floats,
        rates: Floats,
        tuning: CycleParameters,
    ) -> None:
        problem, start = rows.problem, rows.inward(holding)
        assert start is not None
        self.rows, self._rates, self._tuning = rows, rates, tuning
        self._labels = np.append(tuning.thrift * prices, 0)
        self._holders = Holders(problem.flat, problem.columns, *start)
        self._charges, self._offsets, self._shares = np.ones((3, problem.n_players))
        self._kernel = CycleSearch(problem.flat, self._holders, self._offsets, self._shares)
        self._kernel.set_shortfalls(np.zeros(1), np.ones(1))
        self._kernel.floors.fill(-SUM_BOUND)
        self._kernel.weights[:] = tuning.thrift * rates
        self._is_descending = False

    @property
    def gains(self) -> Ints:
        return self._holders.utilities

    @property
    def n_short(self) -> int:
        return int(np.count_nonzero(self.gains + self._offsets < 0))

    def aim(self, targets: Ints) -> None:
        self._offsets[:] = -targets

    def descend(self, budget: Budget) -> bool:
        """True at a local optimum."""
        if not self._is_descending:
            self._shares[:] = 1 / (self._charges * self._rates)
            self._kernel.labels[:] = self._labels
            self._kernel.begin(self._tuning.most_scans)
        self._is_descending = not self._kernel.run(budget)
        return not self._is_descending

    def charge_the_short(self, random: np.random.Generator) -> None:
        rise = self._tuning.rise * random.uniform(0.5, 1.5, len(self._charges))
        self._charges *= 1 + rise * (self.gains + self._offsets < 0)
        if random.random() < self._tuning.relief_chance or self._charges.max() > 1e9:
            self._charges **= self._tuning.relief

    def holding(self) -> Holding:
        return self.rows.outward(Holding.in_slots(*self._holders.holdings()))


class CycleTask(AdditiveTask):
    """After a few stalls it starts anew from the best allocation, on another choice of pairs."""

    phase = "weighted cycles"

    def __init__(self, run: Run, shared: SharedState) -> None:
        super().__init__(run, shared)
        self.tuning = self.section(run)
        self.random = np.random.default_rng(run.random.integers(1 << 62))
        self.schedule = TargetSchedule(run.parameters.targets)
        self.search: WeightedCycles | None = None
        self.aimed: Level | None = None
        self._descents = self._descents_on_target = 0

    @staticmethod
    def section(run: Run) -> CycleParameters:
        return run.parameters.cycles

    @classmethod
    def applies(cls, run: Run) -> bool:
        problem, tuning = run.problem, cls.section(run)
        return 1 < problem.n_players <= tuning.most_players and problem.supply <= tuning.most_copies

    def weight(self) -> float:
        run = self.run
        setup = run.parameters.upper.setup_per_pair * run.n_pairs
        has_work = not run.is_optimal and (self.search is not None or has_time_for(run, setup))
        return has_work * (self.tuning.least_weight + self.tuning.weight * self.freshness)

    def decide(self, budget: Budget) -> Answer:
        problem, bound, answer = self.run.problem, self.run.bound.level, Answer()
        reached = self.run.best.level
        while problem.above(reached) < bound and not budget.exhausted:
            search = self.search = self.search or self._start(answer.holding, reached, budget)
            if self.aimed is None or not reached <= self.aimed < bound:
                self.aimed = between(problem, reached, bound, self.schedule.step)
                search.aim(problem.targets_above(self.aimed))
                self.schedule.begin(search.n_short)
                self._descents_on_target = 0
            if not search.descend(budget):
                break
            budget.charge(self.parameters.effort.step_work // 2)
            utilities = search.gains + problem.offset
            if (level := problem.level(utilities)) > reached:
                answer, reached = Answer(search.holding(), utilities=utilities), level
            self._go_on(search, level > self.aimed)
        return answer

    def _go_on(self, search: WeightedCycles, has_succeeded: bool) -> None:
        self._descents, self._descents_on_target = self._descents + 1, self._descents_on_target + 1
        self.counters["descents"] += 1
        if has_succeeded:
            self.schedule.succeed()
            return
        search.charge_the_short(self.random)
        patience = max(self.tuning.patience, self.tuning.patience_share * self._descents)
        if self._descents_on_target >= patience:
            self._descents_on_target = 0
            if self.schedule.gives_up(search.n_short):
                self.aimed = None
                if self.schedule.stalls % self.parameters.targets.stalls_per_restart == 0:
                    self.search = None

    def _start(self, holding: Holding | None, level: Level, budget: Budget) -> WeightedCycles:
        run, problem, setup = self.run, self.run.problem, self.run.budget.part()
        holding, prices = holding or run.best.holding, whole_prices(problem, self.shared.prices)
        width = self.tuning.least_width + int(self.random.integers(self.tuning.more_width + 1))
        targets = problem.targets_above(level)
        if problem.table.shared:
            rows = sample_identical(problem, width, holding, self.random)
        else:
            moves = replace(self.parameters.moves, shortlist_noise=self.tuning.noise)
            seed = int(self.random.integers(1 << 62))
            arguments = prices, targets, self.tuning.base_width, width, seed, setup, moves
            kept = shortlist(problem.flat, problem.columns, *arguments)
            is_held = problem.mask(holding)
            rows = keep_pairs(problem, is_held if kept is None else is_held | kept)
        rates = _rates(problem, prices, targets, setup)
        budget.charge(setup.work + 4 * self.parameters.effort.step_work + 20 * rows.problem.n_pairs)
        self.aimed = None
        return WeightedCycles(rows, holding, prices.astype(np.float64), rates, self.tuning)


class WideCycleTask(CycleTask):
    """Neither setting does well where the other does, so both run."""

    @staticmethod
    def section(run: Run) -> CycleParameters:
        return run.parameters.wide_cycles


def _rates(problem: Problem, prices: Ints, targets: Ints, budget: Budget) -> Floats:
    """What a unit of value is worth to each player. Even one with slack must mind a shortfall."""
    pricing = Pricing(problem.flat, 0, problem.n_players)
    pricing.begin(prices, targets, 0)
    pricing.advance(budget)
    rates = rates_of(pricing.multipliers)
    return np.maximum(rates, rates.mean() / 100 or 1)
