"""A task on a submodular instance."""

from __future__ import annotations

from abc import abstractmethod

from santa_fast._core.arrays import Floats
from santa_fast._core.budget import Budget
from santa_fast._run.scheduler import Task
from santa_fast.submodular.run import SubmodularRun

NOTABLE = 0.005  # the share of the gap that a gain must close


class SubmodularTask(Task):
    """It runs alone on the calling thread, as a user's Python function needs, and so may change
    the run. A slice ends it between steps; only the whole `budget` ends a step."""

    def __init__(self, run: SubmodularRun, singles: Floats, budget: Budget) -> None:
        super().__init__(run)
        self.run, self.singles, self.budget = run, singles, budget
        self.tuning, self._gap = run.parameters.submodular, run.ceiling - run.level

    @staticmethod
    def applies(run: SubmodularRun) -> bool:
        return True

    @abstractmethod
    def step(self, pause: Budget) -> None:
        """Spend from `budget` until the next natural stop, or until `pause` runs out."""

    def work(self, budget: Budget) -> None:
        run = self.run
        self._gap = run.ceiling - run.level
        while True:
            before = self.budget.work
            self.step(budget.part())
            budget.charge(self.budget.work - before + run.parameters.effort.step_work // 10)
            if budget.exhausted or self.budget.exhausted or run.is_optimal or not self.weight():
                return

    def deliver(self) -> bool:
        return self.run.ceiling - self.run.level < (1 - NOTABLE) * self._gap
