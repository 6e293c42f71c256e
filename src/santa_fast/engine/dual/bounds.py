"""Lower the bound of the whole problem: by flows, and by prices."""

from __future__ import annotations

import numpy as np

from santa_fast._core.arrays import Floats
from santa_fast._core.budget import Budget
from santa_fast._dual.ascent import PriceAscent
from santa_fast._dual.flow_bounds import (
    ParametricFlow,
    count_items,
    restricted_worth,
)
from santa_fast._dual.proof import Proof, certify
from santa_fast._problem.problem import Level
from santa_fast._run.run import Run
from santa_fast._run.scheduler import Task
from santa_fast.engine.primal.search import SearchTask
from santa_fast.model.lazy import lazy

MOST_PAIRS_AT_ONCE = 500_000  # beyond this, the search gets a head start on the ascent


class FlowTask(Task):
    """The exact assignment bound of a restricted problem."""

    phase = "flow bound"

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.flow: ParametricFlow | None = None
        self.proof: Proof | None = None
        self.is_done = False
        self.turn = 300.0 * run.problem.n_pairs  # the first prices are usually nearly as good

    def weight(self) -> float:
        return 0 if self.is_done else 0.2 * self.freshness

    def work(self, budget: Budget) -> None:
        problem, certified = self.run.problem, self.run.certified.level
        if self.flow is None and (worth := restricted_worth(problem)) is not None:
            self.flow = ParametricFlow(problem, worth, certified)
        if self.flow is not None:
            self.flow.bound = min(self.flow.bound, certified)
            # Each call starts by relabelling the whole graph, so a thin slice would get nowhere.
            self.flow.advance(self.run.budget.part(work=100 * problem.n_pairs + 10**6))
            if self.flow.prices is not None and self.flow.bound < certified:
                self.proof = certify(
                    problem, self.flow.prices, self.flow.bound, self.run.budget.part(), 0
                )
        self.is_done = self.flow is None or self.flow.is_done

    def deliver(self) -> bool:
        return self.run.prove(self.proof)


class CountTask(Task):
    """Looks for players who need more items than are on offer to them, whatever the values."""

    phase = "flow bound"

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.served: Level = run.best.level  # everyone can have enough items to pass this level
        self.proof: Proof | None = None
        self.turn = 1000.0 * run.problem.n_pairs  # it seldom helps, so the others go first

    def weight(self) -> float:
        return 0.1 * (self.served < self.run.problem.below(self.run.certified.level))

    def work(self, budget: Budget) -> None:
        problem, high = self.run.problem, self.run.certified.level
        level = problem.below(high)
        if self.proof is not None:
            low = max(self.served, self.run.best.level)
            level = min(max(low + problem.whole((high - low) / 2), problem.above(low)), level)
        count = count_items(problem, level, self.run.budget.part())
        proof = None
        if count is not None and count.scarce is not None:
            proof = certify(problem, count.scarce.astype(np.int64), level, self.run.budget.part())
        if proof is None:
            self.served = level + problem.whole(0.001 * abs(high))
        self.proof = proof or self.proof

    def deliver(self) -> bool:
        return self.run.prove(self.proof)


class AscentTask(Task):
    """The configuration bound of the whole problem. It waits while the search gains with ease."""

    phase = "configuration bound"

    def __init__(self, run: Run, prices: Floats, search: SearchTask) -> None:
        super().__init__(run)
        self.prices, self.search = prices, search
        self.lanes = run.threads
        self.passes_counted = 0
        # The first prices know nothing of bundle sizes, and then leave much to gain here.
        is_costly = run.problem.n_pairs > MOST_PAIRS_AT_ONCE and not run.problem.has_tight_sizes
        self.waits = is_costly or search.ladder.is_warm

    @lazy
    def ascent(self) -> PriceAscent:
        run, prices = self.run, self.prices
        proved = run.certified.proof.prices
        if run.certified.reduction is run.reduction and proved.any():
            prices = proved.astype(np.float64)
        levels, is_large = (
            (run.best.level, run.certified.level),
            run.problem.n_pairs > MOST_PAIRS_AT_ONCE,
        )
        return PriceAscent(run.problem, prices, *levels, self.lanes, is_large)

    @property
    def useful_threads(self) -> int:
        """Beside a search that has only one lane, one thread is always the search's."""
        return self.lanes if self.run.problem.has_single_copies else max(self.lanes - 1, 1)

    @property
    def can_wait(self) -> bool:
        return self.waits and not self.search.ladder.has_stalled

    def weight(self) -> float:
        run = self.run
        if run.certified.level <= run.problem.above(run.best.level):
            return 0
        return self.freshness**2 + 0.05

    def work(self, budget: Budget) -> None:
        ascent = self.ascent
        ascent.threads = self.threads
        ascent.narrow(self.run.best.level, self.run.certified.level)
        while not (ascent.is_done or budget.exhausted):
            ascent.advance(budget)

    def deliver(self) -> bool:
        self.run.count("price_passes", self.ascent.passes - self.passes_counted)
        self.passes_counted = self.ascent.passes
        return self.run.prove(self.ascent.proof)
