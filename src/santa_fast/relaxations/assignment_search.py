"""The value of the assignment LP: in closed form, by flow, or by HiGHS, whichever applies first."""

from __future__ import annotations

import math
from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from santa_fast._core.arrays import SUM_BOUND, Floats, Ints
from santa_fast._core.sorting import sorted_distinct
from santa_fast._dual.flow_bounds import FLOW_BOUND, ParametricFlow, restricted_worth
from santa_fast._dual.proof import certify, exact_sum
from santa_fast._problem.levels import between, is_narrow, lowest_where
from santa_fast._problem.problem import Holding, Level, Problem
from santa_fast._problem.subproblem import Excerpt, with_own_rows
from santa_fast._run.run import Run
from santa_fast.model.structure import item_worth
from santa_fast.relaxations.assignment_lp import (
    Margin,
    lp_size,
    value_caps,
    widest_margin,
)
from santa_fast.relaxations.highs import has_time_for

# Prices have 30 bits, so they cannot tell apart levels that are much closer than this.
RESOLUTION = 1e-8
NEWTON_STEPS = 3
MOST_STEPS = 130  # every other one halves the bracket, which has at most 64 bits to settle
# Copying a shared row for each player and laying out the flow cannot be cut short.
SECONDS_PER_PAIR_TO_FLOW = 1e-7


class Split(NamedTuple):
    """A fractional allocation that reaches `level`: `fractions` of the pairs in `holding`.

    If it came from a flow, `amounts` are the same fractions in integer units of each item's worth.
    """

    level: Level
    holding: Holding
    fractions: Floats
    amounts: Ints | None = None


class AssignmentSearch:
    """Raises `split` and lowers the run's certificate until they meet.

    With `capped`, no value counts for more than the target, so each target has an LP of its own.
    With `drops_large_losses`, it leaves out the pairs that no bundle worth the target can hold. The
    only limit must then be that every item is given out.
    """

    def __init__(self, run: Run, capped: bool, drops_large_losses: bool = False) -> None:
        self.run, self.reduction, self.capped = run, run.reduction, capped
        self.drops_large_losses = drops_large_losses
        self.split = Split(run.best.level, run.best.holding, np.ones(len(run.best.holding.pairs)))

    @property
    def is_done(self) -> bool:
        run, gap = self.run, max(self.run.settings.gap or 0, RESOLUTION)
        narrow = is_narrow(run.problem, self.split.level, run.certified.level, gap)
        return narrow or run.grid_is_coarse or run.budget.exhausted

    def narrow(self) -> None:
        problem, budget = self.run.problem, self.run.budget
        plain = problem.entitlements is None and not (
            problem.has_size_limits or problem.has_lower_limits or problem.offset.any()
        )
        with self.run.phase("assignment bound"):
            if plain and not self.is_done:
                if problem.table.shared and problem.copies.max() == 1:
                    self._line_up()
                elif budget.seconds_left >= SECONDS_PER_PAIR_TO_FLOW * problem.n_offered:
                    self._flow(with_own_rows(problem))
            if not self.is_done and has_time_for(lp_size(problem), budget):
                self._iterate(with_own_rows(problem))

    def _prove(self, prices: Floats | Ints, level: Level) -> None:
        """Refute a level, or the nearest above it that the rounded prices allow."""
        run = self.run
        step = max(run.problem.whole(1e-10 * abs(level)), run.problem.entitlements is None)
        for _ in range(16):
            if level >= run.certified.level:
                return
            if run.prove(certify(run.problem, prices, level, run.budget.part(), effort=0)):
                return
            level, step = level + step, 4 * step

    def _line_up(self) -> None:
        """Identical players: lay the items end to end, and cut the line into equal lengths."""
        problem = self.run.problem
        values: Ints = problem.table.value

        def lengths(level: Level) -> Ints:
            return np.minimum(values, int(level) if self.capped else SUM_BOUND)

        def is_too_high(level: Level) -> bool:
            return exact_sum(lengths(level + 1)) < (int(level) + 1) * problem.n_levels

        level = bisect_left(range(int(self.run.certified.level)), True, key=is_too_high)
        prices = np.zeros(problem.n_items, np.int64)
        prices[problem.table.item] = lengths(level + 1)
        self._prove(prices, level)
        if level > self.split.level:
            ends, cuts = np.cumsum(lengths(level)), level * np.arange(1, problem.n_levels + 1)
            stops = sorted_distinct(np.concatenate([ends[ends < cuts[-1]], cuts]))
            holding = Holding(*(np.searchsorted(x, stops).astype(np.int32) for x in (cuts, ends)))
            holding = holding._replace(players=problem.counted[holding.players])
            amounts = np.diff(stops, prepend=0)
            self.split = Split(level, holding, amounts / lengths(level)[holding.pairs], amounts)

    def _flow(self, rows: Excerpt) -> None:
        """Restricted values: the capped LP is a flow. So is the other if no value needs the cap."""
        run, problem = self.run, rows.problem
        worth = restricted_worth(problem)
        if worth is None or run.certified.level * problem.n_players >= FLOW_BOUND / 2:
            return
        flow = ParametricFlow(problem, worth, run.certified.level)
        flow.advance(run.budget)
        applies = self.capped or (flow.is_done and item_worth(problem.table).max() <= flow.bound)
        if applies and flow.prices is not None:
            self._prove(flow.prices, flow.bound)
        level = int(problem.below(flow.bound)) + 1
        if applies and flow.is_done and level > self.split.level:
            holding = problem.holding(flow.flow > 0)
            amounts = flow.flow[holding.pairs]
            fractions = amounts / np.minimum(problem.table.value[holding.pairs], level)
            self.split = Split(level, rows.outward(holding), fractions, amounts)

    def _iterate(self, rows: Excerpt) -> None:
        """Ask at the top of the bracket, which mostly settles it; then bisect every other time."""
        run, problem = self.run, rows.problem
        highest = self._highest_levels(problem)
        for step in range(MOST_STEPS):
            before = self.split.level, run.certified.level
            share = 1 if step < NEWTON_STEPS or step % 2 else 0.5
            level = between(problem, *before, share)
            targets = problem.targets_above(level)
            caps = value_caps(targets, problem.losses, self.capped)
            left_out = highest <= level
            answer = widest_margin(problem, targets, caps, run.budget, left_out)
            run.count("lp_solves")
            if answer is None:
                return
            self._keep(rows, answer.fractions, highest)
            lowest = highest[left_out].max().item() if left_out.any() else -math.inf
            self._refute(answer, level, caps, max(lowest, self.split.level))
            # A bisection that hardly narrows the bracket shows that floats can tell no more.
            is_stuck = run.certified.level - self.split.level > 0.9 * (before[1] - before[0])
            if self.is_done or (share < 1 and is_stuck):
                return

    def _highest_levels(self, problem: Problem) -> Ints | Floats:
        """By pair, the highest level whose LP has it."""
        table = problem.table
        if not self.drops_large_losses:
            return np.full(problem.n_pairs, np.inf)
        highest: Ints = problem.best_utilities[table.owners()] + np.minimum(table.value, 0)
        return highest

    def _keep(self, rows: Excerpt, fractions: Floats, highest: Ints | Floats) -> None:
        """Adopt a solution if it reaches a higher level, with the caps of that level."""
        problem = rows.problem
        holding = problem.holding(fractions > 1e-13)
        values, fractions = problem.table.value[holding.pairs], fractions[holding.pairs]
        lost = problem.losses

        def falls_short(level: Level) -> bool:
            targets = problem.targets_above(level)
            caps = value_caps(targets, lost, self.capped)[holding.players]
            gains = np.minimum(values, caps) * fractions
            utilities = np.bincount(holding.players, gains, problem.n_players)
            return bool((utilities < targets - _noise(targets)).any())

        ceiling = min([self.run.certified.level, *np.sort(highest[holding.pairs])[:1].tolist()])
        missed = lowest_where(problem, self.split.level, ceiling, falls_short)
        if problem.entitlements is not None:
            missed = problem.level_missing(problem.targets_above(missed))
        if missed > self.split.level:
            self.split = Split(missed, rows.outward(holding), fractions)

    def _refute(self, answer: Margin, asked: Level, caps: Ints, low: Level) -> None:
        """The player weights refute each level whose targets outweigh what the LP could give.

        Below `low` the LP may have more pairs.
        """
        problem, high = self.run.problem, self.run.certified.level
        base = problem.targets_above(asked)
        given = answer.margin * (answer.weights @ problem.slopes)
        # Above the level asked the caps would be higher, which matters if they cut any value.
        caps_matter = problem.table.value.max(initial=0) > caps[problem.counted].min()

        def is_refuted(level: Level) -> bool:
            extra = problem.targets_above(level) - base - _noise(base)
            return bool(answer.weights @ extra > given) and not (caps_matter and level > asked)

        high = asked if caps_matter else high
        if is_refuted(high):
            self._prove(answer.prices, lowest_where(problem, low, high, is_refuted))


def _noise(targets: Ints) -> Floats:
    """How far below its target HiGHS may leave a utility that meets it."""
    noise: Floats = np.minimum(1e-9 * (np.abs(targets) + 1), 1e-4)
    return noise
