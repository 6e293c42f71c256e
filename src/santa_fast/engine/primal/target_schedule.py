"""Which target the price search tries next, in which temper, and for how long."""

from __future__ import annotations

from santa_fast._problem.problem import Level, Problem
from santa_fast._run.run import Run
from santa_fast.engine.primal.price_search import Temper

# Tried in turn while the search is stuck.
TEMPERS = (
    Temper(),
    Temper(push=1.7, lean=0.1, extra_width=1),
    Temper(push=0.3, churn=0.7, knapsack_share=0.3, youth=1),
    Temper(push=1.3, churn=0.6, lean=0.05, extra_width=1),
    Temper(churn=4, extra_width=1, youth=1),
    Temper(push=0.05, churn=0.3, knapsack_share=1, youth=1),
    Temper(push=2.3, churn=1.3, extra_width=2, lean=0.15),
    Temper(push=0.2, extra_width=1, youth=0.7),
)
# A few short players in a settled allocation should disturb it as little as they can.
REPAIR = Temper(push=2, churn=3, extra_width=1)
FEWEST_SWEEPS_INHERITED = 30
MOST_SWEEPS_INHERITED = 300
RESUMED_STRIDE = 0.1
RESUMED_STRIDE_TO_A_GAP = 0.3
FIRST_STRIDE = 0.6
SMALLEST_STRIDE = 0.005
BRIEFEST = 0.03


class TargetSchedule:
    """Aims a stride of the way from the level `reached` to the bound.

    A target that outlasts its patience is lowered, and the temper changes. After a warm start the
    first target is the `former` one, which the earlier result met.
    """

    def __init__(self, run: Run, first_temper: int) -> None:
        self._problem, self._gap = run.problem, run.settings.gap
        self.reached: Level = run.best.level
        self.aimed: Level | None = None
        self.former: Level | None = None
        self.stalls = 0  # since the last success
        self.has_stalled = False
        # Under a narrow bound only a few players are tight, and the usual search suits them.
        self.is_warm = run.earlier is not None and run.earlier.is_broad
        self._stride, self._turn = FIRST_STRIDE, first_temper + self.is_warm
        self._sweeps_inherited = 0
        self._queues = [0] * len(TEMPERS)  # how many were waiting when each temper last stalled
        if run.earlier is not None:
            self.former = run.problem.below(run.earlier.level)
            sweeps = min(max(2 * run.earlier.turns, FEWEST_SWEEPS_INHERITED), MOST_SWEEPS_INHERITED)
            self._sweeps_inherited = self.is_warm * int(sweeps)
            self._note_progress()

    def last_target(self, bound: Level) -> Level:
        """The level to pass for the gap that was asked, or else for the optimum."""
        allowed = self._problem.whole(0.9999 * (self._gap or 0) * max(bound, 0))
        return self._problem.below(bound - allowed)

    def hoped(self, bound: Level) -> Level:
        """A level that the search should soon be near."""
        if self.former is not None:
            return max(min(self.former, self._problem.below(bound)), self.reached)
        return self.reached + self._problem.whole(0.8 * (bound - self.reached))

    def aim(self, bound: Level) -> Level:
        problem, least = self._problem, self._problem.above(self.reached)
        last, ceiling = max(self.last_target(bound), least), max(problem.below(bound), least)
        start, stride = least, problem.whole(self._stride * (bound - least))
        near = 1.5 * stride
        if self.former is not None and not self.has_stalled:
            start, stride = max(self.former, least), 0
            near = RESUMED_STRIDE * (bound - start)
        self.aimed = last if self._gap and last - start < near else min(start + stride, ceiling)
        return self.aimed

    @property
    def temper(self) -> Temper:
        is_repair = self.is_warm and not self.has_stalled
        return REPAIR if is_repair else TEMPERS[self._turn % len(TEMPERS)]

    def patience(self, searched: Problem, effort: int) -> int:
        """The work that a target gets, after so much work in all."""
        sweep = 8 * searched.n_pairs + 200 * searched.n_players
        effort += self._sweeps_inherited * sweep
        patience = max(2 * sweep, 200_000, effort // 10)
        # A temper that leaves a long queue is still tried, as a shake-up, but only briefly.
        queue = self._queues[self._turn % len(TEMPERS)]
        shortest = min(filter(None, self._queues), default=0)
        return int(patience * max(min(1.5 * (shortest + 4) / (queue + 4), 1) ** 2, BRIEFEST))

    def climb(self, level: Level, easy: bool) -> None:
        self.reached, self.aimed, self.stalls = level, None, 0
        stride = max(self._stride, SMALLEST_STRIDE) * (1.6 if easy else 1.15)
        self._stride = min(stride, FIRST_STRIDE)
        self._note_progress()

    def step_back(self, n_waiting: int) -> None:
        self._queues[self._turn % len(TEMPERS)] = n_waiting
        self._stride /= 3
        self.stalls += 1
        self.aimed, self.has_stalled = None, True
        self._turn += self.stalls > 1

    def _note_progress(self) -> None:
        if self.former is not None and self.reached > self.former:
            self.former = None
            self._stride = RESUMED_STRIDE_TO_A_GAP if self._gap else RESUMED_STRIDE
