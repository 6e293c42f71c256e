"""Lower the bound: find additive majorants, then prices that refute a level under them."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from itertools import count

import numpy as np
from scipy.sparse import csr_array

from santa_fast._core.arrays import Floats
from santa_fast._core.budget import Budget
from santa_fast._core.oracles.tangents import TangentDescent
from santa_fast.engine.submodular.task import SubmodularTask
from santa_fast.model.terms import BuiltIn
from santa_fast.submodular.proof import (
    ROOM,
    Relaxation,
    anchored_relaxation,
    lone_player_certificate,
    relax,
)
from santa_fast.submodular.run import SubmodularRun

FIRST_SHARPNESS, SHARPEST = 2, 10  # bids are raised to the power 2**sharpness
SWEEPS_PER_STAGE = 4


def bound_by_lone_player(run: SubmodularRun, budget: Budget) -> None:
    """Nobody gets more than all that she wants."""
    alone = run.oracle().values(run.indptr, run.item, budget)
    if not budget.exhausted and alone.min() < run.certificate.upper_bound:
        run.prove(lone_player_certificate(run.instance, int(alone.argmin())))


class MajorantTask(SubmodularTask):
    """Works in epochs of growing length."""

    phase = "majorant bound"

    def __init__(self, run: SubmodularRun, singles: Floats, budget: Budget) -> None:
        super().__init__(run, singles, budget)
        self.prices, self._steps = singles, self._epochs()
        self._numpy_work = self.tuning.numpy_per_pair * run.n_pairs

    def weight(self) -> float:
        seconds = self._numpy_work / self.run.parameters.effort.work_per_second
        is_in_time = self.budget.seconds_left >= seconds
        return is_in_time * self.tuning.bound_weight * max(self.freshness, 0.1)

    def step(self, pause: Budget) -> None:
        next(self._steps)

    def close(self) -> None:
        self._steps.close()

    @property
    def _bound(self) -> float:
        return self.run.certificate.upper_bound

    def _epochs(self) -> Generator[None, None, None]:
        run, descent = self.run, None
        yield from self._refute(self._anchored(None), 1)
        for epoch in count():
            if isinstance(run.function, BuiltIn):
                descent = descent or self._open_descent(run.function)
            if descent is not None:
                yield from self._refute((yield from self._descend(descent, epoch)), 1 + epoch)
            yield from self._refute(self._anchored(self.prices), 1 + epoch)
            yield

    def _anchored(self, prices: Floats | None) -> Relaxation | None:
        run = self.run
        target = max(run.above(run.level), self._bound - 0.2 * (self._bound - run.level))
        return anchored_relaxation(run.instance, prices, target, self._bound, self.budget)

    def _open_descent(self, function: BuiltIn) -> TangentDescent | None:
        run, terms = self.run, function.terms
        entries = run.table.totals(np.diff(terms.start)[run.item])
        slots = int(np.minimum(entries, len(terms.weight)).sum())
        if slots > self.tuning.most_tangents:
            return None
        descent = TangentDescent(terms, run.indptr, run.item, slots)
        ready = descent.open(self.budget) and descent.majorants(0, self.budget) is not None
        return descent if ready else None

    def _descend(
        self, descent: TangentDescent, epoch: int
    ) -> Generator[None, None, Relaxation | None]:
        """Sharper bids need smaller steps, and so more of them."""
        run, function = self.run, self.run.function
        assert isinstance(function, BuiltIn)
        for sharpness in range(FIRST_SHARPNESS + epoch // 2, min(6 + epoch, SHARPEST + 1)):
            for _ in range(SWEEPS_PER_STAGE << min(epoch, 12)):
                descent.sweep(sharpness, self.budget)
                yield
        self.prices = descent.prices()
        majorants = descent.majorants(ROOM * function.float_rounding, self.budget)
        if majorants is None:
            return None
        tangents = csr_array(descent.tangents(), (run.n_players, len(function.terms.weight)))
        tangents.eliminate_zeros()
        tangents.sort_indices()
        relaxation = relax(run.instance, *majorants, self._bound, tangents=tangents)
        if (reached := descent.estimate * (1 + 1e-6)) < self._bound:
            run.prove(relaxation.certify(self.prices, reached, self.budget))
        return relaxation

    def _refute(self, relaxation: Relaxation | None, epochs: int) -> Iterator[None]:
        """The configuration bound of the additive relaxation."""
        run, budget = self.run, self.budget
        budget.charge(10 * run.parameters.effort.step_work + self._numpy_work)
        yield
        if relaxation is None or relaxation.problem.n_pairs == 0:
            return
        low, high = relaxation.level(run.level), relaxation.level(self._bound)
        ascent = run.ascent(relaxation.problem, self.prices, low, high)
        while ascent.epoch < min(epochs + 1, 10) and not ascent.is_done:
            part = budget.part(work=max(run.parameters.effort.most_slice // 5, self._numpy_work))
            ascent.advance(part)
            budget.charge(part.work)
            if ascent.proof is not None and run.prove(relaxation.certificate(ascent.proof)):
                self.prices = ascent.proof.prices.astype(np.float64)
            ascent.narrow(relaxation.level(run.level), ascent.bound)
            yield
        if ascent.prices.max() > 0:
            self.prices = ascent.prices
