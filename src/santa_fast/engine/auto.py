"""The default method: a short list of phases around a table of tasks."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial

from santa_fast._core.arrays import SUM_BOUND
from santa_fast._core.budget import Budget
from santa_fast._core.threads import together
from santa_fast._flows.single_items import takes_single_items
from santa_fast._run.run import Run
from santa_fast._run.scheduler import run_rounds
from santa_fast._run.sorted_levels import SortedLevels
from santa_fast.engine.dual.ascent import AscentTask
from santa_fast.engine.dual.assignment import AssignmentTask
from santa_fast.engine.dual.bottleneck import BottleneckTask
from santa_fast.engine.dual.first_prices import first_prices
from santa_fast.engine.dual.flows import FlowTask, count_bound, refute_by_matching
from santa_fast.engine.dual.resuming import resumed_prices
from santa_fast.engine.dual.step_prices import StepPriceTask
from santa_fast.engine.effort import default_work, is_huge, is_large
from santa_fast.engine.guarantee import Classes, classes_of, inherit_guarantee
from santa_fast.engine.primal.beliefs import BeliefTask
from santa_fast.engine.primal.completion import CompletionTask
from santa_fast.engine.primal.greedy import allocate_at_once
from santa_fast.engine.primal.large_neighbourhood import LocalNeighbourhoodTask, NeighbourhoodTask
from santa_fast.engine.primal.repartition import RepartitionTask
from santa_fast.engine.primal.search import SearchTask, SpareSearchTask
from santa_fast.engine.primal.weighted_cycles import CycleTask, WideCycleTask
from santa_fast.engine.task import AdditiveTask
from santa_fast.engine.total.objective import solve_total
from santa_fast.engine.tree.branch_bound import BranchAndBoundTask
from santa_fast.engine.tree.levels import LevelTask
from santa_fast.engine.tree.partitioning import PartitionTask, leave_tree
from santa_fast.engine.upper.leximin import FLOW, leximin_by_flow
from santa_fast.engine.upper.phases import UpperLevels
from santa_fast.model.result import relative_gap

Table = Sequence[type[AdditiveTask]]

# Of tasks that have had equal work, the earlier goes first.
TASKS: Table = (
    RepartitionTask,
    CompletionTask,
    StepPriceTask,
    AssignmentTask,
    SearchTask,
    BeliefTask,
    NeighbourhoodTask,
    LocalNeighbourhoodTask,
    CycleTask,
    WideCycleTask,
    AscentTask,
    BranchAndBoundTask,
    PartitionTask,
    BottleneckTask,
    FlowTask,
)


def solve_auto(run: Run, table: Table = TASKS) -> None:
    with run.phase("first allocation"):
        _, classes = together(
            lambda _: allocate_at_once(run),
            lambda _: classes_of(run.instance, run.problem),
            run.budget,
            run.threads,
        )
    run.budget = run.budget.part(seconds=run.budget.seconds_left - _seconds_for_leftovers(run))
    run.report()
    upper = UpperLevels(run)
    if run.settings.objective == "leximin":
        work = _solve_leximin(run, table, upper, classes)
    elif run.settings.objective == "max-min-total":
        work = solve_total(run, partial(_raise_the_floor, run, table, classes))
    else:
        has_limit = run.settings.time_limit is not None or run.settings.gap is not None
        budget = run.budget.part(None if has_limit else default_work(run))
        work = _solve_first_level(run, table, budget, upper, classes)
        upper.lift(work)
    upper.finish(work)


def _solve_first_level(
    run: Run, table: Table, budget: Budget, upper: UpperLevels, classes: Classes | None
) -> int:
    """That of the whole instance, and then that of each independent part. Returns the work."""

    def solve_part(part: Run, budget: Budget) -> None:
        allocate_at_once(part)
        _raise_the_worst_off(part, TASKS, budget, lambda: False, certifies=False)

    _raise_the_floor(run, table, classes, budget, upper.are_due)
    upper.raise_components(solve_part)
    return budget.work


def _raise_the_floor(
    run: Run, table: Table, classes: Classes | None, budget: Budget, is_late: Callable[[], bool]
) -> None:
    _raise_the_worst_off(run, table, budget, is_late)
    while run.refine_grid():
        _raise_the_worst_off(run, table, budget, is_late)
    inherit_guarantee(run, classes)
    _settle_beyond_the_grid(run, budget)


def _solve_leximin(run: Run, table: Table, upper: UpperLevels, classes: Classes | None) -> int:
    """Under a time limit it first does all that it would without one, and then twice as much."""
    work, settings = default_work(run), run.settings
    if settings.time_limit is not None and is_large(run):  # the flow may not end in time
        seconds = (1 - run.parameters.upper.leximin_share) * upper.most_of_the_time()
        _raise_the_worst_off(run, table, run.budget.part(work, seconds), lambda: False)
    if _solve_by_flow(run, table, upper):
        return 0
    if settings.time_limit is None:
        budget = run.budget.part(work if settings.gap is None else None)
        spent = _solve_first_level(run, table, budget, upper, classes)
        upper.sort(None if settings.gap == 0 else work)
        return spent
    _solve_first_level(run, table, run.budget.part(work), upper, classes)
    while upper.have_time() and run.levels_proved < run.problem.n_levels:
        upper.sort(work)
        if settings.gap and run.gap_is_closed:
            return 0
        upper.finish(0)
        work = min(2 * work + 1, SUM_BOUND)
        if upper.have_time() and not run.gap_is_closed:
            _solve_first_level(run, table, run.budget.part(work), upper, classes)
    return 0


def _solve_by_flow(run: Run, table: Table, upper: UpperLevels) -> bool:
    """True if a flow has proved every level. It leaves no prices, so those are sought after it."""
    with run.phase(FLOW):
        holding = leximin_by_flow(run, run.budget.part(seconds=upper.most_of_the_time()))
    if holding is None:
        return False
    run.adopt(holding)
    problem, bound = run.problem, run.value + 2 * SortedLevels(run).tie(run.value)
    may_underflow = problem.entitlements is not None and not run.instance.is_integral
    run.refute_value(math.nextafter(bound, math.inf) if may_underflow else bound, FLOW)
    if takes_single_items(problem) and not problem.table.shared:
        run.prove(refute_by_matching(problem, problem.above(run.best.level), run.budget))
    _raise_the_worst_off(run, table, run.budget.part(default_work(run)), lambda: False)
    run.adopt(holding)
    run.levels_proved, run.guarantee = problem.n_levels, 1.0
    return True


def _seconds_for_leftovers(run: Run) -> float:
    """On a huge instance the allowance for building the result is enough for them too."""
    if is_huge(run):
        return 0
    effort = run.parameters.effort
    slowdown = min(1 + run.n_pairs / effort.pairs_to_double_leftovers, 5)
    return effort.leftovers_per_pair * run.n_pairs * slowdown / effort.work_per_second


def _raise_the_worst_off(
    run: Run, table: Table, budget: Budget, is_late: Callable[[], bool], certifies: bool = True
) -> None:
    """Work on the value and the bound until the gap closes, or the grid proves too coarse."""
    effort = run.parameters.effort

    def done() -> bool:
        return run.gap_is_closed or run.grid_is_coarse or is_late()

    def is_loose() -> bool:
        return certifies and _lacks_proof(run, effort.loose_certificate)

    if not (done() or budget.exhausted):
        with run.phase("flow bound"):
            count_bound(run, budget)
    if budget.exhausted or (done() and not is_loose()):
        return
    with run.phase("assignment bound"):
        shared = resumed_prices(run, budget)
        if shared is None and run.gap_is_closed and not is_loose():
            return
        shared = shared or first_prices(run, budget, counting=True)
    run.report()
    if done() and not _lacks_proof(run):
        return
    shared.budget = budget
    spares: Table = [SpareSearchTask] * (0 if is_large(run) else run.settings.threads - 1)
    tasks = [task(run, shared) for task in [*table, *spares] if task.applies(run)]
    for task in tasks:
        run_rounds(run, [task], budget, partial(lambda task: done() or not task.goes_first, task))
    if shared.is_resumed:
        repairs = [task for task in tasks if task.helps_repair]
        run_rounds(run, repairs, budget, lambda: done() or shared.has_stalled)
    run_rounds(run, tasks, budget, done)
    if certifies and _lacks_proof(run):
        work = effort.least_catch_up + effort.catch_up_share * budget.work * (not run.is_checkable)
        work += is_loose() * min(100 * run.n_pairs**2, effort.loose_catch_up)
        provers = [task for task in tasks if task.leaves_certificate]
        run_rounds(run, provers, budget.part(work), lambda: not _lacks_proof(run))
        leave_tree(run, tasks, budget, lambda: not _lacks_proof(run))


def _settle_beyond_the_grid(run: Run, budget: Budget) -> None:
    """One grid cannot be fine enough for all, where entitlements or losses lie far apart."""

    def done() -> bool:
        return run.is_proved or relative_gap(run.value, run.bound.value) <= (run.settings.gap or 0)

    if run.is_optimal and not (done() or budget.exhausted):
        run_rounds(run, [LevelTask(run, SortedLevels(run), 1)], budget, done)


def _lacks_proof(run: Run, allowance: float = 0) -> bool:
    """Whether a search has shown the value optimal, and left the certificate behind."""
    if not run.is_optimal or run.is_certified or run.grid_is_coarse:
        return False
    return relative_gap(run.best.value, run.certified.value) > max(allowance, run.settings.gap or 0)
