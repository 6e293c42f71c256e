"""The leximin order, in the caller's own units, and how much of it is settled."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from santa_fast._core.arrays import Bools, Indices
from santa_fast._problem.problem import Holding
from santa_fast._run.run import Incumbent, Run
from santa_fast.model.result import TOLERANCE


class SortedLevels:
    """No allocation keeps the levels before proved[k] and beats that one. A new one is measured
    against these figures and never against its forerunner, so that ties cannot add up to a loss."""

    def __init__(self, run: Run, parts: Indices | None = None) -> None:
        """`parts` gives each player's independent part, if there are several."""
        self.run, self.parts = run, parts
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

    def _differ(self, new: NDArray[Any], old: NDArray[Any]) -> Bools:
        """By more than half a tie. The halves keep the difference from overflowing."""
        differ: Bools = (
            np.abs(new / 2 - old / 2) > self.tie(old) / 4 if self.tolerance else new != old
        )
        return differ

    def is_better(self, levels: NDArray[Any]) -> bool:
        """Whether sorted levels keep the proved ones, and beat the run's in the rest."""
        count, proved = len(self.proved), np.array(self.proved, levels.dtype)
        ours, theirs = levels[count:], self.best[count:]
        differs = self._differ(ours, theirs)
        if not differs.any() or (levels[:count] < proved - 2 * self.tie(proved)).any():
            return False
        return bool(ours[differs.argmax()] > theirs[differs.argmax()])

    def offer(self, holding: Holding) -> bool:
        run, found = self.run, self.run.appraise(holding)
        better = self.is_better(np.sort(run.reduction.levels(found.own)))
        if better:
            run.best = found if self.parts is None else self._best_by_part(self.parts, found)
        return better

    def _best_by_part(self, parts: Indices, found: Incumbent) -> Incumbent:
        """A search that raises one part is careless of the rest, which keep what they had."""
        run = self.run
        new, old = (run.reduction.levels(each.own) for each in (found, run.best))
        new, old = (levels[np.lexsort((levels, parts))] for levels in (new, old))
        differing = np.flatnonzero(self._differ(new, old))
        changed, firsts = np.unique(np.sort(parts)[differing], return_index=True)
        keeps = np.isin(parts, changed[(new < old)[differing[firsts]]])
        theirs, ours = keeps[run.best.holding.players], ~keeps[found.holding.players]
        kept = Holding(*(each[theirs] for each in run.best.holding))
        return run.appraise(kept.joined(Holding(*(each[ours] for each in found.holding))))
