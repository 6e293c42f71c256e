"""The leximin order, in the caller's own units, and how much of it is settled."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from santa_fast._problem.problem import Holding
from santa_fast._run.run import Run
from santa_fast.model.result import TOLERANCE


class SortedLevels:
    """No allocation keeps the levels before proved[k] and beats that one. A new one is measured
    against these figures and never against its forerunner, so that ties cannot add up to a loss."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.proved: list[float] = []
        whole = run.instance.is_integral and run.instance.entitlements is None
        self.tolerance = 0 if whole else TOLERANCE / 10

    def of(self, holding: Holding) -> NDArray[Any]:
        reduction = self.run.reduction
        return np.sort(reduction.levels(reduction.utilities(holding)))

    @property
    def best(self) -> NDArray[Any]:
        return np.sort(self.run.reduction.levels(self.run.best.own))

    def tie(self, level: Any) -> Any:
        """How far another level may be from this one and count as equal."""
        return self.tolerance * abs(level)

    def is_better(self, levels: NDArray[Any]) -> bool:
        """Whether sorted levels keep the proved ones, and beat the run's in the rest."""
        count, proved = len(self.proved), np.array(self.proved, levels.dtype)
        ours, theirs = levels[count:], self.best[count:]
        differs = (
            np.abs(ours / 2 - theirs / 2) > self.tie(theirs) / 4
            if self.tolerance
            else ours != theirs
        )
        if not differs.any() or (levels[:count] < proved - 2 * self.tie(proved)).any():
            return False
        return bool(ours[differs.argmax()] > theirs[differs.argmax()])

    def offer(self, holding: Holding) -> bool:
        run, found = self.run, self.run.appraise(holding)
        better = self.is_better(np.sort(run.reduction.levels(found.own)))
        if better:
            run.best = found
        return better
