"""Raise the total of an allocation that meets a target for each player, and bound it.

The best allocation without targets is a min-cost flow, whose prices start the bound. Rounds follow:
price steps lower the bound, the bundles that they choose are rounded by a flow and repaired, cycles
of exchanges improve the result, and a branch and bound closes what is left of a small gap.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from santa_fast._core.arrays import Floats, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.tree.branch_bound import BranchAndBound, Verdict
from santa_fast._dual.profits import Profits, TotalProof, Worth
from santa_fast._dual.proof import exact_sum
from santa_fast._problem.decision import Rounded, branch_and_bound
from santa_fast._problem.problem import Holding, Problem
from santa_fast._problem.subproblem import Excerpt, keep_pairs, with_own_rows
from santa_fast.engine.total.exchanges import cancel_cycles, meets, repaired, with_better_items
from santa_fast.engine.total.prices import (
    Descent,
    identical_prices,
    most_valuable,
    with_implied_limits,
)
from santa_fast.model.lazy import lazy
from santa_fast.parameters import DEFAULTS, Parameters

# Usage is rounded to so many grades, since a flow on few distinct costs is much quicker.
GRADES = 64
# About the work for each pair of a round's steps that cannot be cut short.
SETUP_PER_PAIR = 40
# Each round that leaves this share of the gap gives the branch and bound more work.
STALLED = 0.99


class Judge(NamedTuple):
    """For a problem whose values were rounded up.

    `total` is an allocation's true total in the problem's units, or None if it truly misses a
    target. `rounded` tells apart what the rounding has made equal.
    """

    total: Callable[[Holding], Fraction | None]
    rounded: Rounded


class TotalSearch:
    """`holding` always meets the targets, and no allocation that does has a total above `bound`.

    That is `proof.bound`, unless the branch and bound has done better. Totals include the offsets.
    The search ends once the two are within the relative `gap`.
    """

    def __init__(
        self,
        problem: Problem,
        targets: Ints,
        holding: Holding,
        random: np.random.Generator,
        parameters: Parameters = DEFAULTS,
        gap: float = 0,
        threads: int = 1,
        judge: Judge | None = None,
    ) -> None:
        self.problem, self.targets, self.holding = problem, targets, holding
        self._random, self._parameters, self._judge = random, parameters, judge
        self._gap, self._profits = Fraction(min(gap, 1)), Profits(problem, targets, threads)
        total = self._total_of(holding)
        assert total is not None
        self.total, self._searched_bound = total, Fraction(self.proof.bound)
        self._tree: BranchAndBound | None = None
        self._exchanged: Holding | None = None  # the last holding that cycles were done with
        self._on_change: Callable[[], None] = lambda: None

    @property
    def proof(self) -> TotalProof:
        return self._profits.proof

    @property
    def bound(self) -> Fraction:
        return min(Fraction(self.proof.bound), self._searched_bound)

    @property
    def is_closed(self) -> bool:
        return self.bound <= self._good_enough

    def offer(self, holding: Holding) -> None:
        """Keep an allocation within the limits if it meets the targets with a greater total."""
        total = self._total_of(holding)
        if total is not None and total > self.total:
            self.holding, self.total = holding, total
            self._on_change()

    def run(
        self, budget: Budget, most_tree_pairs: int, on_change: Callable[[], None] = lambda: None
    ) -> None:
        """Call it once. `on_change` hears of each better holding or bound."""
        self._on_change, tuning = on_change, self._parameters.total
        if self._is_over(budget):
            return
        descent = Descent(self._profits, self._first_prices(budget), self._parameters)
        self._descend(descent, 1, budget)
        weight = self._tree_weight() * (self.problem.n_offered <= most_tree_pairs)
        credit, rounds, fruitless, failures = 0.0, 0, 0, 0
        while not self._is_over(budget):
            began, gap = budget.work, self.bound - self.total
            self._descend(descent, tuning.steps, budget)
            work, rounds = budget.work - began, rounds + 1
            self._spend(self._exchange, descent, work, budget)
            # A rounding is no use unless it is finished, so it may borrow from later rounds.
            credit += tuning.rounding_share * work / (1 + failures)
            if credit > 0 and not self.problem.table.shared:
                before, most = budget.work, credit + tuning.rounding_share * work
                failures = 0 if self._spend(self._round, descent, most, budget) else failures + 1
                credit -= budget.work - before
            fruitless = 0 if self.bound - self.total < STALLED * gap else fruitless + 1
            if weight:
                # The early rounds still bring much better prices, so the tree starts anew.
                self._tree = None if rounds in (2, 4, 8) else self._tree
                self._spend(self._branch, descent, weight * work * (1 + fruitless), budget)

    def _spend(
        self,
        step: Callable[[Descent, Budget], object],
        descent: Descent,
        work: float,
        budget: Budget,
    ) -> object:
        part = budget.part(work)
        outcome = None if self._is_over(part) else step(descent, part)
        budget.charge(part.work)
        return outcome

    @property
    def _good_enough(self) -> Fraction:
        return self.total + self._gap * abs(self.total)

    def _is_over(self, budget: Budget) -> bool:
        return self.is_closed or budget.exhausted or not self._has_time(budget, SETUP_PER_PAIR)

    def _has_time(self, budget: Budget, work_per_pair: int, n_pairs: int | None = None) -> bool:
        work = work_per_pair * (n_pairs or self.problem.n_pairs)
        return budget.seconds_left * self._parameters.effort.work_per_second > work

    def _total_of(self, holding: Holding) -> Fraction | None:
        if not meets(self.problem, self.targets, holding):
            return None
        if self._judge is not None:
            return self._judge.total(holding)
        return Fraction(exact_sum(self.problem.utilities(holding)))

    def _first_prices(self, budget: Budget) -> Floats:
        if self.problem.table.shared:
            return identical_prices(self.problem)
        table, narrow = self.problem.table, with_implied_limits(self.problem, self.targets)
        found = most_valuable(narrow, narrow.table.value.astype(np.float64), budget)
        if found is None:
            return np.zeros(self.problem.n_items)
        players, pairs = found[0]
        self.offer(Holding(players, table.find(players, narrow.table.item[pairs])))
        return found[1]

    def _descend(self, descent: Descent, steps: int, budget: Budget) -> None:
        bound = self.bound
        for _ in range(steps):
            if not (self.is_closed or budget.exhausted):
                descent.step(float(self.total), budget)
        if self.bound < bound:
            self._on_change()

    def _round(self, descent: Descent, budget: Budget) -> bool:
        """Try the allocation nearest to the chosen bundles. False if it cannot be repaired."""
        rows, grades = Excerpt(self.problem, self.problem), np.rint(descent.usage * GRADES)
        if self.problem.n_pairs >= self._parameters.total.core_pairs:
            kept = (descent.usage > 0.1 / GRADES) | self.problem.mask(self.holding)
            rows, grades = keep_pairs(self.problem, kept), grades[kept]
        found = most_valuable(rows.problem, grades.astype(np.float64) - 0.5, budget)
        task = rows.problem, self.targets, descent.best, budget, self._parameters
        holding = found and repaired(*task, found[0], self._random)
        if holding is not None:
            self.offer(rows.outward(cancel_cycles(*task, holding)))
        return holding is not None

    def _exchange(self, descent: Descent, budget: Budget) -> None:
        problem, before = self.problem, self.holding
        if problem.table.shared:
            budget.charge(SETUP_PER_PAIR * 10 * (len(before.pairs) + problem.n_pairs))
            self.offer(with_better_items(problem, before, self._random))
        elif before is not self._exchanged:
            task = problem, self.targets, descent.best, budget, self._parameters
            self.offer(cancel_cycles(*task, before))
            self._exchanged = None if budget.exhausted else before

    def _tree_weight(self) -> float:
        tuning = self._parameters.branching
        weight: float = tuning.weight / (self.problem.n_offered + 1) ** 0.5
        return min(weight, tuning.most_weight)

    @lazy
    def _tree_rows(self) -> tuple[Excerpt, Worth]:
        rows = with_own_rows(self.problem)
        return rows, Worth.of(rows.problem, rows.problem.n_pairs)

    def _branch(self, descent: Descent, budget: Budget) -> None:
        """Ask for ever greater totals. Each allocation found is valued here, without rounding."""
        pass_work = self._parameters.branching.pass_per_pair
        if not self._has_time(budget, pass_work, self.problem.n_offered):
            return
        (rows, worth), rounded = self._tree_rows, self._judge and self._judge.rounded
        if self._tree is None:
            unit = max(float(np.abs(worth.by_pair).max(initial=0)), 1.0)
            prices = np.ldexp(descent.best, worth.shift) / unit
            if rounded is not None and rows.origin is not None:
                rounded = rounded._replace(pairs=rounded.pairs[rows.origin])
            tuning = self._parameters.tree
            self._tree = branch_and_bound(rows.problem, self.targets, prices, tuning, rounded)
            self._tree.count_total(worth.by_pair, unit, worth.highest_price / unit)
        offset = exact_sum(self.problem.offset)
        while not (self.is_closed or budget.exhausted):
            most = math.floor(self._good_enough)
            self._tree.ask_for(math.ceil((most + 1 - offset) * Fraction(2) ** worth.shift))
            verdict = self._tree.run(budget)
            if verdict == Verdict.FOUND:
                self.offer(rows.chosen(self._tree.solution()))
                budget.charge(self._parameters.effort.step_work)
            elif verdict == Verdict.REFUTED:
                self._searched_bound = self._good_enough if rounded else Fraction(most)
                self._on_change()
