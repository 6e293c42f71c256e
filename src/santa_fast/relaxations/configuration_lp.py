"""Decide the configuration LP at one level: by an augmented Lagrangian, then by HiGHS."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from santa_fast._core.arrays import Floats, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.dual.augmented_lagrangian import AugmentedLagrangian
from santa_fast._core.dual.pricing import MAX_EFFORT, Pricing
from santa_fast._dual.assignment import SHARPNESS, AssignmentEstimate
from santa_fast._dual.proof import (
    DEFAULT_EFFORT,
    Proof,
    certify,
    lone_player_proof,
    proof_from,
    whole_prices,
)
from santa_fast._problem.problem import Level, Problem
from santa_fast.model.structure import item_worth
from santa_fast.relaxations.configurations import (
    Configurations,
    from_rows,
    join,
    select,
    support,
    worth,
)
from santa_fast.relaxations.master import TOLERANCE, Mix, distinct, overload, solve_master

SWEEPS_PER_CHECK = 24
# Rough knapsacks do at first, but the sweeps stall on them once the prices are good.
FIRST_EFFORT, LAST_EFFORT = 128, 4096
# The master is tried once the sweeps have taken as long as this many of its solves would.
SWEEPING_PER_MASTER = 4
# Bundles are also priced at these shares of the way from the master's prices to the sweeps'.
SMOOTHING = (0.5, 0.8, 0.95)
POOL_PER_ROW = 4

SolutionOrProof = Configurations | Proof | None


class ConfigurationLP:
    """Keeps its bundles and prices from one level to the next.

    Its compiled sweeps settle levels that are not close to the LP's value, at any size. What
    they leave open goes to HiGHS, with their bundles as the first columns.
    """

    def __init__(self, problem: Problem, prices: Floats | None = None) -> None:
        self.problem, self.prices = problem, prices
        self.counters: Counter[str] = Counter()
        self.gave_up = False
        self._lagrangian = AugmentedLagrangian(problem.flat)
        self._pool: Configurations | None = None
        self._targets = np.empty(0, np.int64)
        self._sweep_work = self._sweeps_checked = 0
        self._overload = 0.0
        self._effort = DEFAULT_EFFORT
        n_rows = problem.n_players + problem.n_items
        self._master_work = int(min(3e6 + 20 * n_rows**2.5, 1e17))
        self._pool_limit = POOL_PER_ROW * n_rows

    def solve_above(self, level: Level, budget: Budget) -> SolutionOrProof:
        """A solution whose bundles all pass the level, or a proof that there is none.

        None if the budget ran out, and a later call then resumes; or, with `gave_up` set, if floats
        cannot tell. The solution meets the items' limits within `master.TOLERANCE`.
        """
        problem, targets = self.problem, self.problem.targets_above(level)
        short = targets + problem.offset > problem.best_utilities
        if short.any():
            return lone_player_proof(problem, int(short.argmax()), targets)
        if not np.array_equal(targets, self._targets):
            prices = _first_prices(problem, level, budget) if self.prices is None else self.prices
            self._lagrangian.aim(targets, prices)
            self._lagrangian.effort = FIRST_EFFORT
            self._targets, self._sweep_work, self.gave_up = targets, 0, False
        answer: SolutionOrProof = None
        while answer is None and not (self.gave_up or budget.exhausted):
            # The master needs a bundle for everyone, so one sweep at least comes first.
            unswept = self._lagrangian.overload == np.inf
            if unswept or self._sweep_work < SWEEPING_PER_MASTER * self._master_work:
                before = budget.work
                answer = self._sweep(level, budget)
                self._sweep_work += budget.work - before
            else:
                answer = self._generate_columns(budget)
        return answer

    def _sweep(self, level: Level, budget: Budget) -> SolutionOrProof:
        problem, lagrangian = self.problem, self._lagrangian
        fits = lagrangian.advance(
            budget, SWEEPS_PER_CHECK - lagrangian.sweeps % SWEEPS_PER_CHECK, TOLERANCE / 2
        )
        self.counters["sweeps"] = lagrangian.sweeps
        budget.charge(100_000)
        if fits:
            solution = support(self._swept_bundles())
            if overload(solution, problem.min_copies, problem.copies) <= TOLERANCE:
                return solution
            self._sweep_work = (
                SWEEPING_PER_MASTER * self._master_work
            )  # its running sums have drifted
        if lagrangian.sweeps % SWEEPS_PER_CHECK or lagrangian.sweeps == self._sweeps_checked:
            return None
        self.prices, self._sweeps_checked = lagrangian.prices, lagrangian.sweeps
        falling, self._overload = lagrangian.overload < 0.75 * self._overload, lagrangian.overload
        if falling:
            return None
        lagrangian.effort = min(2 * lagrangian.effort, LAST_EFFORT)
        with _past_the_work_limit(budget) as whole_pass:
            return certify(problem, self.prices, level, whole_pass, 2 * lagrangian.effort)

    def _swept_bundles(self) -> Configurations:
        return from_rows(
            (self.problem.n_players, self.problem.n_items), *self._lagrangian.bundles()
        )

    def _generate_columns(self, budget: Budget) -> SolutionOrProof:
        """One round: solve the master, then prove its prices right or add cheaper bundles."""
        problem = self.problem
        pool = self._swept_bundles()
        pool = pool if self._pool is None else distinct(join(self._pool, pool))
        usable = worth(pool, problem.table) >= self._targets[pool.players]
        dormant, pool = select(pool, ~usable), select(pool, usable)
        mix = solve_master(pool, problem.min_copies, problem.copies, budget)
        self.counters["master_solves"] += 1
        self.gave_up = mix is None and not budget.exhausted
        if mix is None:
            return None
        if mix.overload <= TOLERANCE:
            return mix.solution
        steady = self._lagrangian.prices
        steady *= np.abs(mix.prices).sum() / max(np.abs(steady).sum(), 1e-200)
        found = []
        for share in (0, *SMOOTHING):
            prices = mix.prices + share * (steady - mix.prices)
            priced = self._price(whole_prices(problem, prices), budget)
            if not isinstance(priced, Configurations):
                return priced
            found.append(priced)
        if not (found[0].bundles @ mix.prices < mix.least_costs - 1e-12).any():
            self.gave_up, self._effort = self._effort == MAX_EFFORT, MAX_EFFORT
        dormant = select(dormant, np.arange(len(dormant))[-self._pool_limit :])
        self._pool = join(dormant, mix.solution, self._trimmed(pool, mix), *found)
        self.counters["columns"] = len(self._pool)
        # A few more sweeps bring a new batch of likely bundles.
        self._sweep_work -= self._master_work // 2
        budget.charge(self._master_work)
        return None

    def _price(self, prices: Ints, budget: Budget) -> SolutionOrProof:
        """A proof if the prices give one, or else everyone's cheapest bundle."""
        problem = self.problem
        pricing = Pricing(problem.flat, 0, problem.n_players, keep_bundles=True)
        pricing.begin(prices, self._targets, self._effort)
        with _past_the_work_limit(budget) as whole_pass:
            if not pricing.advance(whole_pass):
                return None
        starts, pairs = pricing.bundles()
        players = np.arange(problem.n_players, dtype=np.int32)
        return proof_from(
            problem, self._targets, prices, pricing.floors, pricing.multipliers
        ) or from_rows(
            (problem.n_players, problem.n_items), players, starts, problem.table.item[pairs],
            np.zeros(problem.n_players),
        )  # fmt: skip

    def _trimmed(self, pool: Configurations, mix: Mix) -> Configurations:
        """Drop the dearest bundles of a large pool. The limit grows, so rounds cannot cycle."""
        if len(pool) <= self._pool_limit:
            return pool
        self._pool_limit += self._pool_limit // 16 + 1
        excess = pool.bundles @ mix.prices - mix.least_costs[pool.players]
        return select(pool, np.argsort(excess, kind="stable")[: self._pool_limit // 2])


@contextmanager
def _past_the_work_limit(budget: Budget) -> Iterator[Budget]:
    """Only the deadline stops a pricing pass, or a caller with thin slices would never see one."""
    whole_pass = Budget(seconds=budget.seconds_left)
    yield whole_pass
    budget.charge(whole_pass.work)


def _first_prices(problem: Problem, level: Level, budget: Budget) -> Floats:
    if problem.table.shared:
        cap = max(int(problem.targets_above(level).max()), 1)
        return np.asarray(item_worth(problem.table).clip(max=cap) - problem.least_costs, np.float64)
    estimate = AssignmentEstimate(problem, level)
    estimate.improve(SHARPNESS, budget)
    return estimate.prices
