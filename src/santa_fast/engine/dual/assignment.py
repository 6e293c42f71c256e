"""Solve the assignment LP accurately, for the bound and for the large-neighbourhood search."""

from __future__ import annotations

from santa_fast._core.budget import Budget
from santa_fast._dual.primal_dual import PrimalDual
from santa_fast._run.answer import Answer
from santa_fast._run.run import Run
from santa_fast.engine.dual.first_prices import answer_of, suits_primal_dual
from santa_fast.engine.task import AdditiveTask
from santa_fast.model.lazy import lazy


class AssignmentTask(AdditiveTask):
    """With few players or large bundles this LP is near the optimum, so its accuracy counts."""

    phase = "assignment bound"
    is_solved = False

    @classmethod
    def applies(cls, run: Run) -> bool:
        problem = run.problem
        has_few = problem.n_players <= run.parameters.primal_dual.most_players
        return has_few and suits_primal_dual(run) and not problem.has_common_values

    @lazy
    def lp(self) -> PrimalDual:
        run, shared = self.run, self.shared
        start = None if shared.weights is None else (shared.prices, shared.weights)
        return PrimalDual(
            run.problem, run.best.holding, run.bound.level, start, run.parameters.primal_dual
        )

    def weight(self) -> float:
        has_work = self.shared.bids is None and not self.run.is_certified
        is_due = self.shared.search_work >= self.parameters.effort.search_first
        return has_work * is_due * self.parameters.primal_dual.weight

    def decide(self, budget: Budget) -> Answer:
        run = self.run
        while not budget.exhausted and self.lp.advance(budget):
            self.counters["lp_rounds"] += 1
            if self.lp.is_solved(run.best.level, run.bound.level):
                self.is_solved, whole = True, budget.whole_part()
                answer = answer_of(run, self.lp, whole)
                budget.charge(whole.work)
                return answer
        return Answer()

    def deliver(self) -> bool:
        if self.is_solved and self.shared.bids is None:
            self.shared.bids, self.shared.rounded = self.lp.bids, self.answer.holding
        return super().deliver()
