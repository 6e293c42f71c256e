"""Lower the bound of the whole problem, by subgradient steps on its prices."""

from __future__ import annotations

import numpy as np

from santa_fast._core.budget import Budget
from santa_fast._dual.ascent import PriceAscent
from santa_fast._run.answer import Answer
from santa_fast.engine.effort import is_large
from santa_fast.engine.task import AdditiveTask
from santa_fast.model.lazy import lazy


class AscentTask(AdditiveTask):
    phase = "configuration bound"
    helps_repair = leaves_certificate = True

    @lazy
    def ascent(self) -> PriceAscent:
        run, prices = self.run, self.shared.prices
        if run.certified.reduction is run.reduction and run.certified.proof.prices.any():
            prices = run.certified.proof.prices.astype(np.float64)
        return run.ascent(run.problem, prices, run.best.level, run.certified.level, run.threads)

    @property
    def useful_threads(self) -> int:
        """Beside a search that can use only one thread, that one is always the search's."""
        return max(self.run.threads - (not self.run.problem.has_single_copies), 1)

    @property
    def can_wait(self) -> bool:
        """While the search gains with ease, if passes are costly or the prices good already.

        The first prices know nothing of bundle sizes, and then leave much to gain here.
        """
        is_costly = is_large(self.run) and not self.run.problem.has_tight_sizes
        return (is_costly or self.run.is_warm) and not self.shared.has_stalled

    def weight(self) -> float:
        return (not self.run.is_certified) * (
            self.freshness**2 + self.parameters.effort.least_weight
        )

    def decide(self, budget: Budget) -> Answer:
        ascent, passes = self.ascent, self.ascent.passes
        ascent.threads = self.threads
        ascent.narrow(self.run.best.level, self.run.certified.level)
        while not (ascent.is_done or budget.exhausted):
            ascent.advance(budget)
        self.counters["price_passes"] = ascent.passes - passes
        return Answer(proof=ascent.proof)

    def deliver(self) -> bool:
        if self.ascent.epoch > self.shared.ascent_epochs:
            self.shared.ascent_epochs = self.ascent.epoch
            self.shared.ascent_prices = self.ascent.prices
        return super().deliver()
