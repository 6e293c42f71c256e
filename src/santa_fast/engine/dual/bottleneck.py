"""Lower the bound by looking only at the players among whom the search is stuck."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from santa_fast._core.arrays import Floats
from santa_fast._core.budget import Budget
from santa_fast._dual.ascent import PriceAscent
from santa_fast._dual.proof import Proof, certify, lowest_refuted, widen
from santa_fast._problem.problem import Level, Problem
from santa_fast._problem.subproblem import Subgroup, isolate, with_own_rows
from santa_fast._run.answer import Answer
from santa_fast._run.run import Run
from santa_fast.engine.dual.resuming import earlier_bottleneck
from santa_fast.engine.effort import has_few_players
from santa_fast.engine.task import AdditiveTask, Contention, SharedState
from santa_fast.engine.tree.branch_bound import TreeSearch

# A bottleneck's size is unknown, so subgroups take turns at these multiples of the busy players.
SUBGROUP_SIZES = (0.8, 0.25, 1.5, 0.05, 0.5, 0.01, 2.5)
SIZES_FOR_COUNTING = (1.5, 0.25, 0.8, 0.05, 2.5, 0.01, 0.5)  # a count needs all of the bottleneck
FIRST_EPOCH = 1  # the search's prices are good enough to skip the shortest


@dataclass
class Trial:
    """One subgroup's ascent, which goes on past `last_epoch` only while it gains."""

    subgroup: Subgroup
    ascent: PriceAscent
    last_epoch: int
    paused_at: int = 0  # the epoch of its last pause
    resumes_at: int = 0  # while it is paused, the count of subgroups at which it goes on
    search: TreeSearch | None = None
    search_work: int = 0  # left for the branch and bound, which gets half of what the ascent had


class BottleneckTask(AdditiveTask):
    """Prices on the whole problem are slow to gather on a small bottleneck, and every pass pays for
    all the other players. So subgroups are priced on their own, and small ones searched in full.

    A wide subgroup gains a little for a long time, so it pauses now and then for smaller ones.
    """

    phase = "bottleneck bound"
    leaves_certificate = True

    def __init__(self, run: Run, shared: SharedState) -> None:
        super().__init__(run, shared)
        self.tuning = run.parameters.bottleneck
        self.n_trials, self.n_trials_at_gain = 0, 1
        self.trial: Trial | None = None
        self.paused: list[Trial] = []
        self.bound = run.certified.level  # with the proof that is not delivered yet
        if (found := earlier_bottleneck(run)) is not None:
            self.trial = Trial(*found, self.tuning.resumed_epoch + 1)
            self.trial.ascent.epoch = self.tuning.resumed_epoch

    @classmethod
    def applies(cls, run: Run) -> bool:
        enough = run.problem.n_players >= run.parameters.bottleneck.least_players
        return enough and not run.problem.table.shared

    def weight(self) -> float:
        if self.run.is_certified or (self.trial is None and self.shared.contention is None):
            return 0
        least = self.parameters.effort.least_weight
        if has_few_players(self.run):
            return least + self.tuning.weight_among_few * self.freshness**2
        work = (self.spent - self.spent_at_last_gain) / (self.tuning.cheap_trial * self.run.n_pairs)
        fruitless = min(max(self.n_trials - self.n_trials_at_gain, 0), work)
        decay = math.pow(self.tuning.decay, fruitless)
        return least + self.tuning.weight * self.freshness**3 * decay

    def decide(self, budget: Budget) -> Answer:
        run, answer = self.run, Answer()
        self.bound = min(self.bound, run.certified.level)
        self._pause_if_wide()
        while not budget.exhausted and self.bound > run.problem.above(run.best.level):
            trial = self.trial = self.trial or self._next_trial(budget)
            if trial is None:
                break
            if trial.search is None:
                answer = self._ascend(trial, budget) or answer
            elif (refuted := self._search(trial, trial.search, budget)) is not None:
                return refuted._replace(proof=answer.proof)
        return answer

    def _pause_if_wide(self) -> None:
        trial, contention = self.trial, self.shared.contention
        if not (trial and contention) or len(trial.subgroup.players) <= self.tuning.most_searched:
            return
        is_wide = len(trial.subgroup.players) > self.tuning.too_wide * _n_busy(contention)
        epoch = trial.ascent.epoch
        if (is_wide or epoch >= self.tuning.epochs_before_pause) and epoch > trial.paused_at:
            trial.paused_at = epoch
            trial.resumes_at = self.n_trials_at_gain = self.n_trials + len(SUBGROUP_SIZES)
            self.paused.append(trial)
            self.trial = None

    def _next_trial(self, budget: Budget) -> Trial | None:
        if self.paused and self.n_trials >= self.paused[-1].resumes_at:
            return self.paused.pop()
        if (contention := self.shared.contention) is None:
            return None
        run, n_busy = self.run, _n_busy(contention)
        if self.paused:
            n_busy = min(n_busy, len(self.paused[-1].subgroup.players) // self.tuning.too_wide)
        rounds, turn = divmod(self.n_trials, len(SUBGROUP_SIZES))
        sizes = SIZES_FOR_COUNTING if run.problem.has_tight_sizes else SUBGROUP_SIZES
        size = min(max(int(n_busy * sizes[turn]), 2 + turn), run.problem.n_players - 1)
        is_dense = 2 * run.n_pairs > run.problem.n_players * run.problem.n_items  # all rows alike
        by_prices = size >= self.tuning.least_by_prices and not is_dense
        busy = self._price_growth(contention) if by_prices else contention.turns
        subgroup = isolate(
            run.problem, np.sort(np.argpartition(-busy, size)[:size]).astype(np.int32)
        )
        part, prices, counted = subgroup.problem, contention.prices[subgroup.items], None
        if part.has_tight_sizes:
            prices = _among(part, prices)
            counted = self._count_dearest(part, prices, budget)
        ascent = run.ascent(part, prices, run.best.level, self.bound)
        ascent.adopt(counted)
        ascent.epoch, self.n_trials = FIRST_EPOCH, self.n_trials + 1
        budget.charge(
            4 * self.parameters.effort.step_work + 10 * len(busy) + 50 * len(subgroup.pairs)
        )
        return Trial(subgroup, ascent, FIRST_EPOCH + 1 + rounds)

    def _count_dearest(self, part: Problem, prices: Floats, budget: Budget) -> Proof | None:
        """Prices of 1 on the items above the widest gap in the search's, and 0 on the others."""
        ranked, whole = np.sort(np.append(prices, 0)), budget.whole_part()
        is_dear = (prices > ranked[np.diff(ranked).argmax()]) if len(prices) else prices > 0

        def refute(level: Level) -> Proof | None:
            return certify(part, part.if_scarce(is_dear.astype(np.int64)), level, whole)

        low, proof = self.run.best.level, None
        if refute(part.below(self.bound)) is not None:
            proof = refute(part.above(low)) or lowest_refuted(part, low, self.bound, refute)
        budget.charge(whole.work)
        return proof

    def _price_growth(self, contention: Contention) -> Floats:
        """By player, what her row costs in the search over what it cost at first."""
        table = self.run.problem.table
        now, before = (
            table.totals(np.abs(prices, dtype=np.float32)[table.item]).astype(np.float64)
            for prices in (contention.prices, self.shared.prices)
        )
        return now / (before + 1e-30)

    def _ascend(self, trial: Trial, budget: Budget) -> Answer | None:
        run, ascent, before = self.run, trial.ascent, budget.work
        ascent.narrow(run.best.level, self.bound)
        ascent.advance(budget)
        trial.search_work += (budget.work - before) // 2
        proof, ascent.proof = ascent.proof, None
        if proof is not None:
            self.bound, self.n_trials_at_gain = ascent.bound, self.n_trials
            trial.last_epoch = max(trial.last_epoch, ascent.epoch)
        is_far = ascent.estimate > ascent.bound + (ascent.bound - ascent.low) / 2
        if ascent.is_done or (is_far and ascent.epoch > FIRST_EPOCH):
            self.trial = None
        elif ascent.epoch > trial.last_epoch:
            if len(trial.subgroup.players) > self.tuning.most_searched:
                self.trial = None
            else:
                level, rows = (
                    run.problem.above(run.best.level),
                    with_own_rows(trial.subgroup.problem),
                )
                targets = rows.problem.targets_above(level)
                trial.search = TreeSearch(run, rows, level, ascent.prices, targets)
        return None if proof is None else Answer(proof=widen(run.problem, trial.subgroup, proof))

    def _search(self, trial: Trial, search: TreeSearch, budget: Budget) -> Answer | None:
        """Only a refutation says anything of the whole problem."""
        attempt = budget.part(trial.search_work)
        answer = search.decide(attempt)
        budget.charge(attempt.work)
        trial.search_work -= attempt.work
        if search.is_decided or trial.search_work <= 0:
            self.trial = None
        return answer if answer.refuted_by and search.level < self.run.bound.level else None


def _n_busy(contention: Contention) -> int:
    """How many players take more than their share of the turns."""
    return int(np.count_nonzero(contention.turns > contention.turns.mean()))


def _among(part: Problem, prices: Floats) -> Floats:
    """Prices less that of the dearest item for which the subgroup's bundles have no room."""
    order = np.argsort(-prices)
    n_taken = np.searchsorted(np.cumsum(part.usable_copies[order]), part.max_items.sum())
    return prices if n_taken == len(prices) else np.maximum(prices - prices[order[n_taken]], 0)
