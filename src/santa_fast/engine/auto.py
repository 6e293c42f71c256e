"""The default method, as a short list of phases."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from santa_fast._core.budget import Budget
from santa_fast.engine.bottleneck import BottleneckTask
from santa_fast.engine.bounds import AscentTask, CountTask, FlowTask, ShortageTask
from santa_fast.engine.finish import FinishTask, can_finish
from santa_fast.engine.guarantee import classes_of, inherit_guarantee
from santa_fast.engine.leximin import LevelTask, LiftTask
from santa_fast.engine.lifting import Lifter
from santa_fast.engine.opening import Market, can_skip_greedy, count_bound, greedy_start, open_market
from santa_fast.engine.rounds import WORK_PER_SECOND, Task, run_rounds
from santa_fast.engine.search import SearchTask
from santa_fast.model.result import relative_gap
from santa_fast.reduced.reduction import reduce
from santa_fast.reduced.run import Run

SHARE_FOR_THE_OTHERS = {"max-min": 0.05, "leximin": 0.5}
FEWEST_PLAYERS_WITH_BOTTLENECK = 8
MOST_PAIRS_FOR_FLOW = 500_000
SETUP_PER_PAIR = 60
TAKERS_SAMPLED = 16
LOOSE_CERTIFICATE = 0.005
LEFTOVERS_PER_PAIR = 6
FEWEST_PAIRS_LEFT_EVEN = 20_000
EVEN = 0.1


def solve_auto(run: Run) -> None:
    leximin = run.settings.objective == "leximin"
    with run.phase("presolve"):
        classes = classes_of(run.instance, run.problem)
    with run.phase("first allocation"):
        if not can_skip_greedy(run):
            greedy_start(run)
    # The rest is for handing out leftovers at the end.
    reserve = LEFTOVERS_PER_PAIR * run.problem.n_pairs / WORK_PER_SECOND
    run.budget = run.budget.part(seconds=run.budget.seconds_left - reserve)
    run.report()
    budget = run.budget.part(work=None if _has_limit(run) else default_work(run))
    handover = _Handover(run)
    raise_the_worst_off(run, budget, handover.is_due)
    while run.refine_grid():
        raise_the_worst_off(run, budget, handover.is_due)
    inherit_guarantee(run, classes)
    if leximin:
        _raise_level_by_level(run)
    elif not handover.is_even():
        _raise_the_others(run, budget.work)
    with run.phase("leftovers"):
        greedy_start(run)


def default_work(run: Run) -> float:
    """The work allowed without a limit: about a second at 100,000 pairs, ten at 5 million."""
    size = _searched_pairs(run)
    return max(1e8, 0.8e6 * size**0.48, 150 * size)


def _searched_pairs(run: Run) -> int:
    problem = run.problem
    return problem.n_pairs * (TAKERS_SAMPLED if problem.table.shared else 1) + problem.n_players


def _seconds_to_set_up_lifts(run: Run) -> float:
    return SETUP_PER_PAIR * _searched_pairs(run) / WORK_PER_SECOND


def _has_limit(run: Run) -> bool:
    return run.settings.time_limit is not None or run.settings.gap is not None


class _Handover:
    """Says when the rest of a time limit should go to the players above the worst-off."""

    def __init__(self, run: Run) -> None:
        self.run = run
        share = SHARE_FOR_THE_OTHERS[run.settings.objective]
        self.seconds = share * run.budget.seconds_left if run.settings.time_limit else 0
        self.is_wanted = self.seconds > _seconds_to_set_up_lifts(run)
        self.found_even = False

    def is_even(self) -> bool:
        """Whether the allocation is too large and too even for lifts to be worth their set-up."""
        run, problem = self.run, self.run.problem
        if run.settings.objective == "leximin" or _searched_pairs(run) < FEWEST_PAIRS_LEFT_EVEN:
            return False
        if not self.found_even:
            greedy_start(run)
            typical = np.median(problem.levels(run.best.utilities))
            self.found_even = bool(typical - run.best.level <= EVEN * abs(typical))
        return self.found_even

    def is_due(self) -> bool:
        return self.is_wanted and self.run.budget.seconds_left < self.seconds and not self.is_even()


def raise_the_worst_off(
    run: Run, budget: Budget, is_due: Callable[[], bool] = lambda: False
) -> None:
    """Work on the value and the bound until the gap closes, or the grid proves too coarse."""

    def done() -> bool:
        return run.gap_is_closed or run.grid_is_coarse or is_due()

    if not (done() or budget.exhausted):
        with run.phase("flow bound"):
            count_bound(run, budget)
    if done() or budget.exhausted:
        return
    with run.phase("assignment bound"):
        market = open_market(run, budget, counting=_counts(run) and _is_light(run))
    run.report()
    provers = [] if done() else _tasks(run, market)
    run_rounds(run, provers, budget, done)
    if run.is_optimal and not run.grid_is_coarse:
        # A search that closes the gap leaves no proof, so let the certificate catch up.
        provers = [task for task in provers if isinstance(task, AscentTask | BottleneckTask)]
        run_rounds(run, provers, budget.part(work=_catch_up_work(run, budget)), is_due)


def _catch_up_work(run: Run, budget: Budget) -> float:
    loose = relative_gap(run.best.value, run.certified.value) > LOOSE_CERTIFICATE
    return 3e6 + budget.work / 2 + loose * min(100 * run.problem.n_pairs**2, 3e8)


def _counts(run: Run) -> bool:
    return not run.problem.has_size_limits


def _is_light(run: Run) -> bool:
    return run.problem.n_pairs <= MOST_PAIRS_FOR_FLOW


def _tasks(run: Run, market: Market) -> list[Task]:
    problem, prices = run.problem, market.prices
    # The market knows nothing of bundle sizes.
    afforded = -math.inf if problem.has_size_limits else market.level
    searches = [SearchTask(run, prices, rank, afforded) for rank in range(run.settings.threads)]
    tasks: list[Task] = [searches[0], AscentTask(run, prices, searches[0])]
    if not problem.table.shared:
        tasks.append(ShortageTask(run, searches[0], _counts(run) and not _is_light(run)))
    if can_finish(run):
        tasks.append(FinishTask(run, prices))
    if not problem.table.shared and problem.n_players >= FEWEST_PLAYERS_WITH_BOTTLENECK:
        tasks.append(BottleneckTask(run, searches[0]))
        if _counts(run) and _is_light(run):
            tasks += [FlowTask(run), CountTask(run)]
    return tasks + searches[1:]


def _raise_the_others(run: Run, work_so_far: int) -> None:
    """A small share of the effort, so that one hopeless player does not hold the rest down."""
    has_time = run.budget.seconds_left > _seconds_to_set_up_lifts(run)
    if run.problem.n_players == 1 or run.budget.exhausted or not has_time:
        return
    share = SHARE_FOR_THE_OTHERS["max-min"]
    work = max(
        share * work_so_far, min(200_000 + 2000 * _searched_pairs(run), default_work(run) / 8)
    )
    uses_up_time = run.settings.time_limit is not None and not run.gap_is_closed
    budget = run.budget.part(work=None if uses_up_time else work)
    with run.phase("lift"):
        # Floats were capped at what the worst-off can use; the others can use more.
        reduction = (
            run.reduction if run.instance.is_integral else reduce(run.instance, leximin=True)
        )
        lifter = Lifter(reduction.problem, run.best.holding, run.random, budget)
        while not (budget.exhausted or (lifter.is_stuck and not uses_up_time)):
            lifter.sweep(budget)
        holding = lifter.holding()
        if reduction.value(reduction.utilities(holding)) >= run.best.value:
            run.adopt(holding)


def _raise_level_by_level(run: Run) -> None:
    exact = run.settings.gap == 0 or run.settings.time_limit is not None
    budget = run.budget.part(work=None if exact else default_work(run))
    if budget.seconds_left < _seconds_to_set_up_lifts(run):
        return
    tasks = [LiftTask(run), LevelTask(run)]
    run_rounds(run, tasks, budget, lambda: run.levels_proved == run.problem.n_players)
