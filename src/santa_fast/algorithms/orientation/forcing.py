"""The route without an LP: settle the edges that a target forces, and orient all the others.

Rounding needs one fact from the LP: each player reaches the target with her whole and fractional
edges, the heaviest fractional one aside. A player for whom that fails must have that edge in every
allocation, so giving it to her and repeating either establishes the fact or refutes the target.
A higher target only forces more, so the highest one that stands is found by bisection.
"""

from __future__ import annotations

from bisect import bisect_left
from typing import NamedTuple

from santa_fast._core.arrays import Indices
from santa_fast._dual.proof import Proof
from santa_fast._run.answer import Answer
from santa_fast._run.run import Run
from santa_fast.algorithms.orientation.graph import Graph

FORCED_EDGES = "forced edges"


class Forced(NamedTuple):
    """`needy` is a player left short of the target, or -1."""

    needy: int
    edges: Indices
    heads: Indices


class Forcing:
    def __init__(self, run: Run) -> None:
        self.run, self.graph = run, Graph(run.problem)

    def attempt(self, target: int) -> Answer:
        run = self.run
        if not self.graph.kernel.sort(run.budget):
            return Answer()
        forced = self._force(target)
        if forced.needy >= 0:
            return Answer(proof=self._proof(forced, target), refuted_by=FORCED_EDGES)
        run.count("forced_edges", len(forced.edges))
        return Answer(self.graph.completed(forced.heads, run.budget))

    def lower_the_bound(self) -> None:
        """Down to the highest target that stands, so that no other needs to be oriented."""
        run, budget = self.run, self.run.budget
        if not self.graph.kernel.sort(budget):
            return
        targets = range(int(run.best.level) + 1, int(run.bound.level) + 1)
        first = bisect_left(
            targets, True, key=lambda target: budget.exhausted or self._force(target).needy >= 0
        )
        if first == len(targets) or budget.exhausted:
            return
        if not self._refute(targets[first]):
            # Prices add up along chains of forced edges, and a higher target fails sooner.
            higher = targets[first + 1 :]
            bisect_left(higher, True, key=lambda target: budget.exhausted or self._refute(target))
        run.report()

    def _refute(self, target: int) -> bool:
        """Record that a target fails. True if that came with prices."""
        proof = self._proof(self._force(target), target)
        self.run.prove(proof)
        self.run.refute(target - 1, FORCED_EDGES)
        return proof is not None

    def _force(self, target: int) -> Forced:
        kernel, problem = self.graph.kernel, self.graph.problem
        heads = kernel.open_heads()
        needy, edges = kernel.force(target, problem.best_utilities.copy(), heads)
        self.run.budget.charge(30 * problem.n_players + 60 * len(edges) + len(heads))
        return Forced(needy, edges, heads)

    def _proof(self, forced: Forced, target: int) -> Proof | None:
        prices = self.graph.kernel.price(*forced)
        return None if prices is None else self.graph.certify(prices, target - 1, self.run.budget)
