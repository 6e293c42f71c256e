"""Raise the value: the price search, in cooling cycles of growing length."""

from __future__ import annotations

import math

import numpy as np

from santa_fast._core.budget import Budget
from santa_fast._core.oracles.price_search import BundleSearch
from santa_fast._core.threads import side_by_side
from santa_fast.engine.submodular.dealing import dealt, open_search
from santa_fast.engine.submodular.task import SharedState, Stall, SubmodularTask
from santa_fast.parameters.submodular import SubmodularParameters
from santa_fast.submodular.proof import ROOM
from santa_fast.submodular.run import Incumbent, SubmodularRun

FEWEST_TURNS = 300  # of a cycle, since a few players' turns are over in no time
STEPS_PER_CYCLE = 50


def set_rule(search: BundleSearch, tuning: SubmodularParameters, heat: float) -> None:
    """The rule between its coldest, at a heat of 0, and its hottest, at 1."""
    penalty = tuning.cold_penalty * (tuning.hot_penalty / tuning.cold_penalty) ** heat
    rise = tuning.cold_rise * (tuning.hot_rise / tuning.cold_rise) ** heat
    search.set_rule(penalty, tuning.flat_penalty * penalty, rise, tuning.jitter, tuning.ruin)


class SearchTask(SubmodularTask):
    """Within a cycle, penalties grow and prices calm down, which drains the queue. The target rises
    whenever it is met. It falls back towards the value while the queue drains too slowly, so that
    one that was too high still yields something. The last cycle is fitted to the budget.

    Before the first cycle it briefly aims most of the way to the bound.
    """

    phase = "search"
    fills_in = True

    def __init__(self, run: SubmodularRun, shared: SharedState, budget: Budget) -> None:
        super().__init__(run, shared, budget)
        self._random = np.random.default_rng(run.random.integers(1 << 62))
        self._oracle = run.oracle()
        self._stall = shared.stall
        self._open()
        worth = shared.singles / run.shares.max()
        self._least_worth = float(worth.min(initial=float(run.ceiling), where=worth > 0))
        self._leap_level = self.level + self.tuning.leap * self._gap
        # The copies' own values must at least add up to it.
        supply = run.wants.supplies + np.bincount(run.item[run.forced], minlength=run.n_items)
        self._is_leaping = self._leap_level * run.shares.sum() <= (shared.singles * supply).sum()
        self._leap_has_failed = not self._is_leaping
        self._waiting = math.inf  # after the last sweep of the leap
        self._rise = self.tuning.first_rise * self.level  # from the value to the next target
        # The target lies the share `_share` of the way from the value to `_top`.
        self._top = self._share = 0.0
        self._slope = self._last_age = 0.0
        self._began = self._aimed_at = 0
        self._begin_cycle(max(self.tuning.first_cycle * run.n_players, FEWEST_TURNS))

    def _seed(self) -> int:
        return int(self._random.integers(1 << 62))

    def _open(self) -> None:
        self.kernel = open_search(self.run, self.shared.singles, self.best, self._seed())
        self._team, self._target = [self.kernel], 0.0

    @property
    def _steps(self) -> int:
        return sum(search.steps for search in self._team)

    @property
    def useful_threads(self) -> int:
        """Partners race, so only a timed run has them. Among few players they would collide."""
        settings, most = self.run.settings, self.run.n_players // self.tuning.players_per_thread
        most = min(most, settings.threads - self.shared.is_annealing)
        return max(most, 1) if settings.goes_by_clock else 1

    def weight(self) -> float:
        beside = self.tuning.weight_beside_annealing if self.shared.is_annealing else 1
        return beside * max(self.freshness, 0.5)

    def step(self, pause: Budget) -> None:
        if self._is_leaping:
            self._leap(pause)
            return
        tuning, age, length = self.tuning, self._age, self._length
        if not self.level < self._top <= self.run.ceiling:
            self._top = self._usable(self.level + min(self._rise, tuning.most_rise * self._gap))
            self._share, self._slope, self._aimed_at = 1.0, 0.0, self._steps
        self._retreat(age)
        self._aim(self._usable(self.level + self._share * (self._top - self.level)))
        hottest = min(math.sqrt(length / self.run.n_players / tuning.hot_cycle), 1)
        heat, gain = hottest * max(1 - age / tuning.cold_age, 0), self._target - self.level
        is_met = self._settle(int(length / STEPS_PER_CYCLE), heat, pause)
        if age >= (tuning.cold_age if is_met else 1):
            self._end_cycle(is_met)
        elif is_met:
            # Each gain is far dearer than the last, so the next is sized by what this one took.
            ease = math.sqrt((1 - age) * length / max(self._steps - self._aimed_at, 1))
            growth = min(tuning.rise_per_ease * ease, tuning.most_growth)
            self._rise = max(growth * gain, tuning.least_rise * self._gap)

    def _retreat(self, age: float) -> None:
        """Lower the target while the queue is above a line that ends at 0 as the cycle cools."""
        tuning, waiting = self.tuning, self.kernel.n_waiting
        passed, self._last_age = age - self._last_age, age
        remaining = max(tuning.cold_age - age, 0)
        if age < tuning.retreat_age or (remaining and not self._slope):
            # A new target has not filled the queue yet, and leaves the slope for the next step.
            self._slope = waiting / remaining if self._target > self.level else 0
        elif waiting > self._slope * remaining:
            lag = waiting / max(self._slope * remaining, 1e-9) - 1
            self._share -= passed * tuning.retreat * min(lag / tuning.most_lag, 1)
        self._share = min(self._share, (1 - age) / (1 - tuning.cold_age))

    def deliver(self) -> bool:
        self.shared.stall, self.shared.leap_has_failed = self._stall, self._leap_has_failed
        return super().deliver()

    def completed(self, budget: Budget) -> Incumbent | None:
        """What the search holds in mid-course, once greedy and any repair have completed it."""
        run, shared = self.run, self.shared
        if not self.kernel.n_waiting or budget.exhausted:
            return None
        found = run.appraise(self.kernel.holdings.mask, None, self._oracle)
        found = dealt(run, shared.singles, found, budget)
        if run.instance.min_items.any():
            budget.charge(self.tuning.numpy_per_pair * run.n_pairs)
            return run.appraise(run.limits.with_min_items(found.held), None, self._oracle)
        return found

    @property
    def _gap(self) -> float:
        return self.run.ceiling - self.level

    @property
    def _age(self) -> float:
        """The share of the cycle's turns that are taken, or of the budget that it began with."""
        return max((self._steps - self._began) / self._length, self.used_since(self._left_at_begin))

    def _usable(self, level: float) -> float:
        run = self.run
        safely_within = run.ceiling / (1 + 2 * ROOM * run.rounding)
        level = min(max(level, self._least_worth / 2), safely_within)
        return max(round(level) if run.has_whole_levels else level, run.above(self.level))

    def _aim(self, target: float) -> None:
        if target != self._target:
            self.kernel.turns[:] -= self.kernel.turns // 2  # a stall is about the latest target
            self._target = target
            self.kernel.aim(self.run.targets(target))

    def _settle(self, turns: int, heat: float, pause: Budget) -> bool:
        run, kernel, steps = self.run, self.kernel, self._steps
        while len(self._team) < self.threads:
            self._team.append(kernel.partner(run.oracle(), self._seed()))

        def settle(search: BundleSearch, budget: Budget) -> bool:
            set_rule(search, self.tuning, heat)
            return search.settle(turns // self.threads, pause.part(), budget)

        side_by_side(settle, self._team[: self.threads], self.budget)
        self.counters["search_steps"] += self._steps - steps
        if is_met := kernel.n_waiting == 0:
            # Removals gather rounding, and partners leave old utilities.
            is_exact = run.integral and len(self._team) == 1
            utilities = kernel.utilities if is_exact else None
            found = run.appraise(kernel.holdings.mask, utilities, self._oracle)
            self.keep(found)
            if len(self._team) > 1:
                kernel.utilities[:] = found.utilities
            work = (3 if run.integral else 100) * run.n_items
            self.budget.charge(run.parameters.effort.step_work + work)
            self._top = 0
        return is_met

    def _leap(self, pause: Budget) -> None:
        """It goes on only while each sweep of turns cuts the queue well down."""
        kernel, tuning = self.kernel, self.tuning
        self._aim(self._usable(self._leap_level))
        sweep = max(self.run.n_players, FEWEST_TURNS // 3)
        if self._settle(self._began + sweep - self._steps, tuning.leap_heat, pause):
            self._is_leaping, self._rise = False, self._gap
        elif self._steps >= self._began + sweep:
            waiting, self._waiting = self._waiting, kernel.n_waiting
            self._began = self._steps
            if kernel.n_waiting > tuning.draining * waiting:
                self.keep(self.completed(self.budget))
                self._is_leaping, self._leap_has_failed = False, True
                self._open()
        if not self._is_leaping:
            self._begin_cycle(self._length)

    def _begin_cycle(self, length: float) -> None:
        self._length, self._began, self._left_at_begin = length, self._steps, self.left
        self._top, self._level_at_begin = 0, self.level
        self.kernel.turns[:] = self._last_age = 0

    def _end_cycle(self, is_met: bool) -> None:
        kernel, tuning = self.kernel, self.tuning
        if not is_met:
            self._stall = Stall(kernel.holdings.prices.astype(np.float64), kernel.turns.copy())
            self.keep(self.completed(self.budget))
        gain = self.level - self._level_at_begin
        least = tuning.least_cycle_rise * self._gap * (1 if gain else self._random.random())
        self._rise = max(tuning.next_rise * min(gain, self._gap / 2), least)
        # How many cycles like the last one the budget has room for.
        room = min(
            left / (had - left) if left < had else math.inf
            for left, had in zip(self.left, self._left_at_begin, strict=True)
        )
        growth, taken = tuning.cycle_growth, max(self._steps - self._began, 1)
        is_last = room * taken < (growth + growth**2) * self._length
        self._begin_cycle(max(1.3 * room * taken, 1) if is_last else growth * self._length)
