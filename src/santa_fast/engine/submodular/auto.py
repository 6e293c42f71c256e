"""The default method for submodular instances: a short list of phases around a table of tasks."""

from __future__ import annotations

from santa_fast._core.budget import Budget
from santa_fast._run.scheduler import run_rounds
from santa_fast.engine.submodular.annealing import AnnealingTask
from santa_fast.engine.submodular.bounds import MajorantTask, bound_by_lone_player
from santa_fast.engine.submodular.configurations import ConfigurationTask
from santa_fast.engine.submodular.dealing import deal_first, dealt, give_away_the_rest
from santa_fast.engine.submodular.exhaustive import ExhaustiveTask
from santa_fast.engine.submodular.leximin import lift_the_rest
from santa_fast.engine.submodular.search import SearchTask
from santa_fast.engine.submodular.singles import solve_by_singles, value_singles
from santa_fast.engine.submodular.task import SharedState
from santa_fast.model.objectives import OBJECTIVES
from santa_fast.model.user_functions import holds_the_gil
from santa_fast.submodular.run import SubmodularRun


def solve_auto(run: SubmodularRun) -> None:
    effort, tuning = run.parameters.effort, run.parameters.submodular
    reserve = tuning.numpy_per_pair * run.n_pairs / effort.work_per_second
    run.budget = run.budget.part(seconds=run.budget.seconds_left - reserve)
    with run.phase("first allocation"):
        began, work = run.seconds, run.budget.work
        singles = value_singles(run)
        if singles is not None:
            deal_first(run, singles)
        seconds, work = run.seconds - began, run.budget.work - work
    run.report()
    if singles is not None and not run.budget.exhausted:
        has_limit = run.settings.time_limit is not None or run.settings.gap is not None
        wanted = tuning.work_per_greedy * work
        limit = max(1.5 * effort.least_work, min(wanted, tuning.most_work), wanted / 10)
        # Dealing the leftovers will take at most about half as long as the first deal.
        whole = run.budget.part(seconds=run.budget.seconds_left - seconds / 2)
        lifts = OBJECTIVES[run.settings.objective].every_level
        share = 1 - lifts * run.parameters.upper.leximin_share
        first = whole.part(None if has_limit else limit, share * whole.seconds_left)
        close_the_gap(run, SharedState(singles), first)
        if lifts:
            with run.phase("leximin"):
                is_timed = run.settings.time_limit is not None
                lift_the_rest(run, singles, whole.part(None if is_timed else limit))
    with run.phase("leftovers"):
        if singles is not None:
            run.adopt(dealt(run, singles, run.best, run.budget))
        give_away_the_rest(run)


def close_the_gap(run: SubmodularRun, shared: SharedState, budget: Budget) -> None:
    with run.phase("majorant bound"):
        bound_by_lone_player(run, budget)
    if not (run.gap_is_closed or budget.exhausted):
        with run.phase("additive relaxation"):
            solve_by_singles(run, budget)
    run.report()
    if run.gap_is_closed or budget.exhausted:
        return
    effort, state = run.parameters.effort, (run, shared, budget)
    threads = 1 if holds_the_gil(run.function) else run.settings.threads
    bounding, pricing = MajorantTask(*state), ConfigurationTask(*state)
    annealing = AnnealingTask(*state)
    search, exhaustive = SearchTask(*state), ExhaustiveTask(*state)
    table = bounding, annealing, search, pricing, exhaustive
    tasks = [task for task in table if task.applies(run)]
    run_rounds(run, tasks, budget, lambda: run.gap_is_closed or exhaustive.is_finished, threads)
    # A search that closes the gap leaves no proof, so let the certificate catch up.
    rest = budget.part(3 * effort.least_catch_up + effort.catch_up_share * budget.work)
    run_rounds(
        run, [bounding], rest, lambda: run.certificate.upper_bound < run.above(run.ceiling), 1
    )
    if not run.gap_is_closed:
        with run.phase("leftovers"):
            if (found := search.completed(run.budget)) is not None:
                run.keep(found)
