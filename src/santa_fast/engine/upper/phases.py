"""What is done for the players above the worst-off, in which order, and with how much effort."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from santa_fast._core.arrays import Indices
from santa_fast._core.budget import Budget
from santa_fast._run.run import Run
from santa_fast._run.scheduler import run_rounds
from santa_fast._run.sorted_levels import SortedLevels
from santa_fast.engine.effort import default_work, has_time_for, searched_pairs
from santa_fast.engine.primal.greedy import hand_out_leftovers, is_small
from santa_fast.engine.tree.levels import LevelTask
from santa_fast.engine.upper.components import components, raise_components
from santa_fast.engine.upper.leximin import SortedSearchTask
from santa_fast.engine.upper.lifting import Lifter
from santa_fast.engine.upper.pareto import even_out_loads, may_have_waste, remove_waste
from santa_fast.model.lazy import lazy


class UpperLevels:
    """Under a time limit they get its last part, but only if there is something to do for them."""

    def __init__(self, run: Run) -> None:
        self.run, self.tuning = run, run.parameters.upper
        self._setup = self.tuning.setup_per_pair * searched_pairs(run)
        self._seconds = 0 if run.settings.time_limit is None else run.budget.seconds_left
        self._is_leximin = run.settings.objective == "leximin"
        self._found_even = self._parts_are_raised = False

    def are_due(self) -> bool:
        """Whether the worst-off must now make way. There is a margin over the set-up."""
        run, tuning, left = self.run, self.tuning, self.run.budget.seconds_left
        share = tuning.leximin_share if self._is_leximin else tuning.components_share
        if left >= max(share, tuning.share) * self._seconds or not has_time_for(
            run, 1.3 * self._setup
        ):
            return False
        if self._is_leximin or self._components is not None:
            return True
        return left < tuning.share * self._seconds and not (
            self._are_even() and not may_have_waste(run.problem, run.best.holding)
        )

    def have_time(self) -> bool:
        """Whether more is left than the last phase needs."""
        run = self.run
        is_early = run.budget.seconds_left > self.tuning.share * self._seconds
        return is_early and has_time_for(run, self._setup) and not run.budget.exhausted

    @lazy
    def _components(self) -> Indices | None:
        return components(self.run)

    @lazy
    def _leximin_tasks(self) -> tuple[SortedSearchTask, LevelTask]:
        run, levels = self.run, SortedLevels(self.run, self._components)
        return SortedSearchTask(run, levels), LevelTask(run, levels, run.problem.n_levels)

    def raise_components(self, solve: Callable[[Run, Budget], None]) -> None:
        run = self.run
        if self._parts_are_raised or not has_time_for(run, self._setup) or self._components is None:
            return
        self._parts_are_raised = True
        work = self.tuning.components_work * default_work(run)
        with run.phase("components"):
            budget = run.budget.part(work, self.most_of_the_time())
            raise_components(run, self._components, solve, budget)

    def lift(self, work_so_far: int) -> None:
        """For max-min, so that one hopeless player does not hold the rest down."""
        run, tuning = self.run, self.tuning
        if run.problem.n_players == 1 or not has_time_for(run, self._setup) or self._are_even():
            return
        least = run.parameters.effort.least_slice + tuning.lift_per_pair * searched_pairs(run)
        work = max(tuning.share * work_so_far, min(least, default_work(run) / 8))
        uses_up_time = run.settings.time_limit is not None and not run.gap_is_closed
        budget = run.budget.part(None if uses_up_time else work, self.most_of_the_time())
        with run.phase("lift"):
            lifter = Lifter(run, run.best.holding, run.random, budget)
            while not (budget.exhausted or (lifter.is_stuck and not uses_up_time)):
                lifter.sweep(budget)
            lifted = run.appraise(lifter.holding())
            if lifted.value >= run.best.value:
                run.best = lifted

    def sort(self, work: float | None) -> None:
        """For leximin. Without a limit on the work, it goes on until it is proved or stuck."""
        run = self.run
        if not has_time_for(run, self._setup):
            return
        (search, proofs), tuning = self._leximin_tasks, self.tuning
        budget = run.budget.part(work, run.budget.seconds_left - tuning.share * self._seconds)

        def done() -> bool:
            is_stuck = proofs.is_stuck and (search.is_stuck or budget.work > default_work(run))
            return run.levels_proved == proofs.wanted or (is_stuck and work is None)

        run_rounds(run, [search, proofs], budget, done)

    def finish(self, work_so_far: int) -> None:
        """Every objective ends so. Nobody is worse off for it."""
        run, tuning = self.run, self.tuning
        with run.phase("leftovers"):
            hand_out_leftovers(run)
        if not has_time_for(run, self._setup):
            return
        least = tuning.waste_work_under_gap if run.settings.gap else tuning.waste_work
        work = max(least, tuning.waste_share * work_so_far)
        with run.phase("waste"):
            if run.levels_proved < run.problem.n_players:
                remove_waste(run, run.budget.part(work, self.most_of_the_time()))
                hand_out_leftovers(run)
            even_out_loads(run, run.budget.part(work))

    def most_of_the_time(self) -> float:
        """Each phase leaves some for those after it."""
        return self.tuning.phase_share * self.run.budget.seconds_left

    def _are_even(self) -> bool:
        """Whether lifts, whose set-up would be much of the run, have little to even out."""
        run, tuning = self.run, self.tuning
        if (searched_pairs(run) >= tuning.costly_pairs or is_small(run)) and not self._found_even:
            hand_out_leftovers(run)
            levels = np.sort(run.problem.levels(run.best.utilities))
            typical = levels[len(levels) // 2].item()
            spread = tuning.even_if_small if is_small(run) else tuning.even
            self._found_even = typical - run.best.level <= spread * abs(typical)
        return self._found_even
