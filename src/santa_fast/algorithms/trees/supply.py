"""Where a tree's edges come from: all minimal bundles, or a solution of the configuration LP."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from santa_fast._core.arrays import Ints
from santa_fast._dual.proof import Proof
from santa_fast._run.answer import Answer
from santa_fast._run.run import Run
from santa_fast.algorithms.target_search import Attempter, search_targets
from santa_fast.algorithms.trees.flows import refute_by_flow
from santa_fast.algorithms.trees.pools import Pools, Sizes, WantedItems, pools_of_bundles
from santa_fast.algorithms.trees.refutation import refute_by_average
from santa_fast.arguments import one_of
from santa_fast.model.lazy import lazy
from santa_fast.model.structure import item_worth

if TYPE_CHECKING:
    from santa_fast.relaxations.configuration_lp import ConfigurationLP, SolutionOrProof
    from santa_fast.relaxations.configurations import Configurations

SUPPORTS = ("all", "lp")
FIRST_STEPS = 10_000
FIRST_STEPS_PER_PLAYER = 4
FIRST_ACCURACY = 0.02
FIRST_PATIENCE = 10_000_000
FIRST_PATIENCE_PER_PAIR = 2000


class Supply:
    """The bundles of a run's problem, on its present grid.

    Targets near the LP's value are the slowest to decide, and a tree seldom needs them decided. So
    a search solves the LP approximately, as the papers do: where it takes more than `patience`, or
    a solution within a share `accuracy` is at hand, the best solution so far stands in. Nothing
    says that the tree then succeeds, and if the ratio is missed the search is run again, `refined`.

    Likewise a plain tree can take exponentially long to get stuck at a target that is far too high.
    So a search gives a target up once a tree has taken `max_steps`, until it is refined.
    """

    def __init__(self, run: Run, support: str, searching: bool) -> None:
        self.run, self.problem, self.support = run, run.problem, support
        table = self.problem.table
        self.worth: Ints = item_worth(table)
        patience = FIRST_PATIENCE + FIRST_PATIENCE_PER_PAIR * int((table.stop - table.start).sum())
        self.patience, self.accuracy = patience if searching else None, FIRST_ACCURACY
        self.max_steps = (
            FIRST_STEPS + FIRST_STEPS_PER_PLAYER * table.n_players if searching else None
        )
        self._cut_corners = False
        self._solution: Configurations | None = None
        self._solved_target = 0

    @lazy
    def wanted(self) -> WantedItems:
        with self.run.phase("sorting"):
            return WantedItems(self.problem.table, self.worth)

    @lazy
    def _lp(self) -> ConfigurationLP:
        # Imported here, so that the combinatorial methods never load an LP solver.
        from santa_fast.relaxations.configuration_lp import ConfigurationLP

        return ConfigurationLP(self.problem)

    def solve_lp(self, target: int) -> SolutionOrProof:
        if self._solution is not None and target - self._solved_target <= self.accuracy * target:
            self._cut_corners |= target > self._solved_target
            return self._solution
        budget = self.run.budget.part(work=self.patience)
        with self.run.phase("configuration LP"):
            answer = self._lp.solve_above(target - 1, budget)
        self.run.count("lp_targets")
        if answer is None:
            self._cut_corners |= budget.exhausted
            return self._solution
        if not isinstance(answer, Proof):
            self._solution, self._solved_target = answer, target
        return answer

    def give_up(self, target: int) -> Proof | None:
        """A tree has used up `max_steps`. The assignment LP may show that it was in vain."""
        self._cut_corners = True
        self.run.count("stalls")
        proof = None
        with self.run.phase("flows"):
            while target > 0:
                lower = refute_by_flow(self.problem, self.worth, target, self.run.budget)
                if lower is None:
                    break
                proof, target = lower, int(self.problem.level_missing(lower.targets))
        return proof

    def refined(self) -> bool:
        """Allow the LP and the trees more from now on. False if that would change nothing."""
        if self.patience is None or self.max_steps is None or not self._cut_corners:
            return False
        self.patience, self.max_steps = 4 * self.patience, 4 * self.max_steps
        self.accuracy, self._cut_corners = self.accuracy / 16, False
        return True

    def pools(self, sizes: Sizes, target: int) -> Pools | Proof | None:
        """The pools; or a proof that the LP is infeasible; or None if there was no time to tell."""
        if self.run.budget.exhausted:
            return None
        if self.support == "all":
            return self.wanted.pools(sizes)
        solution = self.solve_lp(target)
        if solution is None or isinstance(solution, Proof):
            return solution
        order = np.argsort(solution.players, kind="stable")
        owner, bundles = solution.players[order], solution.bundles[order]
        return pools_of_bundles(self.problem.n_players, owner, bundles, self.worth, sizes)


def search_supply(
    run: Run,
    attempt: Callable[[Supply, int], Answer],
    ratio: Fraction | int,
    target: Any,
    support: Any,
) -> None:
    """Search the targets, and again while the corners cut may be what stands in the way."""
    one_of("support", support, SUPPORTS)
    supply: Supply | None = None

    def prepare() -> Attempter:
        nonlocal supply
        if supply is None or supply.problem is not run.problem:
            with run.phase("opening bound"):
                supply = Supply(run, support, searching=target is None)
                if target is None:
                    run.prove(refute_by_average(run.problem, supply.worth, int(run.bound.level)))
        return partial(attempt, supply)

    search_targets(run, prepare, ratio=ratio, target=target)
    while supply is not None and not run.meets_ratio(ratio) and supply.refined():
        search_targets(run, prepare, ratio=ratio)
