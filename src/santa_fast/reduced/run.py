"""One solve in progress: the best allocation and bound so far, the budget, and the record."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from santa_fast._core.arrays import Ints
from santa_fast._core.budget import Budget
from santa_fast.model.instance import Instance
from santa_fast.model.result import TOLERANCE, Progress, Result, Stats, Status, relative_gap
from santa_fast.reduced.feasibility import make_feasible
from santa_fast.reduced.leftovers import with_leftovers
from santa_fast.reduced.problem import Holding, Level, Problem
from santa_fast.reduced.proof import Proof, certificate, first_proof
from santa_fast.reduced.reduction import Reduction, reduce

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


class Incumbent(NamedTuple):
    """`utilities` and `level` are in the problem's units, `value` in the caller's."""

    reduction: Reduction
    holding: Holding
    utilities: Ints
    level: Level
    value: float


class Bound(NamedTuple):
    """No allocation is above `level` in the problem's units, or `value` in the caller's."""

    level: Level
    value: float
    source: str


class Certified(NamedTuple):
    reduction: Reduction
    proof: Proof
    level: Level
    value: float


class Run:
    """A method improves the run through `offer`, `prove` and `refute`.

    Each record is replaced in one assignment, so a result can be built after Ctrl-C at any point.
    From the start there is an allocation that meets the limits, and a proof.
    """

    best: Incumbent
    bound: Bound
    certified: Certified

    def __init__(self, instance: Instance, settings: Settings, started: float) -> None:
        self.instance, self.settings, self.started = instance, settings, started
        self.stats = Stats()
        self.random = np.random.default_rng(settings.seed)
        self.guarantee: float | None = None
        self.levels_proved = 0
        self.interrupted = False
        self._grid_is_final = settings.objective == "leximin"
        with self.phase("presolve"):
            self.reduction = reduce(instance, leximin=settings.objective == "leximin")
            holding = Holding.empty()
            if self.problem.has_lower_limits:
                holding = make_feasible(self.reduction, with_leftovers(self.problem, holding))
            self.adopt(holding)
            self._certify(first_proof(self.problem))
            self.bound = Bound(self.certified.level, self.certified.value, CERTIFICATE)
        self.budget = Budget(seconds=self._seconds_to_spend())

    @property
    def problem(self) -> Problem:
        return self.reduction.problem

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.started

    @property
    def is_optimal(self) -> bool:
        """Whether the integer problem is solved, within its tolerance."""
        return self.bound.level <= self.problem.above(self.best.level)

    @property
    def gap_is_closed(self) -> bool:
        gap = relative_gap(self.best.value, self.bound.value)
        return self.is_optimal or gap <= (self.settings.gap or -1)

    def _seconds_to_spend(self) -> float | None:
        """The time left, less an allowance for handing out leftovers and building the result."""
        if self.settings.time_limit is None:
            return None
        allowance = 1e-8 * self.problem.n_pairs + 1e-7 * self.problem.n_items
        return self.settings.time_limit - self.seconds - allowance

    def adopt(self, holding: Holding, utilities: Ints | None = None) -> None:
        """Make an allocation that meets the limits the answer, better or not."""
        if utilities is None:
            utilities = self.problem.utilities(holding)
        own = utilities if self.instance.is_integral else self.reduction.utilities(holding)
        level, value = self.problem.level(utilities), self.reduction.value(own)
        self.best = Incumbent(self.reduction, holding, utilities, level, value)

    def offer(self, holding: Holding, utilities: Ints | None = None) -> bool:
        """Keep an allocation that meets the limits if its worst-off player is better off."""
        if utilities is None:
            utilities = self.problem.utilities(holding)
        better = self.problem.level(utilities) > self.best.level
        if better:
            self.adopt(holding, utilities)
        return better

    def prove(self, proof: Proof | None) -> bool:
        """Keep a proof if it is stronger than the certificate so far."""
        if proof is None or self.problem.level_missing(proof.targets) >= self.certified.level:
            return False
        self._certify(proof)
        if self.certified.level <= self.bound.level:
            self.bound = Bound(self.certified.level, self.certified.value, CERTIFICATE)
        return True

    def _certify(self, proof: Proof) -> None:
        level = self.problem.level_missing(proof.targets)
        value = self.reduction.upper_bound(proof.targets)
        self.certified = Certified(self.reduction, proof, level, value)

    def refute(self, level: Level, source: str) -> None:
        """Record that `source`, which leaves no prices, has shown nothing to be above a level."""
        targets = self.problem.targets_above(level)
        level = self.problem.level_missing(targets)
        if level < self.bound.level:
            self.bound = Bound(level, self.reduction.upper_bound(targets), source)

    @property
    def grid_is_coarse(self) -> bool:
        """Whether the bound has fallen so far that rounding floats may hide the optimum."""
        if self.reduction.grid.exact or self._grid_is_final or self.bound.level <= 0:
            return False
        return bool(self.bound.level * self.problem.shares.max() < 2**42)

    def refine_grid(self) -> bool:
        """Move to a finer grid, if there is one. False if none was needed."""
        if not self.grid_is_coarse:
            return False
        old, new = self.reduction, reduce(self.instance, ceiling=self.bound.value)
        if new.grid.exponent <= old.grid.exponent:
            self._grid_is_final = True
            return True
        factor = 2 ** (new.grid.exponent - old.grid.exponent)
        self.reduction = new
        self.adopt(self.best.holding)
        self.bound = self.bound._replace(level=self.bound.level * factor)
        # The new grid caps values at twice the bound, so it cannot speak of higher levels.
        self.certified = self.certified._replace(level=self.bound.level)
        return True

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

    def report(self) -> None:
        """Add to the trace and tell the observers, if the value or the bound has moved."""
        progress = Progress(self.seconds, self.best.value, max(self.bound.value, self.best.value))
        if self.stats.trace and self.stats.trace[-1][1:] == progress[1:]:
            return
        self.stats.trace.append(progress)
        for observer in () if self.interrupted else self.settings.observers:
            if observer(progress):
                self.interrupted = True
                self.budget.cancel()

    def result(self) -> Result:
        self.report()
        reduction, holding = self.best.reduction, self.best.holding
        value, upper_bound = self.stats.trace[-1][1:]
        whole = self.instance.is_integral and self.instance.entitlements is None
        optimal = relative_gap(value, upper_bound) <= (0 if whole else TOLERANCE)
        complete = optimal and (
            self.settings.objective == "max-min" or self.levels_proved == self.instance.n_players
        )
        status: Status = "interrupted" if self.interrupted else "feasible"
        result = Result(
            allocation=reduction.allocation(holding),
            utilities=reduction.utilities(holding),
            value=value,
            upper_bound=upper_bound,
            status="optimal" if complete else status,
            certificate=certificate(self.certified.reduction, self.certified.proof),
            bound_source=self.bound.source,
            method=self.settings.method,
            objective=self.settings.objective,
            guarantee=self.guarantee,
            levels_proved=max(self.levels_proved, int(optimal)),
            stats=self.stats,
            players=self.instance.players,
            items=self.instance.items,
            entitlements=self.instance.entitlements,
        )
        self.stats.seconds = self.seconds
        return result
