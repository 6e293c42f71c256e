"""Checks on arguments and options other than the instance."""

from __future__ import annotations

import math
import os
import sys
from collections.abc import Collection, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from santa_fast._core.arrays import Indices
from santa_fast.model.errors import InvalidInstance, InvalidOption
from santa_fast.model.instance import Instance
from santa_fast.model.limit_input import read_pairs
from santa_fast.model.objectives import OBJECTIVE_NAMES, OBJECTIVES
from santa_fast.model.result import Result

MOST_THREADS_BY_DEFAULT = 8
MOST_THREADS = 256


def amount(name: str, given: Any) -> float | None:
    """A number from 0 up, or None."""
    if given is None:
        return None
    if isinstance(given, bool) or not isinstance(given, Real) or not float(given) >= 0:
        raise InvalidOption(f"{name} must be a number, 0 or more, or None; not {given!r}")
    return float(given)


def stopping_rules(time_limit: Any, gap: Any) -> tuple[float | None, float | None]:
    seconds, wanted_gap = amount("time_limit", time_limit), amount("gap", gap)
    return (None, wanted_gap or 0.0) if seconds == math.inf else (seconds, wanted_gap)


def level(name: str, given: Any) -> float | None:
    """A finite number of either sign, or None. An integer stays exact."""
    if given is None:
        return None
    if isinstance(given, bool) or not isinstance(given, Real) or not _is_finite(given):
        raise InvalidOption(f"{name} must be a finite number or None, not {given!r}")
    return int(given) if isinstance(given, Integral) else float(given)


def _is_finite(number: Any) -> bool:
    """Also false for an integer beyond the range of floats."""
    return bool(abs(number) <= sys.float_info.max)


def whole_number(name: str, given: Any, lowest: int) -> int:
    if isinstance(given, bool) or not isinstance(given, Integral) or int(given) < lowest:
        raise InvalidOption(f"{name} must be a whole number, {lowest} or more; not {given!r}")
    return int(given)


def number_between(name: str, given: Any, lowest: float, highest: float) -> float:
    is_number = isinstance(given, Real) and not isinstance(given, bool)
    if not (is_number and lowest <= given <= highest):
        raise InvalidOption(
            f"{name} must be a number from {lowest:g} to {highest:g}; not {given!r}"
        )
    return float(given)


def flag(name: str, given: Any) -> bool:
    if not isinstance(given, bool | np.bool_):
        raise InvalidOption(f"{name} must be True or False, not {given!r}")
    return bool(given)


def one_of(name: str, given: Any, choices: Collection[str]) -> str:
    if not isinstance(given, str) or given not in choices:
        *others, last = map(repr, choices)
        raise InvalidOption(f"{name} must be {', '.join(others)} or {last}, not {given!r}")
    return given


def all_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return cores or 1


def thread_count(given: Any) -> int:
    if given is None:
        return min(all_cores(), MOST_THREADS_BY_DEFAULT)
    return min(whole_number("threads", given, 1), MOST_THREADS)


def objective_for(instance: Instance, given: Any) -> str:
    """The objective's name in the table."""
    accepted = OBJECTIVE_NAMES if instance.chores else OBJECTIVES
    if isinstance(given, str) and given in OBJECTIVE_NAMES and given not in accepted:
        raise InvalidOption(
            f"objective={given!r} is for chores, and this instance has goods; if lower is better, "
            f"use Instance(..., chores=True) or --chores, and otherwise {OBJECTIVE_NAMES[given]!r}"
        )
    return OBJECTIVE_NAMES[one_of("objective", given, accepted)]


def threshold(instance: Instance, objective: str, floor: Any, ceiling: Any) -> float | None:
    """The floor of goods, or the ceiling of chores."""
    given = {"floor": floor, "ceiling": ceiling}
    right, wrong = reversed(given) if instance.chores else given
    if given[wrong] is not None:
        raise InvalidOption(f"this instance has {instance._kind}, so give {right}, not {wrong}")
    if given[right] is not None and not OBJECTIVES[objective].has_floor:
        needed = "min-max-total" if instance.chores else "max-min-total"
        found = OBJECTIVES[objective].for_chores if instance.chores else objective
        raise InvalidOption(f"{right} needs objective={needed!r}, not {found!r}")
    return level(right, given[right])


def check_choices(callback: Any, options: Any) -> None:
    if callback is not None and not callable(callback):
        raise InvalidOption(f"callback must be callable, not {callback!r}")
    if options is not None and not isinstance(options, Mapping):
        raise InvalidOption(f"options must be a mapping from names to values, not {options!r}")


def start_pairs(instance: Instance, start: Any) -> tuple[Indices, Indices]:
    """The players and items of a result, a mask, a list of pairs, or {player: items}."""
    if isinstance(start, Result):
        same_names = start.players == instance.players and start.items == instance.items
        start = start.allocation if same_names or isinstance(start.items, range) else start.bundles
    try:
        return read_pairs("start", start, instance._players, instance._items)
    except InvalidInstance as error:
        raise InvalidOption(str(error)) from None
