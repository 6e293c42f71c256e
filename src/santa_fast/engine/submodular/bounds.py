"""Lower the bound: find additive majorants, then prices that refute a level under them."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from itertools import count

import numpy as np
from scipy.sparse import csr_array

from santa_fast._core.arrays import Floats
from santa_fast._core.budget import Budget
from santa_fast._core.oracles.tangents import TangentDescent
from santa_fast._dual.ascent import PriceAscent
from santa_fast.model.terms import BuiltIn
from santa_fast.submodular.proof import (
    ROOM,
    Relaxation,
    anchored_relaxation,
    lone_player_certificate,
    relax,
)
from santa_fast.submodular.run import SubmodularRun

MOST_TANGENTS = 30_000_000
FIRST_SHARPNESS, SHARPEST = 2, 10
SWEEPS_PER_STAGE = 4
WORK_PER_PAIR_IN_NUMPY = 60
PYTHON_WORK = 500_000


def bound_by_lone_player(run: SubmodularRun, budget: Budget) -> None:
    """Nobody gets more than all that she wants."""
    alone = run.oracle().values(run.indptr, run.item, budget)
    if not budget.exhausted and alone.min() < run.certificate.upper_bound:
        run.prove(lone_player_certificate(run.instance, int(alone.argmin())))


class Prover:
    """Works in epochs of growing length. Each `step` spends from `budget`."""

    def __init__(self, run: SubmodularRun, singles: Floats, budget: Budget) -> None:
        self.run, self.prices, self.budget = run, singles, budget
        self._steps = self._epochs()

    def step(self) -> None:
        next(self._steps)

    def close(self) -> None:
        self._steps.close()

    @property
    def _bound(self) -> float:
        return self.run.certificate.upper_bound

    def _epochs(self) -> Generator[None, None, None]:
        run, market = self.run, None
        yield from self._refute(self._anchored(None), 1)
        for epoch in count():
            if isinstance(run.function, BuiltIn):
                market = market or self._open_market(run.function)
            if market is not None:
                yield from self._refute((yield from self._descend(market, epoch)), 1 + epoch)
            yield from self._refute(self._anchored(self.prices), 1 + epoch)
            yield

    def _anchored(self, prices: Floats | None) -> Relaxation | None:
        run = self.run
        target = max(run.above(run.level), self._bound - 0.2 * (self._bound - run.level))
        return anchored_relaxation(run.instance, prices, target, self._bound, self.budget)

    def _open_market(self, function: BuiltIn) -> TangentDescent | None:
        run, terms = self.run, function.terms
        entries = run.table.totals(np.diff(terms.start)[run.item])
        slots = int(np.minimum(entries, len(terms.weight)).sum())
        if slots > MOST_TANGENTS:
            return None
        market = TangentDescent(terms, run.indptr, run.item, slots)
        ready = market.open(self.budget) and market.majorants(0, self.budget) is not None
        return market if ready else None

    def _descend(
        self, market: TangentDescent, epoch: int
    ) -> Generator[None, None, Relaxation | None]:
        """Sharper bids need smaller steps, and so more of them."""
        run, function = self.run, self.run.function
        assert isinstance(function, BuiltIn)
        for sharpness in range(FIRST_SHARPNESS + epoch // 2, min(6 + epoch, SHARPEST + 1)):
            for _ in range(SWEEPS_PER_STAGE << min(epoch, 12)):
                market.sweep(sharpness, self.budget)
                self.budget.charge(3000)
                yield
        self.prices = market.prices()
        majorants = market.majorants(ROOM * function.float_rounding, self.budget)
        if majorants is None:
            return None
        tangents = csr_array(market.tangents(), (run.n_players, len(function.terms.weight)))
        tangents.eliminate_zeros()
        tangents.sort_indices()
        relaxation = relax(run.instance, *majorants, self._bound, tangents=tangents)
        if (reached := market.estimate * (1 + 1e-6)) < self._bound:
            run.prove(relaxation.certify(self.prices, reached, self.budget))
        return relaxation

    def _refute(self, relaxation: Relaxation | None, epochs: int) -> Iterator[None]:
        """The configuration bound of the additive relaxation."""
        run, budget = self.run, self.budget
        budget.charge(PYTHON_WORK + WORK_PER_PAIR_IN_NUMPY * len(run.item))
        yield
        if relaxation is None or relaxation.problem.n_pairs == 0:
            return
        low, high = relaxation.level(run.level), relaxation.level(self._bound)
        ascent = PriceAscent(relaxation.problem, self.prices, low, high)
        while ascent.epoch < min(epochs + 1, 10) and not ascent.is_done:
            part = budget.part(work=max(2_000_000, 50 * len(run.item)))
            ascent.advance(part)
            budget.charge(part.work + 20_000)
            if ascent.proof is not None and run.prove(relaxation.certificate(ascent.proof)):
                self.prices = ascent.proof.prices.astype(np.float64)
            ascent.narrow(relaxation.level(run.level), ascent.bound)
            yield
        if ascent.prices.max() > 0:
            self.prices = ascent.prices
