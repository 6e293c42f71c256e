"""Lower the bound among identical players with few items each, by prices that rise in steps."""

from __future__ import annotations

from santa_fast._core.budget import Budget
from santa_fast._problem.levels import between
from santa_fast._problem.problem import Problem
from santa_fast._run.answer import Answer
from santa_fast._run.run import Run
from santa_fast.engine.effort import has_time_for
from santa_fast.engine.task import AdditiveTask, SharedState


def _has_plain_sizes(problem: Problem) -> bool:
    """Whether equal players divide items of one copy that are all goods, or all chores."""
    if not (problem.table.shared and problem.has_single_copies and problem.n_pairs > 0):
        return False
    if problem.entitlements is not None or problem.exempt is not None:
        return False
    return problem.has_only_chores or bool(problem.table.value.min() > 0)


def has_few_plain_items(run: Run) -> bool:
    problem, tuning = run.problem, run.parameters.identical
    most = min(tuning.largest_bundle * problem.n_players, tuning.most_items)
    return tuning.least_items <= problem.n_pairs <= most and _has_plain_sizes(problem)


class StepPriceTask(AdditiveTask):
    """Bisects between the value and the bound, and then again with more steps."""

    phase = "step prices"
    leaves_certificate = True

    def __init__(self, run: Run, shared: SharedState) -> None:
        super().__init__(run, shared)
        self.tuning = run.parameters.identical
        self.n_cells, self.unproved = self.tuning.first_cells, run.problem.below(run.best.level)
        self.has_refuted = False  # until then it asks for a small gain, which most often fails
        self.virtual_time = self.tuning.delay

    @classmethod
    def applies(cls, run: Run) -> bool:
        return has_few_plain_items(run)

    @property
    def lp_work(self) -> int:
        return self.tuning.lp_work * (100 + self.n_cells**2)

    def weight(self) -> float:
        from santa_fast.relaxations.highs import loading_seconds  # not loaded with the package

        has_work = self.n_cells <= self.tuning.most_cells and not self.run.is_certified
        work = self.lp_work + loading_seconds() * self.parameters.effort.work_per_second
        return has_work * has_time_for(self.run, work) * self.tuning.weight

    def decide(self, budget: Budget) -> Answer:
        from santa_fast.relaxations.step_prices import refute_by_steps

        run, problem = self.run, self.run.problem
        low, high = max(self.unproved, run.best.level), run.certified.level
        level = between(problem, low, high, 0.5 if self.has_refuted else 1 - self.tuning.precision)
        proof = refute_by_steps(problem, int(level), self.n_cells, budget.whole_part())
        budget.charge(self.lp_work)
        if proof is not None:
            high, self.has_refuted = problem.level_missing(proof.targets), True
        else:
            self.unproved = level
        is_narrow = high - self.unproved <= max(self.tuning.precision * (high - run.best.level), 1)
        if is_narrow or not self.has_refuted:
            self.n_cells, self.unproved = 2 * self.n_cells, problem.below(run.best.level)
            self.has_refuted = False
        return Answer(proof=proof)
