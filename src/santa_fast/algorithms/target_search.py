"""The search over targets, for any method that either serves a target roughly or refutes it.

Success need not be monotone in the target. The search keeps the best allocation and the lowest
refuted target, and ends when a target that was met is no lower than the bound. A target left
undecided, by a step limit or an unlucky draw, sends the search lower but proves nothing. A
refutation without a level speaks of the target itself.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

from santa_fast._core.arrays import SUM_BOUND
from santa_fast._run.answer import Answer
from santa_fast._run.record import Record
from santa_fast._run.run import Run
from santa_fast.model.errors import InvalidOption

# On a grid that rounds, a single target must span this many units to mean what the caller asked.
FEWEST_UNITS_IN_TARGET = 1 << 30


Attempter = Callable[[int], Answer]


def search_targets(
    run: Run, prepare: Callable[[], Attempter], *, ratio: Fraction | int = 1, target: Any = None
) -> None:
    """Try the targets that are still open, or only the caller's `target` option.

    `prepare` reads `run.problem` and returns the function that tries one target. It is called again
    whenever floats move to a finer grid. A method that promises no more than target / `ratio` gains
    nothing from targets up to `ratio` times the value in hand, so those are not open.
    Entitlements are not supported.
    """
    if target is not None:
        whole_target = target_on_grid(run, target)
        _try_target(run, prepare(), whole_target)
        return
    while not run.budget.exhausted:
        if not (run.gap_is_closed or run.grid_is_coarse):
            _narrow(run, prepare(), ratio)
        if not run.refine_grid():
            return


def claim_guarantee(run: Record, ratio: Fraction | int) -> bool:
    """True if value and bound bear out the ratio. It is the guarantee unless there is a better."""
    if not run.meets_ratio(ratio):
        return False
    rounded = float(ratio)
    rounded = rounded if rounded >= ratio else math.nextafter(rounded, math.inf)
    run.guarantee = min(rounded, run.guarantee or math.inf)
    return True


def target_on_grid(run: Run, target: Any) -> int:
    """The caller's target in the problem's units, rounded up."""
    if isinstance(target, bool) or not isinstance(target, Real) or not _is_positive(target):
        raise InvalidOption(f"target must be a positive number, not {target!r}")
    grid = run.reduction.grid
    exact = Fraction(int(target) if isinstance(target, Integral) else float(target))
    whole = math.ceil(exact * Fraction(2) ** grid.exponent)
    if whole >= SUM_BOUND or (whole < FEWEST_UNITS_IN_TARGET and not grid.exact):
        size = "large" if whole >= SUM_BOUND else "small"
        raise InvalidOption(f"target {target!r} is too {size} beside this instance's values")
    return whole


def _is_positive(number: Any) -> bool:
    return bool(0 < number < math.inf)


def _narrow(run: Run, attempter: Attempter, ratio: Fraction | int) -> None:
    """Bisect; but try the bound itself first, and again whenever a proof has moved it far."""
    met, ceiling, at_bound = 0, int(run.bound.level), True
    while not (run.gap_is_closed or run.grid_is_coarse or run.budget.exhausted):
        met = max(met, math.floor(ratio * int(run.best.level)))
        if run.problem.above(met) >= ceiling:
            return
        target = ceiling if at_bound else (met + ceiling + 1) // 2
        attempt = _try_target(run, attempter, target)
        if attempt.holding is None:
            ceiling = min(target - 1, int(run.bound.level))
        else:
            met = max(target, attempt.met_up_to)
        at_bound = attempt.holding is None and 8 * (target - 1 - ceiling) > target - met


def _try_target(run: Run, attempter: Attempter, target: int) -> Answer:
    attempt = attempter(target)
    if attempt.refuted_above is None:
        attempt = attempt._replace(refuted_above=target - 1)
    run.accept(attempt)
    if attempt.holding is not None:
        run.count("targets_met")
    elif attempt.proof is not None or attempt.refuted_by is not None:
        run.count("targets_refuted")
    else:
        run.count("targets_undecided")
    run.report()
    return attempt
