"""Raise the value: the price search at ever higher targets, and branch and bound."""

from __future__ import annotations

from santa_fast._core.arrays import Floats
from santa_fast._core.budget import Budget
from santa_fast._core.oracles.exhaustive import Exhaustive
from santa_fast.engine.primal.target_schedule import TargetSchedule
from santa_fast.engine.submodular.dealing import deal, open_search
from santa_fast.engine.submodular.task import SubmodularTask
from santa_fast.model.lazy import lazy
from santa_fast.submodular.proof import ROOM
from santa_fast.submodular.run import SubmodularRun

FEWEST_TURNS = 300  # of patience, since a few players' turns are over in no time


class SearchTask(SubmodularTask):
    """If a target outlasts its patience, greedy completes what there is, and the schedule steps
    back. Until then penalties grow as the target ages, which calms the search."""

    phase = "search"

    def __init__(self, run: SubmodularRun, singles: Floats, budget: Budget) -> None:
        super().__init__(run, singles, budget)
        self.kernel, self._is_first = open_search(run, singles), True
        self.schedule = TargetSchedule(run.parameters.targets)
        # A turn upsets more players, the larger the bundles are.
        size = run.n_items / run.n_players / self.tuning.large_bundle
        self._cooling = self.tuning.cooling * min(size**2, 1)
        self._least_worth = float(singles.min(initial=float(run.ceiling), where=singles > 0))
        self._target = self._began = 0.0

    def weight(self) -> float:
        return max(self.freshness, 0.5)

    def step(self, pause: Budget) -> None:
        run, kernel, tuning = self.run, self.kernel, self.tuning
        if not run.level < self._target <= run.ceiling:
            self._aim()
        factor = self.schedule.variation.penalty_factor(run.parameters.search)
        penalty, steps = tuning.penalty * factor * (1 + self._cooling * self._age), kernel.steps
        scale = min(factor, 1)  # gentle penalties need fine prices
        kernel.set_rule(
            penalty, penalty, scale * tuning.tabu, scale * tuning.rise, scale * tuning.jitter,
            tuning.ruin,
        )  # fmt: skip
        settled = kernel.settle(pause, self.budget)
        self.counters["search_steps"] += kernel.steps - steps
        if settled:
            # Removals gather rounding, so floats are valued afresh.
            run.offer(kernel.owners, kernel.utilities.copy() if run.integral else None)
            work = (3 if run.integral else 100) * run.n_items
            self.budget.charge(run.parameters.effort.step_work + work)
            self.schedule.succeed()
            self._target, self._is_first = 0, False
        elif self._age > 1:
            self._began = kernel.steps
            if self.schedule.gives_up(kernel.n_waiting):
                self._step_back()

    def offer_unsettled(self, budget: Budget) -> None:
        """Offer what the search holds in mid-course, once greedy has completed it."""
        if self.kernel.n_waiting and not budget.exhausted:
            deal(self.run, self.singles, budget, self.kernel.owners)

    @property
    def _age(self) -> float:
        """The turns taken for this target, as a share of the patience."""
        run, steps = self.run, self.kernel.steps
        each = self.tuning.first_patience if self._is_first else self.tuning.patience
        patience = max(each * run.n_players, run.parameters.targets.patience_share * steps)
        return (steps - self._began) / max(patience, FEWEST_TURNS)

    def _aim(self) -> None:
        run, gap = self.run, self.run.ceiling - self.run.level
        growth = self.schedule.step * min(gap, self.tuning.most_growth * run.level)
        aim = run.level + (self.tuning.first_step * gap if self._is_first else growth)
        safely_within = run.ceiling / (1 + 2 * ROOM * run.function.rounding)
        target = min(run.above(max(aim, self._least_worth / 2)), safely_within)
        self._target = max(target, run.above(run.level))
        self.kernel.aim(self._target)
        self._began = self.kernel.steps
        self.schedule.begin(self.kernel.n_waiting)

    def _step_back(self) -> None:
        self.offer_unsettled(self.budget)
        self._target = 0
        if self._is_first:
            self.kernel, self._is_first = open_search(self.run, self.singles), False
            self.schedule.stalls = 0
        else:
            self._cooling /= 2


class ExhaustiveTask(SubmodularTask):
    """Searches all allocations for a better one. If there is none, that is the bound."""

    phase = "branch and bound"
    is_finished = False
    _target = 0.0

    @staticmethod
    def applies(run: SubmodularRun) -> bool:
        is_small = run.n_pairs <= run.parameters.submodular.most_pairs_searched
        return is_small or run.settings.gap is not None

    @lazy
    def kernel(self) -> Exhaustive:
        run = self.run
        return Exhaustive(run.oracle(), run.indptr, run.item, ROOM * run.function.rounding)

    def weight(self) -> float:
        is_small = self.run.n_pairs <= self.tuning.most_pairs_searched
        return (not self.is_finished) * (is_small or self.run.parameters.effort.least_weight)

    def step(self, pause: Budget) -> None:
        run, kernel, nodes = self.run, self.kernel, self.kernel.nodes
        self._target = max(self._target, run.above(run.level))
        found = kernel.advance(self._target, pause, self.budget)
        self.counters["nodes"] += kernel.nodes - nodes
        self.is_finished = kernel.finished
        if found:
            run.offer(kernel.owners)
            self._target = run.above(self._target)
        elif kernel.finished:
            exact = run.integral or run.level == 0
            missed = run.level if exact else self._target * (1 + ROOM * run.function.rounding)
            run.refute(missed, "exhaustive search")
