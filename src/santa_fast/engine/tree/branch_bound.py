"""Close the gap by exhaustive search."""

from __future__ import annotations

from santa_fast._core.arrays import Floats
from santa_fast._core.budget import Budget
from santa_fast._core.tree.branch_bound import BranchAndBound, Verdict
from santa_fast._problem.decision import SOURCE, branch_and_bound
from santa_fast._problem.leftovers import with_leftovers
from santa_fast._problem.problem import Holding, Level, Problem
from santa_fast._problem.subproblem import Excerpt, with_own_rows
from santa_fast._run.run import Run
from santa_fast._run.scheduler import Task
from santa_fast.engine.primal.search import FEW_PLAYERS, SearchTask
from santa_fast.model.lazy import lazy

# A first packing can outlast many slices, so beyond a few players the search goes first.
HEAD_START = 2e6
HEAD_START_PER_PAIR = 10_000
MOST_PLAYERS_AT_ONCE = 12
SECONDS_PER_PAIR = 5e-6
WORK_PER_PAIR_AT_THE_BOUND = 1000
MOST_PAIRS_AT_THE_BOUND = 10_000
MOST_PAIRS = 60_000
MOST_PAIRS_WHEN_ASKED = 20_000_000


def listed_pairs(problem: Problem) -> int:
    return problem.n_pairs * (problem.n_players if problem.table.shared else 1)


def can_branch(run: Run) -> bool:
    """Whether an exhaustive search is worth a try, or is the only way to do what was asked."""
    asked = run.settings.gap is not None and run.settings.time_limit is None
    return listed_pairs(run.problem) <= (MOST_PAIRS_WHEN_ASKED if asked else MOST_PAIRS)


class BranchAndBoundTask(Task):
    """Asks the branch and bound whether anything beats the value.

    While it keeps finding better allocations it asks for more each time, and so bisects.
    """

    phase = "branch and bound"

    def __init__(self, run: Run, prices: Floats, search: SearchTask | None = None) -> None:
        """Among many players, a `search` goes first: one pass here would outlast a short run."""
        super().__init__(run)
        self.prices = prices
        self.leader = search if run.problem.n_players > FEW_PLAYERS else None
        self.tree: BranchAndBound | None = None
        self.level: Level = 0
        self.stride = 0.0
        self.found: Holding | None = None
        self.refuted: Level | None = None
        self.nodes = 0
        self.turn = HEAD_START * (run.problem.n_players > MOST_PLAYERS_AT_ONCE)
        self.tried_the_bound = listed_pairs(run.problem) > MOST_PAIRS_AT_THE_BOUND

    @lazy
    def rows(self) -> Excerpt:
        return with_own_rows(self.run.problem)

    def weight(self) -> float:
        # A deadline does not cut a pass short, so none is begun that could overrun it.
        n_pairs = listed_pairs(self.run.problem)
        if self.run.is_optimal or self.run.budget.seconds_left < SECONDS_PER_PAIR * n_pairs:
            return 0
        if self.leader is not None and self.leader.spent < HEAD_START_PER_PAIR * n_pairs:
            return 0
        weight = min(max(30 / n_pairs**0.5, 0.02), 4)
        return (
            weight
            if self.run.problem.n_players <= FEW_PLAYERS
            else 0.02 + weight * self.freshness**3
        )

    def work(self, budget: Budget) -> None:
        problem, low, high = self.rows.problem, self.run.best.level, self.run.bound.level
        if not self.tried_the_bound and problem.above(low) < problem.below(high):
            self._try_the_bound(budget)
            if self.found is not None:
                return
        # Only the search itself is charged, so that a small problem is settled within one slice.
        while problem.above(low) < high:
            if self.tree is None or not low <= self.level < high:
                self.level = problem.above(low)
                self.level += problem.whole(self.stride * (high - self.level))
                targets = problem.targets_above(self.level)
                self.tree = branch_and_bound(problem, targets, self.prices)
            tree, nodes = self.tree, self.tree.nodes
            verdict = tree.run(budget)
            self.nodes += tree.nodes - nodes
            self.prices = tree.prices
            if verdict == Verdict.UNDECIDED:
                return
            self.tree = None
            if verdict == Verdict.REFUTED:
                self.refuted = high = self.level
                self.stride = 0.0
            else:
                holding = self.rows.chosen(tree.solution())
                self.found = with_leftovers(self.run.problem, holding)
                low = problem.level(self.run.problem.utilities(self.found))
                self.stride = min(2 * self.stride + 0.02, 0.5)

    def _try_the_bound(self, budget: Budget) -> None:
        """A brief look for an allocation that meets the bound, where prices fix the most pairs."""
        problem, self.tried_the_bound = self.rows.problem, True
        tree = branch_and_bound(problem, problem.targets_at(self.run.bound.level), self.prices)
        attempt = self.run.budget.part(work=WORK_PER_PAIR_AT_THE_BOUND * problem.n_pairs)
        if tree.run(attempt) == Verdict.FOUND:
            holding = self.rows.chosen(tree.solution())
            self.found = with_leftovers(self.run.problem, holding)
        budget.charge(attempt.work)

    def deliver(self) -> bool:
        run, found, refuted = self.run, self.found, self.refuted
        run.count("nodes", self.nodes)
        self.found, self.refuted, self.nodes = None, None, 0
        if found is not None:
            run.offer(found)
        if refuted is not None:
            run.refute(refuted, SOURCE)
        return found is not None or refuted is not None
