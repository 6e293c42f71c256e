"""Close in on the value of the configuration LP from both sides."""

from __future__ import annotations

from collections.abc import Callable

from santa_fast._core.arrays import Floats
from santa_fast._dual.proof import Proof, certify
from santa_fast._problem.levels import between, is_narrow, lowest_where
from santa_fast._problem.problem import Level
from santa_fast._run.run import Run
from santa_fast.relaxations.configuration_lp import ConfigurationLP
from santa_fast.relaxations.configurations import Configurations, worth

ASCENT_EPOCHS = 4
FIRST_PATIENCE_PER_PAIR = 80_000
QUESTIONS = 3


class ConfigurationSearch:
    """`solution` reaches `low`, and the run's certificate refutes all above its level.

    Levels near the LP's value are the slowest to decide. So a question has a limit on its work, one
    left open is followed by others on either side, and the limit grows only when all stay open.
    An allocation is a solution too, so `improve` is given some work whenever a question stays open.
    While `solution` is None, the run's allocation reaches `low`.
    """

    def __init__(self, run: Run, improve: Callable[[int], None]) -> None:
        self.run, self._improve = run, improve
        self.low: Level = run.best.level
        self.solution: Configurations | None = None

    @property
    def is_done(self) -> bool:
        run = self.run
        narrow = is_narrow(run.problem, self.low, run.certified.level, run.settings.gap)
        return narrow or run.grid_is_coarse or run.budget.exhausted

    def narrow(self, prices: Floats) -> None:
        run = self.run
        with run.phase("price ascent"):
            prices = self._ascend(prices)
        if self.is_done:
            return
        lp = ConfigurationLP(run.problem, prices)
        try:
            with run.phase("configuration bound"):
                self._bisect(lp)
        finally:
            for counter, amount in lp.counters.items():
                run.count(counter, amount)

    def _ascend(self, prices: Floats) -> Floats:
        run = self.run
        ascent = run.ascent(run.problem, prices, self.low, run.certified.level)
        budget = run.budget.part(seconds=run.budget.seconds_left / 4)
        while ascent.epoch < ASCENT_EPOCHS and not (self.is_done or budget.exhausted):
            ascent.advance(budget)
            run.prove(ascent.proof)
        run.count("price_passes", ascent.passes)
        return ascent.prices

    def _bisect(self, lp: ConfigurationLP) -> None:
        run, problem = self.run, self.run.problem
        pairs = int((problem.table.stop - problem.table.start).sum())
        patience = 10_000_000 + FIRST_PATIENCE_PER_PAIR * pairs
        left_open = given_up = 0
        while not self.is_done and given_up < QUESTIONS:
            level = self._questions()[left_open % QUESTIONS]
            answer = lp.solve_above(level, run.budget.part(work=patience))
            run.count("targets")
            if answer is None:
                left_open, given_up = left_open + 1, given_up + 1 if lp.gave_up else 0
                self._improve(patience // 4)
                if run.best.level > self.low:
                    self.solution, self.low = None, run.best.level
                if left_open % QUESTIONS == 0:
                    patience *= 3
                continue
            left_open = given_up = 0
            if isinstance(answer, Proof):
                self._refute(answer, level)
            else:
                utilities = worth(answer, problem.table) + problem.offset[answer.players]
                shares = problem.entitlements
                levels = utilities if shares is None else utilities / shares[answer.players]
                counted = problem.slopes[answer.players] > 0
                self.solution, self.low = answer, levels[counted].min().item()

    def _questions(self) -> tuple[Level, Level, Level]:
        """The middle of the bracket, or the level that would make it narrow enough; then beside."""
        problem, high = self.run.problem, self.run.certified.level
        enough = high - problem.whole(min(self.run.settings.gap or 0, 1) * abs(high))
        first = between(problem, self.low, high)
        if self.run.settings.gap:
            first = max(first, problem.below(enough))
        higher = between(problem, first, high)
        return first, between(problem, self.low, first, 0.7), min(higher, problem.below(high))

    def _refute(self, proof: Proof, level: Level) -> None:
        """Prices that refute one level often refute lower ones too."""
        run = self.run

        def is_refuted(lower: Level) -> bool:
            stronger = certify(run.problem, proof.prices, lower, run.budget.part())
            run.prove(stronger)
            return stronger is not None

        run.prove(proof)
        lowest_where(run.problem, self.low, level, is_refuted)
