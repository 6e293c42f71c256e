"""A task on a submodular instance, and what such tasks know of each other."""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from santa_fast._core.arrays import Floats, Indices, Ints
from santa_fast._core.budget import Budget
from santa_fast._run.scheduler import Task
from santa_fast.model.certificate import Certificate
from santa_fast.submodular.run import Incumbent, SubmodularRun

NOTABLE = 0.005  # the share of the gap that a gain must close


class Stall(NamedTuple):
    """A target that the search gave up: its prices, and the turns that each player took for it."""

    prices: Floats
    turns: Ints

    def busiest(self, count: int) -> Indices:
        players = np.argsort(-self.turns, kind="stable")[:count]
        return players[self.turns[players] > 0].astype(np.int32)


@dataclass
class SharedState:
    """`singles` is the most that each item is worth alone. `stall` and the flags are written
    only in `deliver`. `working` has the phases of the tasks that are in the middle of a slice.
    """

    singles: Floats
    stall: Stall | None = None
    leap_has_failed: bool = False  # or was not worth trying
    is_annealing: bool = False
    working: set[str] = field(default_factory=set)


class SubmodularTask(Task):
    """A slice ends it between steps; only the whole `budget` ends a step.

    It keeps what it finds in `best` and `certificate`, which start each slice as the run's own.
    """

    fills_in = False  # whether, in a timed run, it goes on while another task overruns the slice

    def __init__(self, run: SubmodularRun, shared: SharedState, budget: Budget) -> None:
        super().__init__(run)
        self.run, self.shared, self.budget, self.whole = run, shared, budget.part(), budget
        self.tuning = run.parameters.submodular
        self.best: Incumbent = run.best
        self.certificate: Certificate = run.certificate

    @staticmethod
    def applies(run: SubmodularRun) -> bool:
        return True

    @abstractmethod
    def step(self, pause: Budget) -> None:
        """Spend from `budget` until the next natural stop, or until `pause` runs out."""

    @property
    def level(self) -> float:
        return self.best.value

    @property
    def bound(self) -> float:
        return self.certificate.upper_bound

    @property
    def left(self) -> tuple[float, float]:
        """The seconds and the work that all tasks together still have."""
        return self.whole.seconds_left, self.whole.work_left

    def used_since(self, before: tuple[float, float]) -> float:
        """The share that is gone of what was `left` before; 0 without a limit."""
        both = zip(self.left, before, strict=True)
        return max((1 - left / had for left, had in both if 0 < had < math.inf), default=0)

    def keep(self, found: Incumbent | None) -> None:
        if found is not None and found.value > self.level:
            self.best = found

    def prove(self, certificate: Certificate | None) -> bool:
        if certificate is None or certificate.upper_bound >= self.bound:
            return False
        self.certificate = certificate
        return True

    def work(self, budget: Budget) -> None:
        run, working = self.run, self.shared.working
        self.best, self.certificate = run.best, run.certificate
        if not self.fills_in:
            working.add(self.phase)
        try:
            self._work_through(budget)
        finally:
            working.discard(self.phase)
        while self.fills_in and run.settings.goes_by_clock and working and not self._is_over:
            self._work_through(self.budget.part(run.parameters.effort.least_slice))

    def _work_through(self, budget: Budget) -> None:
        while True:
            before = self.budget.work
            self.step(budget.part())
            budget.charge(self.budget.work - before + self.run.parameters.effort.step_work // 10)
            if budget.exhausted or self._is_over:
                return

    @property
    def _is_over(self) -> bool:
        is_closed = min(self.run.ceiling, self.bound) < self.run.above(self.level)
        return is_closed or self.budget.exhausted or not self.weight()

    def deliver(self) -> bool:
        run = self.run
        gap = run.ceiling - run.level
        if self.best is not run.best:
            run.keep(self.best)
        run.prove(self.certificate)
        return run.ceiling - run.level < (1 - NOTABLE) * gap
