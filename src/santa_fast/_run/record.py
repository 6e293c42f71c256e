"""What every solve keeps, whatever its values are: settings, budget, statistics and trace."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from santa_fast._core.arrays import Floats
from santa_fast._core.budget import IS_CHECKED_BUILD, Budget
from santa_fast._dual.ascent import PriceAscent
from santa_fast._problem.problem import Level, Problem
from santa_fast.model.certificate import Certificate
from santa_fast.model.instance import Instance
from santa_fast.model.lazy import lazy
from santa_fast.model.result import (
    TOLERANCE,
    Progress,
    Result,
    Stats,
    Status,
    is_closed,
    relative_gap,
)
from santa_fast.parameters import DEFAULTS, Parameters

CERTIFICATE = "certificate"


@dataclass(frozen=True)
class Settings:
    """The caller's checked arguments. An observer that returns true stops the run."""

    method: str = "auto"
    objective: str = "max-min"
    time_limit: float | None = None
    gap: float | None = None
    seed: int = 0
    threads: int = 1
    observers: Sequence[Callable[[Progress], object]] = ()
    parameters: Parameters = DEFAULTS
    floor: float | None = None

    @property
    def goes_by_clock(self) -> bool:
        """Whether slices are timed and threads may race. Leximin stays repeatable under a time
        limit, so that a longer run goes through all that a shorter one did."""
        return self.time_limit is not None and self.objective != "leximin"


class Bound(NamedTuple):
    """No allocation is above `level` in the run's own units, or `value` in the caller's."""

    level: float
    value: float
    source: str


class Record:
    """A subclass keeps `bound` and the best allocation, and sets `budget` once it has both."""

    bound: Bound
    budget: Budget
    n_pairs: int  # that a pass goes over
    audits = IS_CHECKED_BUILD  # whether every allocation on offer goes through the checker

    def __init__(self, instance: Instance, settings: Settings, started: float) -> None:
        self.instance, self.settings, self.started = instance, settings, started
        self.parameters, self.stats = settings.parameters, Stats()
        self.guarantee: float | None = None
        self.levels_proved = 0
        self.interrupted = False

    @lazy
    def random(self) -> np.random.Generator:
        return np.random.default_rng(self.settings.seed)

    @property
    def value(self) -> float:
        """The value of the best allocation, in the caller's units."""
        raise NotImplementedError

    @property
    def is_optimal(self) -> bool:
        raise NotImplementedError

    def _findings(self) -> tuple[csr_array[Any], NDArray[Any], Certificate]:
        """The allocation, its utilities and the certificate."""
        raise NotImplementedError

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.started

    @property
    def is_proved(self) -> bool:
        """Whether the value is optimal in the caller's own numbers, which a grid may blur."""
        return is_closed(self.value, self.bound.value)

    def meets_ratio(self, ratio: Fraction | float) -> bool:
        """Whether ratio x value reaches the bound: exactly, or for floats within the tolerance.

        A negative value, which is a load, is divided by the ratio instead.
        """
        if self.is_proved or not math.isfinite(self.bound.value):
            return self.is_proved
        slack = 0 if self.instance.is_integral else Fraction(TOLERANCE)
        bound, factor = Fraction(self.bound.value), Fraction(ratio) ** (-1 if self.value < 0 else 1)
        return factor * Fraction(self.value) >= bound - slack * abs(bound)

    @property
    def gap_is_closed(self) -> bool:
        gap = relative_gap(self.value, self.bound.value)
        return self.is_optimal or gap <= (self.settings.gap or -1)

    def _seconds_to_spend(self) -> float | None:
        """The time left, less an allowance for handing out leftovers and building the result."""
        if self.settings.time_limit is None:
            return None
        allowance = 1e-8 * self.n_pairs + 1e-7 * self.instance.n_items
        return self.settings.time_limit - self.seconds - allowance

    def ascent(
        self, problem: Problem, prices: Floats, low: Level, bound: Level, threads: int = 1
    ) -> PriceAscent:
        """An ascent under this run's parameters."""
        tuning = self.parameters
        is_large = problem.n_pairs > tuning.effort.large_pairs
        arguments = problem, prices, low, bound, threads, is_large
        return PriceAscent(*arguments, tuning.ascent, tuning.moves)

    def count(self, counter: str, amount: int = 1) -> None:
        self.stats.counters[counter] = self.stats.counters.get(counter, 0) + amount

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        started = time.perf_counter()
        try:
            yield
        finally:
            self.add_seconds(name, time.perf_counter() - started)

    def add_seconds(self, phase: str, seconds: float) -> None:
        self.stats.phases[phase] = self.stats.phases.get(phase, 0.0) + seconds

    def report(self, is_news: bool = False) -> None:
        """Add to the trace and tell the observers, if the value, the bound or the total moved."""
        progress = Progress(self.seconds, self.value, max(self.bound.value, self.value))
        if not is_news and self.stats.trace and self.stats.trace[-1][1:] == progress[1:]:
            return
        self.stats.trace.append(progress)
        for observer in () if self.interrupted else self.settings.observers:
            if observer(progress):
                self.interrupted = True
                self.budget.cancel()

    def result(self) -> Result:
        self.report()
        value, upper_bound = self.stats.trace[-1][1:]
        # Whatever a method believes, the result claims only what the value and bound bear out.
        levels_proved = max(self.levels_proved, 1) if self.is_proved else 0
        is_earned = self.guarantee is not None and self.meets_ratio(self.guarantee)
        needed = self.instance._n_levels if self.settings.objective == "leximin" else 1
        status: Status = "interrupted" if self.interrupted else "feasible"
        allocation, utilities, certificate = self._findings()
        result = Result(
            allocation=allocation,
            utilities=utilities,
            value=value,
            upper_bound=upper_bound,
            status="optimal" if levels_proved >= needed else status,
            certificate=certificate,
            bound_source=self.bound.source,
            method=self.settings.method,
            objective=self.settings.objective,
            guarantee=self.guarantee if is_earned else None,
            levels_proved=levels_proved,
            stats=self.stats,
            players=self.instance.players,
            items=self.instance.items,
            entitlements=self.instance.entitlements,
            exempt=self.instance.exempt,
        )
        self.stats.seconds = self.seconds
        return result
