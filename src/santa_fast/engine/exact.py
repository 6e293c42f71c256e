"""The exact method: the default solver's start, then proof by whichever means gets there first.

The configuration LP often refutes the level above the value outright, and leaves a certificate.
Where it cannot, the branch and bound does, in integers. No verdict rests on HiGHS's floats.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from santa_fast._core.arrays import Floats
from santa_fast._core.budget import Budget
from santa_fast._dual.ascent import PriceAscent
from santa_fast._dual.proof import Proof
from santa_fast._problem.levels import between
from santa_fast._problem.problem import Level
from santa_fast._run.run import Run
from santa_fast._run.scheduler import WORK_PER_SECOND, Task, run_rounds
from santa_fast.engine.auto import raise_the_worst_off, solve_auto
from santa_fast.engine.effort import default_work
from santa_fast.engine.opening import first_prices, hand_out_leftovers
from santa_fast.engine.primal.search import SearchTask
from santa_fast.engine.small import is_small, solve_small
from santa_fast.engine.tree.branch_bound import (
    MOST_PAIRS_WHEN_ASKED,
    BranchAndBoundTask,
    listed_pairs,
)
from santa_fast.relaxations.configuration_lp import ConfigurationLP

SHARE_FOR_THE_START = 0.25
ASCENT_EPOCHS = 3
FIRST_PATIENCE = 50_000_000


def solve_exact(run: Run) -> None:
    run.settings = replace(run.settings, gap=run.settings.gap or 0.0)
    with run.phase("first allocation"):
        hand_out_leftovers(run)
        if is_small(run):
            solve_small(run)
    run.report()
    _close_the_gap(run)
    while run.refine_grid():
        _close_the_gap(run)
    # What is left is the same as there: the players above the worst-off, and the leftovers.
    solve_auto(run)
    run.guarantee = 1.0 if run.is_proved else None


def _close_the_gap(run: Run) -> None:
    def done() -> bool:
        return run.gap_is_closed or run.grid_is_coarse

    raise_the_worst_off(run, run.budget.part(work=SHARE_FOR_THE_START * default_work(run)))
    if done() or run.budget.exhausted or listed_pairs(run.problem) > MOST_PAIRS_WHEN_ASKED:
        return
    prices = first_prices(run, run.budget).prices
    searches = [SearchTask(run, prices, rank) for rank in range(max(run.settings.threads - 1, 1))]
    pricing = PricingTask(run, prices)
    run_rounds(run, [pricing, *searches], run.budget, lambda: done() or pricing.weight() == 0)
    provers = [task(run, pricing.ascent.prices) for task in (ProofTask, RelaxationTask)]
    run_rounds(run, [*provers, *searches], run.budget, done)


class PricingTask(Task):
    """Prices near the configuration LP's, which rule out most pairs before the first branch."""

    phase = "configuration bound"

    def __init__(self, run: Run, prices: Floats) -> None:
        super().__init__(run)
        self.ascent = PriceAscent(run.problem, prices, run.best.level, run.certified.level)

    def weight(self) -> float:
        return 0 if self.ascent.is_done or self.ascent.epoch >= ASCENT_EPOCHS else 3

    def work(self, budget: Budget) -> None:
        self.ascent.narrow(self.run.best.level, self.run.certified.level)
        while self.weight() and not budget.exhausted:
            self.ascent.advance(budget)

    def deliver(self) -> bool:
        return self.run.prove(self.ascent.proof)


class ProofTask(BranchAndBoundTask):
    """The branch and bound, with the largest claim on the threads at any size."""

    def weight(self) -> float:
        return 0 if self.run.is_optimal else 1.5


class RelaxationTask(Task):
    """Brings the certificate down to the configuration LP's value, by bisection.

    A level that outlasts its patience is treated as feasible, until no other is left to ask about.
    """

    phase = "configuration bound"

    def __init__(self, run: Run, prices: Floats) -> None:
        super().__init__(run)
        self.lp = ConfigurationLP(run.problem, np.array(prices))
        self.feasible = self.doubtful = run.best.level
        self.asked: Level | None = None
        self.patience, self.waited = FIRST_PATIENCE, 0
        self.proof: Proof | None = None

    def weight(self) -> float:
        run = self.run
        is_done = run.bound.level <= run.problem.above(max(self.feasible, run.best.level))
        return 0 if is_done or self.lp.gave_up else max(2 * self.freshness, 0.5)

    def work(self, budget: Budget) -> None:
        problem, high = self.run.problem, self.run.bound.level
        self.feasible = max(self.feasible, self.run.best.level)
        if self.asked is None or not self.feasible <= self.asked < high:
            if high <= problem.above(self.doubtful):
                self.doubtful, self.patience = self.feasible, 4 * self.patience
            self.asked, self.waited = between(problem, max(self.doubtful, self.feasible), high), 0
        # HiGHS would lose its progress at the end of a timed slice, so this one is of work.
        work = min(budget.work_left, WORK_PER_SECOND * budget.seconds_left)
        budget = self.run.budget.part(work=work)
        answer = self.lp.solve_above(self.asked, budget)
        self.waited += budget.work
        next_level = self.asked + (problem.entitlements is None)
        if isinstance(answer, Proof):
            self.proof, self.asked = answer, None
        elif answer is not None:
            self.feasible, self.asked = next_level, None
        elif self.waited > self.patience:
            self.doubtful, self.asked = next_level, None

    def deliver(self) -> bool:
        return self.run.prove(self.proof)
