"""Lower the bound: by flow, by prices on the whole problem, and by prices on a bottleneck."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from santa_fast._core.arrays import Floats
from santa_fast._core.branch_bound import BranchAndBound, Verdict
from santa_fast._core.budget import Budget
from santa_fast.engine.rounds import Task
from santa_fast.engine.search import FEW_PLAYERS, SearchTask
from santa_fast.reduced.ascent import PriceAscent
from santa_fast.reduced.decision import SOURCE, branch_and_bound
from santa_fast.reduced.flow_bounds import ParametricFlow, count_items, restricted_worth
from santa_fast.reduced.problem import Level
from santa_fast.reduced.proof import Proof, certify, widen
from santa_fast.reduced.run import Run
from santa_fast.reduced.subproblem import Group, isolate

PAIRS_PER_LANE = 100_000
FIRST_GROUP_EPOCH = 1
# Multiples of the number of players who take more than their share of the search's turns.
GROUP_SIZES = (0.8, 0.25, 1.5, 0.05, 0.5, 0.01, 2.5)
SMALLEST_GROUP_BY_PRICES = 50
LARGEST_GROUP_SEARCHED = 60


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
    """The configuration bound of the whole problem, priced in parallel if threads are plenty."""

    phase = "configuration bound"

    def __init__(self, run: Run, prices: Floats, pool: ThreadPoolExecutor) -> None:
        super().__init__(run)
        problem = run.problem
        self.threads = max(min(run.settings.threads // 2, problem.n_pairs // PAIRS_PER_LANE), 1)
        proved = run.certified.proof.prices
        if run.certified.reduction is run.reduction and proved.any():
            prices = proved.astype(np.float64)
        self.ascent = PriceAscent(
            problem, prices, run.best.level, run.certified.level, self.threads, pool.map
        )
        self.passes_counted = 0

    def weight(self) -> float:
        return 0 if self.ascent.is_done else self.freshness**2 + 0.05

    def work(self, budget: Budget) -> None:
        self.ascent.narrow(self.run.best.level, self.run.certified.level)
        while not (self.ascent.is_done or budget.exhausted):
            self.ascent.advance(budget)

    def deliver(self) -> bool:
        self.run.count("price_passes", self.ascent.passes - self.passes_counted)
        self.passes_counted = self.ascent.passes
        return self.run.prove(self.ascent.proof)


class BottleneckTask(Task):
    """Bounds from the few players among whom the search is stuck, taken on their own.

    Prices on the whole problem are slow to gather on a small bottleneck, and every pass pays for
    all the other players. Groups of several sizes take turns. A small one is also searched in full.
    """

    phase = "bottleneck bound"

    def __init__(self, run: Run, search: SearchTask) -> None:
        super().__init__(run)
        self.search = search
        self.groups, self.groups_at_gain = 0, 1
        self.group: Group | None = None
        self.ascent: PriceAscent | None = None
        self.tree: tuple[BranchAndBound, Level] | None = None
        self.allowance = self.last_epoch = 0
        self.proof: Proof | None = None
        self.refuted: Level | None = None

    def weight(self) -> float:
        run = self.run
        idle = self.group is None and self.search.trouble is None
        if idle or run.certified.level <= run.problem.above(run.best.level):
            return 0
        if run.problem.n_players <= FEW_PLAYERS:
            return 0.2 * self.freshness**2 + 0.02
        fruitless = min(max(self.groups - self.groups_at_gain, 0), 9)
        return 4 * self.freshness**3 * 0.15**fruitless + 0.03

    def work(self, budget: Budget) -> None:
        while not budget.exhausted and self.refuted is None:
            if self.group is None and not self._pick_group(budget):
                return
            before = budget.work
            if self.tree is None:
                self._ascend(budget)
                self.allowance += (budget.work - before) // 2
            else:
                self._exhaust(budget)

    def _pick_group(self, budget: Budget) -> bool:
        run = self.run
        if self.search.trouble is None or (self.ascent is not None and self.ascent.is_done):
            return False
        turns, prices = self.search.trouble
        problem = run.problem
        crowd = int(np.count_nonzero(turns > turns.mean()))
        size = int(crowd * GROUP_SIZES[self.groups % len(GROUP_SIZES)])
        size = min(max(size, 2 + self.groups % 7), problem.n_players - 1)
        heat: Floats = turns.astype(np.float64)
        if size >= SMALLEST_GROUP_BY_PRICES:
            # Turns are too noisy to outline a wide bottleneck, but the prices it drove up are not.
            now, before = (np.abs(each, dtype=np.float32) for each in (prices, self.search.prices))
            heat = problem.table.totals(now[problem.table.item]) / (
                problem.table.totals(before[problem.table.item]) + 1e-30
            )
        players = np.sort(np.argpartition(-heat, size)[:size]).astype(np.int32)
        self.groups += 1
        self.group = isolate(run.problem, players)
        bound = min(run.certified.level, self.ascent.bound if self.ascent else np.inf)
        start = np.maximum(prices[self.group.items], 0)
        self.ascent = PriceAscent(self.group.problem, start, run.best.level, bound)
        self.ascent.epoch = FIRST_GROUP_EPOCH
        self.last_epoch = FIRST_GROUP_EPOCH + 1 + self.groups // len(GROUP_SIZES)
        self.allowance = 0
        budget.charge(200_000 + 10 * len(turns) + 50 * len(self.group.pairs))
        return True

    def _ascend(self, budget: Budget) -> None:
        assert self.ascent is not None
        assert self.group is not None
        run, ascent = self.run, self.ascent
        ascent.narrow(run.best.level, run.certified.level)
        ascent.advance(budget)
        if ascent.proof is not None:
            self.proof, ascent.proof = widen(run.problem, self.group, ascent.proof), None
            self.groups_at_gain = self.groups
            self.last_epoch = max(self.last_epoch, ascent.epoch)
        hopeless = ascent.estimate > ascent.bound + 0.5 * (ascent.bound - ascent.low)
        hopeless &= ascent.epoch > FIRST_GROUP_EPOCH
        spent = ascent.epoch > self.last_epoch
        too_large = len(self.group.players) > LARGEST_GROUP_SEARCHED
        if ascent.is_done or hopeless or (spent and too_large):
            self.group = None
        elif spent:
            level = run.problem.above(run.best.level)
            targets = self.group.problem.targets_above(level)
            self.tree = branch_and_bound(self.group.problem, targets, ascent.prices), level

    def _exhaust(self, budget: Budget) -> None:
        assert self.tree is not None
        tree, level = self.tree
        attempt = budget.part(work=self.allowance)
        verdict = tree.run(attempt)
        budget.charge(attempt.work)
        self.allowance -= attempt.work
        if verdict == Verdict.REFUTED and level < self.run.bound.level:
            self.refuted = level
        if verdict != Verdict.UNDECIDED or self.allowance <= 0:
            self.group = self.tree = None

    def deliver(self) -> bool:
        gained = self.run.prove(self.proof)
        if self.refuted is not None:
            self.run.refute(self.refuted, SOURCE)
        self.proof = self.refuted = None
        return gained
