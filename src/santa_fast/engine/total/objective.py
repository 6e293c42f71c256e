"""The objective "max-min-total": first a floor, and then the greatest total at it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from santa_fast._core.budget import Budget
from santa_fast._dual.proof import certificate
from santa_fast._problem.decision import Rounded
from santa_fast._problem.problem import Holding
from santa_fast._run.floor import TotalBound, lowest_level, own_total, targets_for
from santa_fast._run.run import Run
from santa_fast.engine.effort import default_work
from santa_fast.engine.primal.greedy import hand_out_leftovers
from santa_fast.engine.total.search import Judge, TotalSearch
from santa_fast.model.errors import Infeasible, Undecided
from santa_fast.model.printing import show, show_upper
from santa_fast.model.result import TOLERANCE, is_closed

# Works on the max-min value until its gap closes, the budget ends or the function says so.
RaiseFloor = Callable[[Budget, Callable[[], bool]], None]


def solve_total(run: Run, raise_floor: RaiseFloor) -> int:
    """Returns the work spent on the total."""
    if run.settings.floor is not None:
        _reach(run, run.settings.floor, raise_floor)
        return _raise_total(run)
    is_timed, share = run.settings.time_limit is not None, run.parameters.total.floor_share
    if run.problem.has_common_values and not run.problem.has_size_limits:
        share = 1 - run.parameters.upper.share  # handing out every item gives the greatest total
    last_seconds, work = run.parameters.upper.share * run.budget.seconds_left, 0
    while True:
        value = run.value
        raise_floor(_budget(run, share), lambda: False)
        if run.total_bound is None or run.value > value:
            work += _raise_total(run)
        # A total that was proved early leaves its time to the floor.
        is_late = run.budget.seconds_left <= last_seconds or run.budget.exhausted
        if not is_timed or is_late or run.gap_is_closed:
            return work


def _budget(run: Run, share: float) -> Budget:
    has_limit = run.settings.time_limit is not None or run.settings.gap is not None
    return run.budget.part(
        None if has_limit else default_work(run), max(share, 1e-9) * run.budget.seconds_left
    )


def _reach(run: Run, floor: float, raise_floor: RaiseFloor) -> None:
    """A gap that would satisfy the caller says nothing of whether the floor can be reached."""
    settings = run.settings
    if not run.is_at_floor:
        run.settings = replace(settings, gap=settings.gap and 0.0)
        raise_floor(_budget(run, 1), lambda: run.is_at_floor or run.bound.value < floor)
        run.settings = settings
    if run.is_at_floor:
        return
    if run.bound.value >= floor:
        raise Undecided(
            f"the floor {show(floor)} was neither reached nor shown to be out of reach: the best "
            f"value lies between {show(run.value)} and {show_upper(run.bound.value)}",
            run.result(),
        )
    refusal = f"the floor {show(floor)} is out of reach: no allocation has a value above "
    if run.certified.value >= floor:
        source = f"{run.bound.source} showed this, and leaves no certificate"
        raise Infeasible(f"{refusal}{show_upper(run.bound.value)}; {source}")
    error = Infeasible(f"{refusal}{show_upper(run.certified.value)}")
    error.certificate = certificate(run.certified.reduction, run.certified.proof)
    raise error


def _raise_total(run: Run) -> int:
    hand_out_leftovers(run)
    reduction, settings, tuning = run.uncapped, run.settings, run.parameters
    floor = run.value if settings.floor is None else settings.floor
    lowest = lowest_level(run.instance, floor)
    if settings.floor is None and run.is_proved and not is_closed(lowest, run.bound.value):
        lowest = floor
    lowest, budget = min(lowest, run.value), _budget(run, 1 - tuning.upper.share)
    gap = max(0.999 * (settings.gap or 0), 0 if run.instance.is_integral else TOLERANCE / 2)
    is_asked = settings.gap is not None and settings.time_limit is None
    most_pairs = tuning.branching.most_pairs_when_asked if is_asked else tuning.branching.most_pairs

    def record() -> None:
        if search.holding is not run.best.holding:
            run.adopt(search.holding)
        run.total_bound = TotalBound(search.proof, search.bound)
        run.report(is_news=True)

    with run.phase("total"):
        search = TotalSearch(
            reduction.problem, targets_for(reduction, lowest, run.best.holding), run.best.holding,
            run.random, tuning, gap, run.threads, _judge(run, lowest),
        )  # fmt: skip
        if run.start is not None:
            search.offer(run.start)
        record()
        search.run(budget, most_pairs, record)
        run.total_bound = TotalBound(search.proof, search.bound)
    return budget.work


def _judge(run: Run, lowest: float) -> Judge | None:
    """A grid can hide both a loss and a gain, so the caller's own floats decide."""
    reduction, instance = run.uncapped, run.instance
    if reduction.grid.exact:
        return None

    def total(holding: Holding) -> Fraction | None:
        if reduction.value(reduction.utilities(holding)) < lowest:
            return None
        return Fraction(own_total(reduction, holding)) * Fraction(2) ** reduction.grid.exponent

    players = np.zeros(instance.n_players, np.int64)
    if len(reduction.forced.pairs):
        players = np.arange(instance.n_players, dtype=np.int64)
    elif instance.entitlements is not None:
        players = instance.entitlements.view(np.int64)
    if instance.exempt is not None:
        players = np.where(instance.exempt, ~players, players)
    return Judge(total, Rounded(reduction.open_values().view(np.int64), players))
