"""The default method, as a short list of phases."""

from __future__ import annotations

import math
from collections.abc import Callable

from santa_fast._core.budget import Budget
from santa_fast._core.threads import together
from santa_fast._run.run import Run
from santa_fast._run.scheduler import WORK_PER_SECOND, Task, run_rounds
from santa_fast.engine.dual.bottleneck import BottleneckTask
from santa_fast.engine.dual.bounds import AscentTask, CountTask, FlowTask
from santa_fast.engine.dual.resuming import resumed_prices
from santa_fast.engine.effort import default_work
from santa_fast.engine.guarantee import classes_of, inherit_guarantee
from santa_fast.engine.opening import (
    FirstPrices,
    allocate_at_once,
    count_bound,
    first_prices,
    hand_out_leftovers,
)
from santa_fast.engine.primal.search import SearchTask
from santa_fast.engine.small import is_small, solve_small
from santa_fast.engine.tree.branch_bound import BranchAndBoundTask, can_branch
from santa_fast.engine.tree.leximin import LevelTask, SortedLevels
from santa_fast.engine.upper_levels import UpperLevels
from santa_fast.model.result import relative_gap

FEWEST_PLAYERS_WITH_BOTTLENECK = 8
MOST_PAIRS_FOR_FLOW = 500_000
LOOSE_CERTIFICATE = 0.005
LEFTOVERS_PER_PAIR = 6
HUGE = 12_000_000  # beyond this, handing out leftovers slows down several times


def solve_auto(run: Run) -> None:
    with run.phase("first allocation"):
        _, classes = together(
            lambda _: solve_small(run) if is_small(run) else allocate_at_once(run),
            lambda _: classes_of(run.instance, run.problem),
            run.budget,
            run.threads,
        )
    n_pairs = run.problem.n_pairs
    reserve = LEFTOVERS_PER_PAIR * n_pairs * min(1 + n_pairs / HUGE, 5) / WORK_PER_SECOND
    run.budget = run.budget.part(seconds=run.budget.seconds_left - reserve)
    run.report()
    has_limit = run.settings.time_limit is not None or run.settings.gap is not None
    budget, others = (
        run.budget.part(work=None if has_limit else default_work(run)),
        UpperLevels(run),
    )
    raise_the_worst_off(run, budget, others.are_due)
    while run.refine_grid():
        raise_the_worst_off(run, budget, others.are_due)
    inherit_guarantee(run, classes)
    _settle_beyond_the_grid(run, budget)
    others.raise_them(budget.work)
    with run.phase("leftovers"):
        hand_out_leftovers(run)


def raise_the_worst_off(
    run: Run, budget: Budget, is_late: Callable[[], bool] = lambda: False
) -> None:
    """Work on the value and the bound until the gap closes, or the grid proves too coarse."""

    def done() -> bool:
        return run.gap_is_closed or run.grid_is_coarse or is_late()

    if not (done() or budget.exhausted):
        with run.phase("flow bound"):
            count_bound(run, budget)
    if budget.exhausted or (done() and not _lacks_proof(run, LOOSE_CERTIFICATE)):
        return
    with run.phase("assignment bound"):
        resumed = resumed_prices(run, budget)
        if resumed is None and run.gap_is_closed and not _lacks_proof(run, LOOSE_CERTIFICATE):
            return
        market = resumed or first_prices(run, budget, counting=True)
    run.report()
    if done() and not _lacks_proof(run, 0):
        return
    search, tasks = _tasks(run, market)
    if resumed is not None:  # a repair is likely to be all that is needed
        run_rounds(run, tasks[:2], budget, lambda: done() or search.ladder.has_stalled)
    run_rounds(run, tasks, budget, done)
    if _lacks_proof(run, 0):
        provers = [task for task in tasks if isinstance(task, AscentTask | BottleneckTask)]
        loose = _lacks_proof(run, LOOSE_CERTIFICATE)
        work = 3e6 + budget.work / 2 + loose * min(100 * run.problem.n_pairs**2, 3e8)
        run_rounds(run, provers, budget.part(work=work), lambda: not _lacks_proof(run, 0))


def _settle_beyond_the_grid(run: Run, budget: Budget) -> None:
    """One grid cannot be fine enough for all, where entitlements or losses lie far apart."""

    def done() -> bool:
        return run.is_proved or relative_gap(run.value, run.bound.value) <= (run.settings.gap or 0)

    if run.is_optimal and not (done() or budget.exhausted):
        run_rounds(run, [LevelTask(run, SortedLevels(run), 1)], budget, done)


def _lacks_proof(run: Run, allowance: float) -> bool:
    """Whether a search has shown the value optimal, and left the certificate behind."""
    if not run.is_optimal or run.grid_is_coarse:
        return False
    certified_gap = relative_gap(run.best.value, run.certified.value)
    is_behind = run.certified.level > run.problem.above(run.best.level)
    return is_behind and certified_gap > max(allowance, run.settings.gap or 0)


def _tasks(run: Run, market: FirstPrices) -> tuple[SearchTask, list[Task]]:
    """The leading search, and all tasks: first that search, then the ascent."""
    problem, prices = run.problem, market.prices
    can_count, is_light = not problem.has_tight_sizes, problem.n_pairs <= MOST_PAIRS_FOR_FLOW
    # The market knows nothing of bundle sizes.
    afforded = market.level if can_count else -math.inf
    n_searches = run.settings.threads if is_light else 1
    searches = [SearchTask(run, prices, rank, afforded) for rank in range(n_searches)]
    rounded = market.holding if run.earlier is None else None
    if rounded is not None and len(rounded.pairs) > len(run.best.holding.pairs):
        for search in searches:
            search.start = rounded
    tasks: list[Task] = [searches[0], AscentTask(run, prices, searches[0])]
    if can_branch(run):
        tasks.append(BranchAndBoundTask(run, prices, searches[0]))
    if not problem.table.shared and problem.n_players >= FEWEST_PLAYERS_WITH_BOTTLENECK:
        tasks.append(BottleneckTask(run, searches[0]))
        if can_count and is_light:
            tasks += [FlowTask(run), CountTask(run)]
    return searches[0], tasks + searches[1:]
