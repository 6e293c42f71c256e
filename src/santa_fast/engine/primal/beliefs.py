"""Raise the value by belief propagation, where rows are short and bundles small.

A search that moves a few items at a time is caught well below the optimum there. Beliefs weigh all
allocations at once and settle slowly, which leaves few conflicts or none for the search to repair.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator

import numpy as np

from santa_fast._core.budget import Budget
from santa_fast._core.dual.pricing import UNREACHABLE, Pricing
from santa_fast._core.resumable import resumable
from santa_fast._core.search.beliefs import MOST_REINFORCEMENT, Beliefs, first_claims
from santa_fast._core.search.candidates import LONGEST_ROW, Candidates
from santa_fast._core.threads import ranges, side_by_side
from santa_fast._dual.proof import exact_sum, rates_of, supply_cost, whole_prices
from santa_fast._problem.levels import between
from santa_fast._problem.problem import Holding, Level
from santa_fast._run.answer import Answer
from santa_fast._run.run import Run
from santa_fast._run.warm_start import warm_start
from santa_fast.engine.primal.price_search import PriceSearch
from santa_fast.engine.task import AdditiveTask, SharedState

MOST_STALLS = 5  # settled sweeps in a row that hardly lessen the conflicts


class BeliefTask(AdditiveTask):
    """Each attempt aims the share `step` of the way to the bound, and settles more slowly.

    An attempt is a generator, which yields whenever the slice's budget has run out.
    """

    phase = "belief propagation"

    def __init__(self, run: Run, shared: SharedState) -> None:
        super().__init__(run, shared)
        self.tuning = tuning = run.parameters.beliefs
        self.random = np.random.default_rng(run.random.integers(1 << 62))
        self.step, self.growth = tuning.first_step, tuning.growth
        self.reinforcement = tuning.reinforcement
        self.most_threads = run.threads if run.settings.goes_by_clock else 1
        self.is_crowded, self.failures = False, 0
        self._attempt: Iterator[Holding | None] | None = None
        self._budget = Budget()

    @classmethod
    def applies(cls, run: Run) -> bool:
        problem, tuning = run.problem, run.parameters.beliefs
        if problem.table.shared or not problem.has_single_copies:
            return False
        is_short = 0 < problem.n_pairs <= tuning.longest_mean_row * problem.n_players
        is_short = is_short and problem.flat.longest_row <= LONGEST_ROW
        return is_short and problem.n_players >= tuning.least_players

    @property
    def useful_threads(self) -> int:
        return self.most_threads

    def weight(self) -> float:
        if self.is_crowded or self.run.is_optimal or not (self._attempt or self._is_due()):
            return 0
        return self.tuning.weight / (1 + self.failures) ** 2 + self.parameters.effort.least_weight

    def _is_due(self) -> bool:
        budget, n_pairs = self.shared.budget, self.run.n_pairs
        speed = self.parameters.effort.work_per_second * self.most_threads
        left = min(budget.work_left, speed * budget.seconds_left)
        delay = max(self.tuning.delay_per_pair * n_pairs, self.parameters.effort.search_first)
        has_waited = self.shared.search_work >= delay
        return has_waited and left > self.tuning.work_per_pair * n_pairs

    def decide(self, budget: Budget) -> Answer:
        self._budget, self._attempt = budget, self._attempt or self._try()
        for holding in self._attempt:
            return Answer(holding)
        self._attempt = None
        return Answer()

    @resumable
    def _try(self) -> Iterator[Holding | None]:
        run, problem, tuning = self.run, self.run.problem, self.tuning
        level, holding = between(problem, run.best.level, run.bound.level, self.step), None
        if (candidates := (yield from self._list_candidates(level))) is not None:
            settled, conflicts = yield from self._settle(candidates)
            holding = (yield from self._repair(settled, level)) if conflicts else settled
        if holding is not None and problem.level(problem.utilities(holding)) > run.best.level:
            self.failures, self.step = 0, min(self.step * tuning.step_factor, tuning.first_step)
        else:
            self.failures, self.step = self.failures + 1, self.step / tuning.step_factor
        self.growth = max(self.growth / 2, tuning.least_growth)
        self.reinforcement = (self.reinforcement + tuning.least_reinforcement) / 2
        yield holding

    @resumable
    def _list_candidates(self, level: Level) -> Generator[None, None, list[Candidates] | None]:
        """The window is a multiple of what each player may waste, on average, at this level."""
        problem, tuning = self.run.problem, self.tuning
        prices, targets = whole_prices(problem, self.shared.prices), problem.targets_above(level)
        pricing = Pricing(problem.flat, 0, problem.n_players)
        pricing.begin(prices, targets, 0)
        while not pricing.advance(self._budget):
            yield
        if pricing.floors.max() == UNREACHABLE:
            return None
        waste = max(supply_cost(problem, prices) - exact_sum(pricing.floors), 0) / problem.n_players
        hints = pricing.multipliers
        duals = prices.astype(np.float64), rates_of(hints), hints[:, 2].astype(np.float64)
        parts = [
            Candidates(problem.flat, players, targets, *duals, tuning.window * waste + 1, tuning)
            for players in ranges(problem.n_players, self.most_threads)
        ]
        while True:
            is_listed = all(side_by_side(Candidates.advance, parts, self._budget, self.threads))
            allowed = 3 + tuning.most_crowded * sum(part.player - part.first for part in parts)
            self.is_crowded = sum(part.n_crowded for part in parts) > allowed
            if is_listed or self.is_crowded:
                return None if self.is_crowded else parts
            yield

    @resumable
    def _settle(self, candidates: list[Candidates]) -> Generator[None, None, tuple[Holding, float]]:
        """The likeliest bundles that had the fewest conflicts, and how many."""
        problem, tuning, began = self.run.problem, self.tuning, self.shared.budget.seconds_left
        idle = np.where(problem.min_copies > 0, tuning.required_claim, tuning.idle_claim)
        messages = first_claims(problem.flat, problem.columns, idle, self.random)
        parts = [Beliefs(each, *messages) for each in candidates]
        reinforcement, doubt, stalls, sweeps = self.reinforcement, math.inf, 0, 0
        best, conflicts = Holding.empty(), math.inf
        while conflicts and reinforcement < MOST_REINFORCEMENT and stalls < MOST_STALLS:
            is_settled = doubt < tuning.settled_doubt or reinforcement > 1
            for part in parts:
                part.begin(reinforcement, is_settled)
            while not all(side_by_side(Beliefs.advance, parts, self._budget, self.threads)):
                yield
            self._budget.charge(self.parameters.effort.step_work // 5)
            self.counters["belief_sweeps"] += 1
            doubt, sweeps = sum(part.doubt for part in parts) / problem.n_items, sweeps + 1
            hurry = math.inf if is_settled else self._growth_to_end(reinforcement, sweeps, began)
            reinforcement *= 1 + max(self.growth, min(hurry, tuning.settled_growth))
            if is_settled:
                likeliest, count = self._likeliest(parts)
                is_stalled = count > 0.95 * conflicts and doubt < tuning.settled_doubt / 10
                stalls = stalls + 1 if is_stalled else 0
                if count < conflicts:
                    best, conflicts = likeliest, count
        return best, conflicts

    def _growth_to_end(self, reinforcement: float, sweeps: int, began: float) -> float:
        """So as to settle before the time limit. The sweeps `began` with so many seconds left."""
        left, tuning = self.shared.budget.seconds_left, self.tuning
        if not (self.run.settings.goes_by_clock and left < began):
            return 0
        sweeps_left = (left - tuning.repair_share * began) * sweeps / (began - left)
        return math.log(tuning.hurried_reinforcement / reinforcement) / max(sweeps_left, 1)

    def _likeliest(self, parts: list[Beliefs]) -> tuple[Holding, int]:
        """With its conflicts: the copies and items by which it misses the limits."""
        problem = self.run.problem
        held = np.zeros(problem.n_pairs, bool)
        for part in parts:
            part.mark_likeliest(held.view(np.uint8))
        loads = problem.loads(holding := problem.holding(held))
        conflicts = np.abs(loads - loads.clip(problem.min_copies, problem.copies)).sum()
        conflicts += np.maximum(problem.min_items - problem.sizes(holding), 0).sum()
        self._budget.charge(self.parameters.effort.step_work + 4 * problem.n_pairs)
        return holding, int(conflicts)

    @resumable
    def _repair(self, holding: Holding, level: Level) -> Generator[None, None, Holding | None]:
        """By the price search, at the highest of some lower levels at which its queue drains."""
        run, problem, setup = self.run, self.run.problem, self._budget.whole_part()
        start = warm_start(run.reduction, holding.players, problem.table.item[holding.pairs])
        search = PriceSearch(problem, self.shared.prices, self.random, self.parameters)
        search.start(start, None, setup)
        self._budget.charge(setup.work)
        for step in reversed(range(self.tuning.repair_levels)):
            if run.best.level >= level:
                break
            aimed = between(problem, run.best.level, level, step / self.tuning.repair_levels)
            ceiling, n_waiting = max(self.shared.afforded, run.bound.level), math.inf
            search.set_rule((ceiling - aimed) / max(abs(ceiling), abs(aimed)), is_repair=True)
            search.kernel.aim(problem.targets_above(aimed))
            while search.kernel.n_waiting < n_waiting:
                n_waiting = search.kernel.n_waiting
                work = self.tuning.repair_work * (n_waiting + 10)
                while work > 0:
                    piece = self._budget.part(work)
                    if search.kernel.settle(piece, 1):
                        return search.snapshot()()
                    self._budget.charge(piece.work)
                    work -= piece.work + self.parameters.effort.step_work
                    if self._budget.exhausted:
                        yield
        return None
