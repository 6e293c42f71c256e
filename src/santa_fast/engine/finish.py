"""Close the gap by exhaustive search."""

from __future__ import annotations

from santa_fast._core.arrays import Floats
from santa_fast._core.branch_bound import BranchAndBound, Verdict
from santa_fast._core.budget import Budget
from santa_fast.engine.rounds import Task
from santa_fast.model.lazy import lazy
from santa_fast.reduced.decision import SOURCE, branch_and_bound
from santa_fast.reduced.leftovers import with_leftovers
from santa_fast.reduced.problem import Level, Problem
from santa_fast.reduced.run import Run
from santa_fast.reduced.subproblem import Excerpt, with_own_rows

MOST_PAIRS = 60_000
MOST_PAIRS_WHEN_ASKED = 20_000_000


def listed_pairs(problem: Problem) -> int:
    return problem.n_pairs * (problem.n_players if problem.table.shared else 1)


def can_finish(run: Run) -> bool:
    """Whether an exhaustive search is worth a try, or is the only way to do what was asked."""
    asked = run.settings.gap is not None and run.settings.time_limit is None
    return listed_pairs(run.problem) <= (MOST_PAIRS_WHEN_ASKED if asked else MOST_PAIRS)


class FinishTask(Task):
    """Asks the branch and bound whether anything beats the value.

    While it keeps finding better allocations it asks for more each time, and so bisects.
    """

    phase = "branch and bound"

    def __init__(self, run: Run, prices: Floats) -> None:
        super().__init__(run)
        self.prices = prices
        self.tree: BranchAndBound | None = None
        self.level: Level = 0
        self.verdict = Verdict.UNDECIDED
        self.stride = 0.0
        self.nodes_counted = 0

    @lazy
    def rows(self) -> Excerpt:
        return with_own_rows(self.run.problem)

    def weight(self) -> float:
        if self.run.is_optimal:
            return 0
        return min(max(15 / listed_pairs(self.run.problem) ** 0.5, 0.02), 2)

    def work(self, budget: Budget) -> None:
        problem, low, high = self.rows.problem, self.run.best.level, self.run.bound.level
        if self.tree is None or not low <= self.level < high:
            self.level = problem.above(low) + problem.whole(
                self.stride * (high - problem.above(low))
            )
            self.tree = branch_and_bound(problem, problem.targets_above(self.level), self.prices)
            self.nodes_counted = 0
        self.verdict = self.tree.run(budget)

    def deliver(self) -> bool:
        assert self.tree is not None
        run, tree = self.run, self.tree
        run.count("nodes", tree.nodes - self.nodes_counted)
        self.nodes_counted = tree.nodes
        if self.verdict == Verdict.UNDECIDED:
            return False
        self.tree = None
        if self.verdict == Verdict.REFUTED:
            run.refute(self.level, SOURCE)
            self.stride = 0.0
        else:
            holding = self.rows.outward(self.rows.problem.holding(tree.solution()))
            run.offer(with_leftovers(run.problem, holding))
            self.stride = min(2 * self.stride + 0.02, 0.5)
        return True
