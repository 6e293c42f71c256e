"""The default method for submodular instances, as a short list of phases. It uses one thread."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass

from santa_fast._core.arrays import Floats
from santa_fast._core.budget import Budget
from santa_fast.engine.submodular.bounds import Prover, bound_by_lone_player
from santa_fast.engine.submodular.dealing import deal, give_away_the_rest
from santa_fast.engine.submodular.search import Climber, Finisher
from santa_fast.engine.submodular.singles import solve_by_singles
from santa_fast.submodular.run import SubmodularRun

MOST_PAIRS_TO_EXHAUST = 400
CATCH_UP_WORK = 10_000_000
SECONDS_PER_PAIR_TO_FINISH = 8e-8
# A step of the bound cannot stop inside NumPy, so none starts without this much time a pair.
SECONDS_PER_PAIR_TO_PROVE = 1e-7


@dataclass
class Task:
    """It gets work in proportion to its weight, and less as its last gain recedes."""

    phase: str
    step: Callable[[], None]
    weight: float
    least_share: float
    turn: float = 0
    spent: float = 0
    spent_at_last_gain: float = 0


def solve_auto(run: SubmodularRun) -> None:
    reserve = SECONDS_PER_PAIR_TO_FINISH * len(run.item)
    run.budget = run.budget.part(seconds=run.budget.seconds_left - reserve)
    with run.phase("first allocation"):
        began, work = run.seconds, run.budget.work
        singles = run.oracle().singles(run.budget)
        if singles is not None:
            singles = singles.clip(0)
            deal(run, singles, run.budget)
        seconds, work = run.seconds - began, run.budget.work - work
    run.report()
    if singles is not None and not run.budget.exhausted:
        unlimited = run.settings.time_limit is None and run.settings.gap is None
        # Dealing the leftovers will take at most about half as long as the first deal.
        budget = run.budget.part(
            default_work(work) if unlimited else None, run.budget.seconds_left - seconds / 2
        )
        close_the_gap(run, singles, budget, grace=max(2 * work, 20_000_000))
    with run.phase("leftovers"):
        if singles is not None:
            deal(run, singles, run.budget)
        give_away_the_rest(run)


def default_work(first_deal: float) -> float:
    """The work allowed without a limit. Greedy's work measures both the size and the oracle."""
    return max(1.5e8, min(50 * first_deal, 2e9), 5 * first_deal)


def close_the_gap(run: SubmodularRun, singles: Floats, budget: Budget, grace: float) -> None:
    with run.phase("majorant bound"):
        bound_by_lone_player(run, budget)
    if not (run.gap_is_closed or budget.exhausted):
        with run.phase("additive relaxation"):
            solve_by_singles(run, singles, budget)
    run.report()
    if run.gap_is_closed or budget.exhausted:
        return
    finisher, climber = None, Climber(run, singles, budget)
    with closing(Prover(run, singles, budget)) as prover:
        proving = Task("majorant bound", prover.step, 0.6, 0.1)
        tasks = [proving, Task("search", climber.step, 1, 0.5)]
        small = len(run.item) <= MOST_PAIRS_TO_EXHAUST
        if small or run.settings.gap is not None:
            finisher = Finisher(run, budget)
            tasks.append(Task("branch and bound", finisher.step, 1 if small else 0.05, 1))
        while not (
            run.gap_is_closed or budget.exhausted or (finisher and finisher.kernel.finished)
        ):
            if budget.seconds_left < SECONDS_PER_PAIR_TO_PROVE * len(run.item):
                proving.turn = math.inf
            _take_turn(run, min(tasks, key=lambda task: task.turn), budget, grace)
        # A search that closes the gap leaves no proof, so let the certificate catch up.
        enough = 1.25 * budget.work + CATCH_UP_WORK
        while run.certificate.upper_bound >= run.above(run.ceiling) and budget.work < enough:
            if budget.exhausted:
                break
            _take_turn(run, proving, budget, grace)
    if not run.gap_is_closed:
        with run.phase("leftovers"):
            climber.harvest(run.budget)


def _take_turn(run: SubmodularRun, task: Task, budget: Budget, grace: float) -> None:
    work, gap = budget.work, run.ceiling - run.level
    with run.phase(task.phase):
        task.step()
    budget.charge(5000)
    task.spent += budget.work - work
    if run.ceiling - run.level < 0.995 * gap:
        task.spent_at_last_gain = task.spent
    freshness = (task.spent_at_last_gain + grace) / (task.spent + grace)
    task.turn += (budget.work - work) / (task.weight * max(freshness, task.least_share))
    run.report()
