"""Raise the value of a coverage instance: mean-field annealing, and then a cold price search.

The annealing settles all bundles at once, and so fits large ones together far sooner than the
search, which rebuilds one at a time. It evens out only expected levels. The search does the rest.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator

import numpy as np
from scipy.sparse import csr_array

from santa_fast._core.arrays import Floats
from santa_fast._core.budget import Budget
from santa_fast._core.oracles.mean_field import MeanField
from santa_fast._core.oracles.oracle import Oracle
from santa_fast._core.resumable import resumable
from santa_fast.engine.submodular.dealing import open_search
from santa_fast.engine.submodular.task import SharedState, SubmodularTask
from santa_fast.model.lazy import lazy
from santa_fast.model.terms import BuiltIn
from santa_fast.submodular.run import Incumbent, SubmodularRun

LEAST_PRICE = 1e-3  # of the highest: the search moves prices by shares of themselves
SETTLING_SWEEPS = 2  # the first sweep deals greedily, and its shares are hard at any temperature
TURNS_PER_STEP = 200


class AnnealingTask(SubmodularTask):
    """A short annealing, and a long one unless the search has done better meanwhile."""

    phase = "annealing"
    fills_in = True

    def __init__(self, run: SubmodularRun, shared: SharedState, budget: Budget) -> None:
        super().__init__(run, shared, budget)
        self._steps = self._cycles()
        self._seed = int(run.random.integers(1 << 62))
        self._temperature, self._is_done = self.tuning.first_temperature, False

    @staticmethod
    def applies(run: SubmodularRun) -> bool:
        """Bundles must be large and unlimited, and a table of players x elements not too sparse."""
        function, tuning = run.function, run.parameters.submodular
        if not isinstance(function, BuiltIn) or set(run.instance.limits) - {"entitlements"}:
            return False
        n_items = int(run.wants.supplies.sum())
        cells = run.n_players * len(function.terms.weight)
        return (
            run.n_players >= tuning.fewest_annealed
            and n_items > tuning.most_items_each * run.n_players
            and n_items < run.n_pairs <= tuning.most_annealed_takers * n_items
            and 0 < cells <= tuning.most_tangents
            and function.terms.is_coverage
            and cells <= int(np.diff(function.terms.start)[run.item].sum())
        )

    @lazy
    def _oracle(self) -> Oracle:
        return self.run.oracle()

    def weight(self) -> float:
        """Where the search's leap works, it is far quicker."""
        is_wanted = self.shared.leap_has_failed and not self._is_done
        return is_wanted * self.tuning.annealing_weight

    def step(self, pause: Budget) -> None:
        self._is_done = next(self._steps, self) is self

    def deliver(self) -> bool:
        self.shared.is_annealing = self.weight() > 0
        return super().deliver()

    @resumable
    def _cycles(self) -> Generator[None, None, None]:
        run, function = self.run, self.run.function
        assert isinstance(function, BuiltIn)
        terms, own = function.terms, function.player_weights
        items = np.flatnonzero(run.wants.supplies)
        shape = run.n_items, len(terms.weight)
        covers = csr_array((terms.amount, terms.element, terms.start), shape)[items]
        takers = run.instance.wants.T.tocsr()[items]
        worth = self.shared.singles[items].mean() or 1
        for sweeps in self.tuning.short_annealing, self.tuning.long_annealing:
            weights = terms.weight if own is None else own.to_sparse().toarray()
            weights = weights * terms.shape / worth * np.ones((run.n_players, 1))
            field = MeanField(
                covers, weights, takers, run.shares / run.shares.mean(), self._seed + sweeps
            )
            self.budget.charge(self.tuning.numpy_per_pair * run.n_pairs + weights.size)
            yield from self._cool(field, sweeps, len(items))
            owners, bids = field.rounded()
            prices = np.ones(run.n_items)
            prices[items] = LEAST_PRICE + bids / (bids.max() or 1)
            found = run.appraise(run.mask(owners, items), None, self._oracle)
            self.budget.charge(self.tuning.numpy_per_pair * run.n_pairs)
            turns = int(self.tuning.levelling_turns * sweeps * run.n_players)
            if (yield from self._level(found, prices, turns)) < self.level:
                return

    @resumable
    def _cool(self, field: MeanField, sweeps: int, n_items: int) -> Iterator[None]:
        """The temperature at which shares harden depends on the overlaps, so it is steered: the
        softness, from 1 for even shares to 0 for whole ones, must fall with the age."""
        tuning, left, temperature = self.tuning, self.left, self._temperature
        number, age, even_softness = 0, 0.0, 1 - n_items / len(field.shares)
        while age < 1:
            field.set_rule(
                temperature, tuning.reaction, tuning.stiffness * age**4, tuning.share_noise
            )
            field.sweep(number, tuning.bidding_period if number else 1, self.budget)
            field.reweigh(tuning.reweighing)
            self.budget.charge(self.run.parameters.effort.step_work + self.run.n_pairs)
            number, before = number + 1, age
            age = max(number / sweeps, self.used_since(left) / tuning.cooling_share)
            softness = 1 - float(np.square(field.shares).sum()) / n_items
            hottest = even_softness * tuning.first_softness
            wanted = hottest * max(1 - age, 0) ** 2 + even_softness * tuning.last_softness
            if number > SETTLING_SWEEPS:
                error = min(max(math.log(wanted / max(softness, 1e-9)), -1), 1)
                temperature *= math.exp(tuning.steering * math.sqrt(min(age - before, 1)) * error)
            if softness > hottest:
                self._temperature = temperature
            yield

    @resumable
    def _level(self, start: Incumbent, prices: Floats, turns: int) -> Generator[None, None, float]:
        """Raise the target in small steps, as long as the turns last. Returns the level reached."""
        run, tuning, found = self.run, self.tuning, start
        search = open_search(run, self.shared.singles, start, 0)
        search.holdings.prices[:] = prices
        penalty, rise = tuning.levelling_penalty, tuning.levelling_rise
        search.set_rule(penalty, tuning.flat_penalty * penalty, rise, tuning.jitter, tuning.ruin)
        self.keep(start)
        while search.steps < turns and found.value < run.ceiling:
            mean = float(found.utilities.sum() / run.shares.sum())
            level = found.value + tuning.levelling_step * (mean - found.value)
            search.aim(run.targets(max(level, run.above(found.value))))
            while not search.settle(TURNS_PER_STEP, self.budget.part(), self.budget):
                if search.steps >= turns:
                    return found.value
                yield
            utilities = search.utilities if run.integral else None
            found = run.appraise(search.holdings.mask, utilities, self._oracle)
            self.keep(found)
            self.budget.charge(run.parameters.effort.step_work + 3 * run.n_items)
            yield
        return found.value
