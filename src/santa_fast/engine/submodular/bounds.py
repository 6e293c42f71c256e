"""Lower the bound: find additive majorants, then prices that refute a level under them."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from itertools import count

import numpy as np

from santa_fast._core.arrays import Floats
from santa_fast._core.budget import Budget
from santa_fast._core.oracles.bundle_tree import BundleTree
from santa_fast._core.resumable import resumable
from santa_fast._core.threads import threads_for
from santa_fast.engine.submodular.descent import Descent, even_tangents
from santa_fast.engine.submodular.task import SharedState, SubmodularTask
from santa_fast.model.terms import Curve, is_built_in
from santa_fast.submodular.proof import (
    ROOM,
    Relaxation,
    anchored_relaxation,
    lone_player_certificate,
)
from santa_fast.submodular.run import SubmodularRun
from santa_fast.submodular.searched_proof import MOST_PROOF_WORK, searched_certificate

FIRST_SHARPNESS, SHARPEST = 2, 10  # bids are raised to the power 2**sharpness


def bound_by_lone_player(run: SubmodularRun, budget: Budget) -> None:
    """Nobody gets more than all that she wants, or than the best that she has room for."""
    if "max_items" in run.instance.limits and is_built_in(run.function):
        _bound_by_best_bundle(run, budget)
        if run.gap_is_closed:
            return
    alone = run.oracle().values(run.indptr, run.item, budget) / run.shares
    if not budget.exhausted and alone.min() < run.certificate.upper_bound:
        run.prove(lone_player_certificate(run.instance, int(alone.argmin())))


def _bound_by_best_bundle(run: SubmodularRun, budget: Budget) -> None:
    tuning, utilities = run.parameters.submodular, run.best.utilities
    order = np.argsort(utilities / run.shares, kind="stable").astype(np.int32)
    order = order[run.instance.max_items[order] <= tuning.largest_searched_bundle]
    part = budget.part(min(budget.work_left // 4, MOST_PROOF_WORK), budget.seconds_left / 4)
    tree = BundleTree(run.oracle(), run.wants, ROOM * run.rounding)
    found = tree.weakest(order, utilities, run.ceiling, run.integral, tuning.proof_nodes, part)
    budget.charge(part.work)
    if found is not None:
        is_her = np.arange(run.n_players) == found[0]
        targets = np.where(is_her, found[1], 1.0 * run.integral)  # the others' are the least
        prices = np.zeros(run.n_items, np.int64)
        run.prove(searched_certificate(run.instance, targets, prices, is_her.astype(np.int64)))


class MajorantTask(SubmodularTask):
    """Works in epochs of growing length, and proves what it has after each stage of one."""

    phase = "majorant bound"

    def __init__(self, run: SubmodularRun, shared: SharedState, budget: Budget) -> None:
        super().__init__(run, shared, budget)
        self.prices, self._steps = shared.singles, self._epochs()
        self._weight = self.tuning.bound_weight
        self._numpy_work = self.tuning.numpy_per_pair * run.n_pairs

    @property
    def useful_threads(self) -> int:
        """A pair costs several times what it does in an additive pass. The search keeps one."""
        return threads_for(4 * self.run.n_pairs, self.run.settings.threads - 1)

    def weight(self) -> float:
        seconds = self._numpy_work / self.run.parameters.effort.work_per_second
        is_in_time = self.budget.seconds_left >= seconds
        return is_in_time * self._weight * max(self.freshness, 0.1)

    def step(self, pause: Budget) -> None:
        next(self._steps)

    @resumable
    def _epochs(self) -> Generator[None, None, None]:
        descent = Descent.open(self.run, self.budget) if is_built_in(self.run.function) else None
        if descent is None:
            yield from self._refute(self._anchored(None), 1)
        elif len(descent.parts) == 1:
            yield from self._start_even(descent)
        for epoch in count():
            if descent is not None:
                relaxation = yield from self._descend(descent, epoch)
                self._weight = self.tuning.bound_weight * self.tuning.later_bound_weight
                yield from self._refute(relaxation, 1 + epoch)
                if epoch == 0:
                    yield from self._refute(self._anchored(None), 1)
            yield from self._refute(self._anchored(self.prices), 1 + epoch)
            yield

    def _anchored(self, prices: Floats | None) -> Relaxation | None:
        run = self.run
        target = max(run.above(self.level), self.bound - 0.2 * (self.bound - self.level))
        return anchored_relaxation(run.instance, prices, target, self.bound, self.budget)

    @resumable
    def _start_even(self, descent: Descent) -> Iterator[None]:
        """Where players are much alike, even tangents are nearly the best, and a good start."""
        terms = descent.parts[0].terms
        tangents = even_tangents(terms, self.run.wants.supplies, self.run.n_players)
        descent.start_at(tangents, self.budget)
        yield from self._prove_stage(descent, FIRST_SHARPNESS)
        tangents[terms.curve == Curve.CAPPED] *= self.tuning.even_flatness
        descent.start_at(tangents, self.budget)

    @resumable
    def _descend(self, descent: Descent, epoch: int) -> Generator[None, None, Relaxation | None]:
        """Sharper bids need smaller steps, and so more of them."""
        tuning = self.tuning
        for sharpness in range(min(FIRST_SHARPNESS + 2 * epoch, 6), min(9 + epoch, SHARPEST + 1)):
            sweeps = tuning.first_sweeps * tuning.sweep_growth ** (sharpness - FIRST_SHARPNESS)
            for _ in range(int(sweeps) << min(epoch, 12)):
                descent.sweep(sharpness, self.threads, self.budget)
                yield
            yield from self._prove_stage(descent, sharpness)
        return descent.relaxation(self.bound, self.budget)

    @resumable
    def _prove_stage(self, descent: Descent, sharpness: int) -> Iterator[None]:
        reached = descent.estimate(sharpness, self.threads, self.budget) * (1 + 1e-6)
        self.prices = descent.prices()
        if reached < self.bound - self.tuning.least_proved * (self.bound - self.level):
            relaxation = descent.relaxation(self.bound, self.budget)
            if relaxation is not None:
                self.prove(relaxation.certify(self.prices, reached, self.budget))
            self.budget.charge(self._numpy_work)
            yield

    @resumable
    def _refute(self, relaxation: Relaxation | None, epochs: int) -> Iterator[None]:
        """The configuration bound of the additive relaxation."""
        run, budget = self.run, self.budget
        budget.charge(10 * run.parameters.effort.step_work + self._numpy_work)
        yield
        if relaxation is None or relaxation.problem.n_pairs == 0:
            return
        low, high = relaxation.level(self.level), relaxation.level(self.bound)
        ascent = run.ascent(relaxation.problem, self.prices, low, high, self.useful_threads)
        while ascent.epoch < min(epochs + 1, 10) and not ascent.is_done:
            part = budget.part(work=max(run.parameters.effort.most_slice // 5, self._numpy_work))
            ascent.threads = self.threads
            ascent.advance(part)
            budget.charge(part.work)
            if ascent.proof is not None and self.prove(relaxation.certificate(ascent.proof)):
                self.prices = ascent.proof.prices.astype(np.float64)
            ascent.narrow(relaxation.level(self.level), ascent.bound)
            yield
        if ascent.prices.max() > 0:
            self.prices = ascent.prices
