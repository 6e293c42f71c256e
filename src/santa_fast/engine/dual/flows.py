"""Lower the bound by maximum flows: of items, whatever they are worth, and of value."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from santa_fast._core.budget import Budget
from santa_fast._dual.chore_bounds import refute_by_largest_chore
from santa_fast._dual.flow_bounds import ParametricFlow, count_items, restricted_worth
from santa_fast._dual.proof import Proof, certify
from santa_fast._problem.feasibility import complete
from santa_fast._problem.levels import between
from santa_fast._problem.problem import Level, Problem
from santa_fast._run.answer import Answer
from santa_fast._run.run import Run
from santa_fast.engine.effort import is_large
from santa_fast.engine.task import AdditiveTask, SharedState


def decide_by_count(problem: Problem, level: Level, budget: Budget) -> Answer:
    """Whether each player can have as many items as she needs, at the least, to pass a level."""
    count = count_items(problem, level, budget)
    if count is None:
        return Answer()
    prices = None if count.scarce is None else count.scarce.astype(np.int64)
    proof = None if prices is None else certify(problem, prices, level, budget)
    return Answer(complete(problem, count.holding), proof)


def refute_by_matching(problem: Problem, level: Level, budget: Budget) -> Proof | None:
    """With one item each, Hall's condition on the pairs that pass a level. Rows must be CSR."""
    targets, table = problem.targets_above(level), problem.table
    passing = replace(table, value=(table.value >= targets[table.owners()]).astype(np.int64))
    needs_one = (targets > 0) | (problem.min_items > 0)
    counted = replace(
        problem,
        table=passing,
        offset=1 - needs_one.astype(np.int64),
        entitlements=None,
        exempt=None,
    )
    count = count_items(counted, 0, budget)
    if count is None or count.scarce is None:
        return None
    return certify(problem, count.scarce.astype(np.int64), level, budget)


def count_bound(run: Run, budget: Budget) -> None:
    """Settle whether the optimum is above 0, or the optimum itself if all values agree.

    For chores, the bound is that of the largest one.
    """
    problem, values = run.problem, run.problem.table.value
    if problem.chores is not None:
        run.prove(refute_by_largest_chore(problem))
    if problem.table.shared or problem.n_pairs == 0:
        return
    if values[0] != values[-1] or values.min() != values.max():
        if run.best.level == 0:
            run.accept(decide_by_count(problem, 0, budget))
        return
    while not run.gap_is_closed:
        level = between(problem, run.best.level, run.bound.level)
        run.accept(decide_by_count(problem, level, budget))
        if run.best.level <= level < run.bound.level:
            return


class FlowTask(AdditiveTask):
    """The exact assignment bound of a restricted problem."""

    phase = "flow bound"

    def __init__(self, run: Run, shared: SharedState) -> None:
        super().__init__(run, shared)
        self.flow: ParametricFlow | None = None
        self.is_done = False
        self.virtual_time = run.parameters.bottleneck.flow_delay_per_pair * run.n_pairs

    @classmethod
    def applies(cls, run: Run) -> bool:
        is_plain = not (run.problem.table.shared or run.problem.has_tight_sizes or is_large(run))
        return is_plain and run.problem.n_players >= run.parameters.bottleneck.least_players

    def weight(self) -> float:
        return (not self.is_done) * self.parameters.bottleneck.flow_weight * self.freshness

    def decide(self, budget: Budget) -> Answer:
        run, problem, certified = self.run, self.run.problem, self.run.certified.level
        if self.flow is None and (worth := restricted_worth(problem)) is not None:
            self.flow = ParametricFlow(problem, worth, certified)
        if (flow := self.flow) is not None:
            flow.bound = min(flow.bound, certified)
            work = self.parameters.bottleneck.flow_work_per_pair * run.n_pairs
            flow.advance(run.budget.part(work + self.parameters.effort.least_slice))
        self.is_done = flow is None or flow.is_done
        if flow is None or flow.prices is None or flow.bound >= certified:
            return Answer()
        return Answer(proof=certify(problem, flow.prices, flow.bound, run.budget.part(), 0))
