"""Close the gap by exhaustive search."""

from __future__ import annotations

from santa_fast._core.arrays import Floats, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.dual.small import MOST_PLAYERS
from santa_fast._core.tree.branch_bound import Verdict
from santa_fast._problem.decision import SOURCE, Tiers, branch_and_bound
from santa_fast._problem.leftovers import with_leftovers
from santa_fast._problem.levels import between
from santa_fast._problem.problem import Level
from santa_fast._problem.subproblem import Excerpt, with_own_rows
from santa_fast._run.answer import Answer
from santa_fast._run.run import Run
from santa_fast.engine.effort import has_few_players, has_time_for
from santa_fast.engine.task import AdditiveTask, SharedState
from santa_fast.model.lazy import lazy


class TreeSearch:
    """One question to the branch and bound: is anything above `level`, which `targets` pass?"""

    def __init__(
        self, run: Run, rows: Excerpt, level: Level, prices: Floats, targets: Ints | Tiers
    ) -> None:
        self.rows, self.level, self.is_decided = rows, level, False
        self.tree = branch_and_bound(rows.problem, targets, prices, run.parameters.tree)

    def decide(self, budget: Budget) -> Answer:
        verdict = self.tree.run(budget)
        self.is_decided = verdict != Verdict.UNDECIDED
        if verdict == Verdict.FOUND:
            return Answer(with_leftovers(self.rows.whole, self.rows.chosen(self.tree.solution())))
        return Answer(refuted_by=SOURCE, refuted_above=self.level) if self.is_decided else Answer()


def next_step(run: Run, step: float, found: bool) -> float:
    """While allocations keep being found, each question asks for more, and so bisects."""
    return min(2 * step + run.parameters.branching.first_step, 0.5) if found else 0.0


class BranchAndBoundTask(AdditiveTask):
    """Asks whether anything beats the value."""

    phase = "branch and bound"

    def __init__(self, run: Run, shared: SharedState) -> None:
        super().__init__(run, shared)
        self.prices = shared.prices
        self.search: TreeSearch | None = None
        self.step = 0.0
        self.virtual_time = run.parameters.branching.delay * (run.problem.n_players > MOST_PLAYERS)
        self.pass_work = run.parameters.branching.pass_per_pair * run.problem.n_offered
        self.tried_the_bound = run.problem.n_offered > run.parameters.branching.most_pairs_at_bound

    @classmethod
    def applies(cls, run: Run) -> bool:
        """Where it is worth a try, or is the only way to do what was asked."""
        tuning = run.parameters.branching
        asked = run.settings.gap is not None and run.settings.time_limit is None
        return run.problem.n_offered <= (
            tuning.most_pairs_when_asked if asked else tuning.most_pairs
        )

    @lazy
    def rows(self) -> Excerpt:
        return with_own_rows(self.run.problem)

    @property
    def can_run(self) -> bool:
        return not self.run.is_optimal and has_time_for(self.run, self.pass_work)

    def weight(self) -> float:
        tuning, least = self.parameters.branching, self.parameters.effort.least_weight
        weight = min(tuning.weight / (self.run.problem.n_offered + 1) ** 0.5, tuning.most_weight)
        if has_few_players(self.run):
            return self.can_run * max(weight, least)
        is_due = self.shared.search_work >= tuning.delay_passes * self.pass_work
        return self.can_run * is_due * (least + weight * self.freshness**3)

    def decide(self, budget: Budget) -> Answer:
        problem, low, high = self.run.problem, self.run.best.level, self.run.bound.level
        if not self.tried_the_bound and problem.above(low) < problem.below(high):
            self.tried_the_bound = True
            work = self.parameters.branching.work_per_pair_at_bound * problem.n_offered
            attempt = self.run.budget.part(work)
            found = self._ask(problem.below(high)).decide(attempt).holding
            budget.charge(attempt.work)
            if found is not None:
                return Answer(found)
        # Only the search itself is charged, so that a small problem is settled within one slice.
        best = Answer()
        while problem.above(low) < high:
            if self.search is None or self.search.is_decided or not low <= self.search.level < high:
                self.search = self._ask(between(problem, low, high, self.step))
            nodes = self.search.tree.nodes
            answer = self.search.decide(budget)
            self.counters["nodes"] += self.search.tree.nodes - nodes
            self.prices = self.search.tree.prices
            if not self.search.is_decided:
                break
            self.step = next_step(self.run, self.step, answer.holding is not None)
            if answer.holding is None:
                best, high = answer._replace(holding=best.holding), self.search.level
            else:
                best = best._replace(holding=answer.holding)
                low = problem.level(problem.utilities(answer.holding))
        return best

    def _ask(self, level: Level) -> TreeSearch:
        targets = self.run.problem.targets_above(level)
        return TreeSearch(self.run, self.rows, level, self.prices, targets)
