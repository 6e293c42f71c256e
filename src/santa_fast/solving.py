"""The public `solve`."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import santa_fast.engine.auto  # noqa: F401  # now, or it would use up a first solve's time limit
from santa_fast import arguments, methods
from santa_fast._problem.chores import in_own_numbers, mirrored, negated
from santa_fast._problem.set_feasibility import repair_sets
from santa_fast._run.chores import open_run, own_terms
from santa_fast._run.run import Run, Settings
from santa_fast._run.warm_start import recall, warm_start
from santa_fast.engine.effort import default_work
from santa_fast.model.errors import Interrupted, InvalidOption
from santa_fast.model.instance import Instance, as_instance
from santa_fast.model.result import Progress, Result
from santa_fast.model.user_functions import allowing_fractions
from santa_fast.parameters import DEFAULTS
from santa_fast.progress import ProgressPrinter

if TYPE_CHECKING:
    from santa_fast.submodular.run import SubmodularRun


def solve(
    instance: Any,
    *,
    method: str = "auto",
    objective: str = "max-min",
    floor: float | None = None,
    ceiling: float | None = None,
    time_limit: float | None = None,
    gap: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    start: Any = None,
    polish: bool = False,
    progress: bool = False,
    callback: Callable[[Progress], object] | None = None,
    options: Mapping[str, Any] | None = None,
) -> Result:
    """Allocate the items so that the worst-off player is as well off as possible.

    With neither `time_limit` nor `gap`, the default method ends after an effort that suits the
    instance's size. Without `time_limit`, the same `seed` and `threads` give the same answer.

    Args:
        instance: An `Instance`, or any values that `Instance` accepts.
        method: "auto", "exact" or a published algorithm. `santa-fast methods` lists them.
        objective: "max-min" helps the worst-off. "leximin" goes on to the second worst-off, and
            so on. "max-min-total" goes on to the greatest total with nobody below the value.
            For chores these are also called "min-max", "leximax" and "min-max-total".
        floor: With "max-min-total", the level that everyone must reach, in place of the best.
        ceiling: The same for chores: the level that nobody may exceed.
        time_limit: Seconds from entry. They are used up unless the gap closes.
        gap: Stop at this relative gap, however long that takes. 0 asks for a proved optimum.
        seed: Fixes the random choices.
        threads: How many cores to use; by default all, up to 8.
        start: An allocation to begin from: a result, a mask or {player: items}. Pairs that break
            a limit are left out.
        polish: Pass a published algorithm's allocation on to the default search.
        progress: Print the value and the bound to standard error as they move.
        callback: Called with a `Progress` whenever they move. Returning true stops the run.
        options: The method's own parameters. Those of "auto" and "exact" are the tuning numbers
            in `santa_fast.parameters`, which are unstable: any release may rename or remove one.

    Returns:
        A `Result` with the allocation, its value, and a proved bound on the best possible value.

    Raises:
        InvalidInstance: The values are malformed.
        InvalidOption: Another argument is wrong, or the method cannot take this instance.
        Infeasible: No allocation meets the limits, or the `floor` or `ceiling`.
        Undecided: The run neither met them nor showed that to be impossible.
        Interrupted: Ctrl-C was pressed. Its `result` is the best so far.

    Example:
        >>> import santa_fast as sf
        >>> result = sf.solve({"Ann": {"piano": 6, "car": 4}, "Bo": {"piano": 5, "boat": 3}})
        >>> result.bundles
        {'Ann': ['car'], 'Bo': ['piano', 'boat']}
        >>> result.value, result.upper_bound, result.status
        (4, 4, 'optimal')
        >>> sf.solve([[9, 8, 1], [2, 3, 1]], objective="max-min-total", floor=1).total
        18
    """
    started = time.perf_counter()
    arguments.check_choices(callback, options)
    instance = as_instance(instance)
    objective = arguments.objective_for(instance, objective)
    threshold = arguments.threshold(instance, objective, floor, ceiling)
    printer = ProgressPrinter(instance.chores) if progress else None
    observers = [observer for observer in (printer, callback) if observer is not None]
    settings = Settings(
        method,
        objective,
        *arguments.stopping_rules(time_limit, gap),
        seed=arguments.whole_number("seed", seed, 0),
        threads=arguments.thread_count(threads),
        observers=list(map(_mirroring, observers)) if instance.chores else observers,
        floor=negated(threshold) if instance.chores else threshold,
    )
    chosen = methods.choose(method, instance, objective, options or {})
    if start is not None and not chosen.takes_start:
        raise InvalidOption(f"method {method!r} takes no start")
    if chosen.is_tunable and options:
        settings, options = replace(settings, parameters=DEFAULTS.changed(options)), None
    job = partial(_run_method, instance, settings, started, start, polish, options or {})
    result = allowing_fractions(instance.function, job)
    if printer is not None:
        printer.print(result.stats.trace[-1])
    return result


def _run_method(
    instance: Instance,
    settings: Settings,
    started: float,
    start: Any,
    polish: bool,
    options: Mapping[str, Any],
) -> Result:
    run = _open_run(instance, settings, started)
    try:
        if start is not None:
            _start_from(run, start, instance.chores)
        with own_terms(instance, run):
            methods.METHODS[settings.method].load(instance)(run, **options)
        if polish and settings.method != "auto":
            methods.METHODS["auto"].load(instance)(run)
        return in_own_numbers(run.result(), instance)
    except KeyboardInterrupt:
        run.interrupted = True
        raise Interrupted(in_own_numbers(run.result(), instance)) from None


def _mirroring(observer: Callable[[Progress], object]) -> Callable[[Progress], object]:
    return lambda progress: observer(mirrored(progress))


def _open_run(instance: Instance, settings: Settings, started: float) -> Run | SubmodularRun:
    if instance.function is None:
        return open_run(instance, settings, started)
    from santa_fast.submodular.run import SubmodularRun

    return SubmodularRun(instance, settings, started)


def _start_from(run: Run | SubmodularRun, start: Any, chores: bool) -> None:
    players, items = arguments.start_pairs(run.instance, start)
    if isinstance(run, Run):
        holding = warm_start(run.reduction, players, items)
        budget = run.budget.part(default_work(run))
        run.start = repair_sets(run.problem, holding, budget, run.parameters) or run.best.holding
        run.adopt(run.start)
        if isinstance(start, Result) and start.chores == chores:
            run.earlier = recall(run.reduction, mirrored(start) if chores else start)
    else:
        run.start_from(players, items)
