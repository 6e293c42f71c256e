"""Bisection over levels, which are integers, or floats where there are entitlements."""

from __future__ import annotations

from collections.abc import Callable

from santa_fast._problem.problem import Level, Problem
from santa_fast.model.result import relative_gap


def between(problem: Problem, low: Level, high: Level, share: float = 0.5) -> Level:
    """A level to ask about: passing it would beat `low`, and failing to would lower `high`."""
    middle = low + problem.whole(share * (high - low))
    return max(min(middle, problem.below(high)), problem.above(low))


def lowest_where(
    problem: Problem, low: Level, high: Level, holds: Callable[[Level], bool]
) -> Level:
    """The lowest level from `low` up at which something holds that does at `high` and above."""
    for _ in range(64):
        if high <= problem.above(low):
            break
        level = between(problem, low, high)
        if holds(level):
            high = level
        else:
            low = level + 1 if problem.entitlements is None else level
    return high


def is_narrow(problem: Problem, low: Level, high: Level, gap: float | None) -> bool:
    return high <= problem.above(low) or relative_gap(low, high) <= (gap or 0)
