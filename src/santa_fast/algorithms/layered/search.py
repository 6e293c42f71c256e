"""Guess the target, solve its canonical instance, and carry the answer back to the run.

Each guess costs LPs, and an infeasible one seldom refutes the guess itself. So unlike the shared
target search, this one bisects on a logarithmic scale and stops at a given precision.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from santa_fast._core.arrays import Indices
from santa_fast._dual.proof import certify
from santa_fast._run.run import Run
from santa_fast.algorithms.layered.almost_feasible import Context, Obstacle
from santa_fast.algorithms.layered.network import Canonical, OutOfTime
from santa_fast.algorithms.layered.options import Classing, Rounding
from santa_fast.algorithms.layered.reduction import Reducer
from santa_fast.algorithms.one_item_each import offer_one_item_each
from santa_fast.algorithms.target_search import claim_guarantee, target_on_grid
from santa_fast.arguments import number_between
from santa_fast.model.errors import InvalidOption
from santa_fast.model.structure import item_worth

Solver = Callable[[Canonical, Context], Indices | Obstacle | None]

BOUND_SOURCE = "layered LP"
# Identical players are each given a row, if that takes at most so many pairs for each variable.
PAIRS_PER_VARIABLE = 20
# A large LP on the edge of feasibility takes many rounds of added rows. The search passes it over.
EFFORT = 40_000
# Sorting the rows and making one canonical instance cannot be cut short.
SECONDS_PER_PAIR_TO_REDUCE = 3e-7


class GuessedTargets:
    def __init__(self, run: Run, solver: Solver, classing: Classing, rounding: Rounding) -> None:
        self.run, self.solver, self.classing = run, solver, classing
        self.context = Context(rounding, run.random, run.budget, run.stats.counters, run.phase)

    def solve(self, target: Any, precision: Any) -> None:
        """Search for the highest target that is met, or try only the caller's."""
        run, precision = self.run, number_between("precision", precision, 0, 100)
        whole_target = None if target is None else target_on_grid(run, target)
        with suppress(OutOfTime):
            if whole_target is None:
                self._search(precision)
            else:
                offer_one_item_each(run)
                self._attempt(self._reducer(), whole_target)
        if self.classing.is_paper and self.classing.classes == 0:
            claim_guarantee(run, self.classing.heavy_ratio)

    def _search(self, precision: float) -> None:
        run = self.run
        if not self.classing.is_paper:
            self.context = replace(self.context, effort=EFFORT)
        while offer_one_item_each(run):
            if not run.gap_is_closed:
                self._bound_by_the_average()
            if not (run.gap_is_closed or run.grid_is_coarse or run.budget.exhausted):
                self._bisect(precision)
            if not run.refine_grid():
                return

    def _bound_by_the_average(self) -> None:
        """Price each item at its highest value. This spares the LPs of hopeless targets."""
        run, table = self.run, self.run.problem.table
        with run.phase("first bound"):
            prices = item_worth(table).astype(np.float64)
            # The margin allows for the rounding of the prices. Fractional knapsacks suffice.
            level = int(prices.sum() / table.n_players * (1 + 1e-6))
            if level < run.bound.level:
                run.prove(certify(run.problem, prices, level, run.budget, effort=0))
        run.report()

    def _bisect(self, precision: float) -> None:
        run = self.run
        # Up to this target, the items of the matching in hand are all heavy.
        met = math.floor(int(run.best.level) * self.classing.heavy_ratio)
        failed, reducer = int(run.bound.level) + 1, None
        if self.classing.classes == 0:
            # Without light agents a target is one matching, and the next one up has none.
            failed, precision = met + 2, 0
        while not (run.gap_is_closed or run.grid_is_coarse or run.budget.exhausted):
            failed = min(failed, int(run.bound.level) + 1)
            if failed - 1 <= met + int(met * precision):
                return
            reducer = reducer or self._reducer()
            target = max(math.isqrt(met * failed), met + 1)
            if self._attempt(reducer, target):
                met = max(target, int(run.best.level))
            else:
                failed = target

    def _reducer(self) -> Reducer:
        table, limit = self.run.problem.table, self.context.options.max_variables
        n_pairs = self.run.problem.n_offered
        if table.shared and n_pairs > PAIRS_PER_VARIABLE * limit:
            raise InvalidOption(
                f"{table.n_players:,} identical players and {len(table.item):,} items make too "
                f"many pairs for an LP of {limit:,} variables: raise option 'max_variables'"
            )
        if self.run.budget.seconds_left < SECONDS_PER_PAIR_TO_REDUCE * n_pairs:
            raise OutOfTime
        with self.run.phase("reduction"):
            return Reducer(table, self.classing)

    def _attempt(self, reducer: Reducer, target: int) -> bool:
        run = self.run
        with run.phase("reduction"):
            reduced = reducer.reduce(target)
        outcome, counter = self.solver(reduced.canonical, self.context), "targets_undecided"
        if isinstance(outcome, Obstacle):
            level = reduced.level_if_short(outcome.most_if_short)
            with run.phase("lp"):
                if level < max(run.bound.level, target) and outcome.confirm():
                    run.refute(level, BOUND_SOURCE)
                    counter = "targets_refuted" if level < target else counter
        elif outcome is not None:
            run.offer(reduced.holding(run.problem.table, outcome))
            counter = "targets_met"
        run.count(counter)
        run.report()
        return counter == "targets_met"
