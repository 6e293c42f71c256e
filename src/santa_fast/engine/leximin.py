"""Leximin: once the worst-off is settled, raise and prove the sorted utilities one by one."""

from __future__ import annotations

import numpy as np

from santa_fast._core.branch_bound import BranchAndBound, Verdict
from santa_fast._core.budget import Budget
from santa_fast.engine.finish import can_finish
from santa_fast.engine.lifting import Lifter
from santa_fast.engine.rounds import Task
from santa_fast.model.lazy import lazy
from santa_fast.model.structure import item_worth
from santa_fast.reduced.decision import SOURCE, branch_and_bound
from santa_fast.reduced.leftovers import with_leftovers
from santa_fast.reduced.problem import Holding, Level, Problem
from santa_fast.reduced.run import Run
from santa_fast.reduced.subproblem import Excerpt, with_own_rows

MOST_TIER_TARGETS = 10_000_000


def is_leximin_better(problem: Problem, one: np.ndarray, other: np.ndarray) -> bool:
    """Compare two arrays of utilities by their sorted levels, within the tolerance."""
    ours, theirs = np.sort(problem.levels(one)), np.sort(problem.levels(other))
    differs = np.abs(ours - theirs) > problem.tolerance * np.abs(theirs)
    return bool(differs.any() and ours[differs.argmax()] > theirs[differs.argmax()])


def offer_leximin(run: Run, holding: Holding) -> bool:
    utilities = run.problem.utilities(holding)
    better = is_leximin_better(run.problem, utilities, run.best.utilities)
    if better:
        run.adopt(holding, utilities)
    return better


class LiftTask(Task):
    """Improves the sorted utilities by local search."""

    phase = "lift"

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.random = np.random.default_rng(run.random.integers(1 << 62))
        self.lifter: Lifter | None = None
        self.based_on = self.found = run.best.holding

    def weight(self) -> float:
        return self.freshness + 0.05

    def work(self, budget: Budget) -> None:
        run = self.run
        if self.lifter is None or self.based_on is not run.best.holding:
            self.based_on = run.best.holding
            self.lifter = Lifter(run.problem, self.based_on, self.random, run.budget.part())
        while not budget.exhausted:
            self.lifter.sweep(budget)
        self.found = self.lifter.holding()

    def deliver(self) -> bool:
        gained = offer_leximin(self.run, self.found)
        if gained:
            self.based_on = self.found
        return gained


class LevelTask(Task):
    """Proves the next level, or finds an allocation that keeps the proved ones and beats it.

    Which players stay at the proved levels is left open: the levels become tiers with quotas.
    """

    phase = "leximin levels"

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.proved: list[Level] = []
        self.tree: BranchAndBound | None = None
        self.asked: Level = 0
        self.stride = 0.0
        self.found: Holding | None = None
        self.ceilings = np.sort(run.problem.levels(run.problem.best_utilities))

    @lazy
    def rows(self) -> Excerpt:
        return with_own_rows(self.run.problem)

    def weight(self) -> float:
        return 1

    def work(self, budget: Budget) -> None:
        run, problem = self.run, self.run.problem
        levels = np.sort(problem.levels(run.best.utilities))
        if not self.proved and run.is_optimal:
            self.proved.append(run.best.level)
        while len(self.proved) < len(levels) and self.found is None and not budget.exhausted:
            level, ceiling = levels[len(self.proved)].item(), self.ceilings[len(self.proved)].item()
            if problem.above(level) >= ceiling:
                self._accept(level)
                continue
            if self.tree is None or self.asked < level:
                self.asked = problem.above(level) + problem.whole(self.stride * (ceiling - level))
                self.tree = self._ask(budget)
            if self.tree is None:
                return
            verdict = self.tree.run(budget)
            if verdict == Verdict.FOUND:
                holding = self.rows.chosen(self.tree.solution())
                self.found, self.tree = with_leftovers(problem, holding), None
                self.stride = min(2 * self.stride + 0.01, 0.5)
            elif verdict == Verdict.REFUTED:
                self.ceilings[len(self.proved)] = self.asked
                self.tree, self.stride = None, 0.0

    def _accept(self, level: Level) -> None:
        self.proved.append(level)
        self.tree = None

    def _ask(self, budget: Budget) -> BranchAndBound | None:
        problem = self.run.problem
        tiers, counts = np.unique(self.proved, return_counts=True)
        if not can_finish(self.run) or len(tiers) * problem.n_players > MOST_TIER_TARGETS:
            return None
        targets = [problem.targets_at(tier) for tier in tiers.tolist()]
        targets.append(problem.targets_above(self.asked))
        prices = item_worth(problem.table).astype(np.float64)
        budget.charge(100_000 + 30 * self.rows.problem.n_pairs)
        quota = np.cumsum(counts).astype(np.int32)
        return branch_and_bound(self.rows.problem, np.column_stack(targets), prices, quota)

    def deliver(self) -> bool:
        run = self.run
        gained = len(self.proved) > run.levels_proved
        run.levels_proved = len(self.proved)
        if self.proved and not run.is_optimal:
            run.refute(run.problem.above(self.proved[0]), SOURCE)
        if self.found is not None:
            run.adopt(self.found)
            self.found, gained = None, True
        return gained
