"""The default method, as a short list of phases."""

from __future__ import annotations

import math
from concurrent.futures import ThreadPoolExecutor

from santa_fast._core.budget import Budget
from santa_fast.engine.bottleneck import BottleneckTask
from santa_fast.engine.bounds import AscentTask, CountTask, FlowTask
from santa_fast.engine.finish import FinishTask, can_finish
from santa_fast.engine.guarantee import classes_of, inherit_guarantee
from santa_fast.engine.leximin import LevelTask, LiftTask
from santa_fast.engine.lifting import Lifter
from santa_fast.engine.opening import Market, count_bound, greedy_start, open_market
from santa_fast.engine.rounds import WORK_PER_SECOND, Task, run_rounds, threads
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


def solve_auto(run: Run) -> None:
    leximin = run.settings.objective == "leximin"
    with run.phase("presolve"):
        classes = classes_of(run.instance)
        if not run.problem.table.shared:
            _ = run.problem.columns  # built here, so that the next phase is timed without it
    with run.phase("first allocation"):
        greedy_start(run)
    # Handing out leftovers at the end will take at most about half as long.
    reserve = run.stats.phases["first allocation"] / 2
    run.budget = run.budget.part(seconds=run.budget.seconds_left - reserve)
    run.report()
    budget = _budget(run, 1 - SHARE_FOR_THE_OTHERS[run.settings.objective])
    raise_the_worst_off(run, budget)
    while run.refine_grid():
        raise_the_worst_off(run, budget)
    inherit_guarantee(run, classes)
    if leximin:
        _raise_level_by_level(run)
    else:
        _raise_the_others(run, budget.work)
    with run.phase("leftovers"):
        greedy_start(run)


def default_work(run: Run) -> float:
    """The work allowed without a limit: about a second at 100,000 pairs, ten at 5 million."""
    size = _searched_pairs(run)
    return max(1e8, 1.2e6 * size**0.48, 300 * size)


def _searched_pairs(run: Run) -> int:
    problem = run.problem
    return problem.n_pairs * (TAKERS_SAMPLED if problem.table.shared else 1) + problem.n_players


def _seconds_to_set_up_lifts(run: Run) -> float:
    return SETUP_PER_PAIR * _searched_pairs(run) / WORK_PER_SECOND


def _budget(run: Run, share: float) -> Budget:
    if run.settings.time_limit is not None:
        seconds = run.budget.seconds_left
        too_short = (1 - share) * seconds < _seconds_to_set_up_lifts(run)
        return run.budget.part(seconds=seconds if too_short else share * seconds)
    return run.budget.part(work=default_work(run) if run.settings.gap is None else None)


def raise_the_worst_off(run: Run, budget: Budget) -> None:
    """Work on the value and the bound until the gap closes, or the grid proves too coarse."""

    def done() -> bool:
        return run.gap_is_closed or run.grid_is_coarse

    if not (done() or budget.exhausted):
        with run.phase("flow bound"):
            count_bound(run, budget)
    if done() or budget.exhausted:
        return
    with run.phase("assignment bound"):
        market = open_market(run, budget, counting=not run.problem.has_size_limits)
    run.report()
    with threads(run) as pool:
        provers = [] if done() else _tasks(run, market, pool)
        run_rounds(run, provers, budget, done)
        if run.is_optimal and not run.grid_is_coarse:
            # A search that closes the gap leaves no proof, so let the certificate catch up.
            provers = [task for task in provers if isinstance(task, AscentTask | BottleneckTask)]
            run_rounds(run, provers, budget.part(work=_catch_up_work(run, budget)), lambda: False)


def _catch_up_work(run: Run, budget: Budget) -> float:
    loose = relative_gap(run.best.value, run.certified.value) > LOOSE_CERTIFICATE
    return 3e6 + budget.work / 2 + loose * min(100 * run.problem.n_pairs**2, 3e8)


def _tasks(run: Run, market: Market, pool: ThreadPoolExecutor) -> list[Task]:
    problem, prices = run.problem, market.prices
    # The market knows nothing of bundle sizes.
    afforded = -math.inf if problem.has_size_limits else market.level
    searches = [SearchTask(run, prices, rank, afforded) for rank in range(run.settings.threads)]
    tasks: list[Task] = [searches[0], AscentTask(run, prices, pool)]
    if can_finish(run):
        tasks.append(FinishTask(run, prices))
    if not problem.table.shared and problem.n_players >= FEWEST_PLAYERS_WITH_BOTTLENECK:
        tasks.append(BottleneckTask(run, searches[0]))
        if not problem.has_size_limits and problem.n_pairs <= MOST_PAIRS_FOR_FLOW:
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
