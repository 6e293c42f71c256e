"""The players above the worst-off: a share of the effort for max-min, and half for leximin."""

from __future__ import annotations

import numpy as np

from santa_fast._run.run import Run
from santa_fast._run.scheduler import run_rounds
from santa_fast.engine.effort import default_work, has_time_for, searched_pairs
from santa_fast.engine.primal.greedy import hand_out_leftovers, is_small
from santa_fast.engine.primal.lifting import Lifter
from santa_fast.engine.tree.leximin import LevelTask, LiftTask, SortedLevels


class UpperLevels:
    def __init__(self, run: Run) -> None:
        self.run, effort = run, run.parameters.effort
        self._is_leximin = run.settings.objective == "leximin"
        self._setup = run.parameters.lift.setup_per_pair * searched_pairs(run)
        share = effort.leximin_share if self._is_leximin else effort.upper_share
        self._seconds = 0 if run.settings.time_limit is None else share * run.budget.seconds_left
        self._found_even = False

    def are_due(self) -> bool:
        """Whether the rest of a time limit should go to them, with a margin over their set-up."""
        is_time = self.run.budget.seconds_left < self._seconds
        return is_time and has_time_for(self.run, 1.3 * self._setup) and not self._are_even()

    def raise_them(self, work_so_far: int) -> None:
        run = self.run
        if not has_time_for(run, self._setup):
            return
        if self._is_leximin:
            self._level_by_level()
        elif not (run.problem.n_players == 1 or run.budget.exhausted or self._are_even()):
            self._lift(work_so_far)

    def _are_even(self) -> bool:
        """Whether lifts, whose set-up would be much of the run, have little to even out."""
        run, tuning = self.run, self.run.parameters.lift
        is_costly = searched_pairs(run) >= tuning.costly_pairs or is_small(run)
        if is_costly and not (self._is_leximin or self._found_even):
            hand_out_leftovers(run)
            levels = np.sort(run.problem.levels(run.best.utilities))
            typical = levels[len(levels) // 2].item()
            spread = tuning.even_if_small if is_small(run) else tuning.even
            self._found_even = typical - run.best.level <= spread * abs(typical)
        return self._found_even

    def _lift(self, work_so_far: int) -> None:
        """So that one hopeless player does not hold the rest down."""
        run, effort = self.run, self.run.parameters.effort
        least = effort.least_slice + run.parameters.lift.least_work_per_pair * searched_pairs(run)
        work = max(effort.upper_share * work_so_far, min(least, default_work(run) / 8))
        uses_up_time = run.settings.time_limit is not None and not run.gap_is_closed
        budget = run.budget.part(None if uses_up_time else work)
        with run.phase("lift"):
            lifter = Lifter(run, run.random, budget)
            while not (budget.exhausted or (lifter.is_stuck and not uses_up_time)):
                lifter.sweep(budget)
            lifted = run.appraise(lifter.holding())
            if lifted.value >= run.best.value:
                run.best = lifted

    def _level_by_level(self) -> None:
        run, levels = self.run, SortedLevels(self.run)
        is_timed = run.settings.time_limit is not None
        budget = run.budget.part(
            work=None if is_timed or run.settings.gap == 0 else default_work(run)
        )
        lifts, proofs = LiftTask(run, levels), LevelTask(run, levels, run.problem.n_players)

        def done() -> bool:
            is_stuck = proofs.is_stuck and (lifts.is_stuck or budget.work > default_work(run))
            return run.levels_proved == proofs.wanted or (is_stuck and not is_timed)

        run_rounds(run, [lifts, proofs], budget, done)
