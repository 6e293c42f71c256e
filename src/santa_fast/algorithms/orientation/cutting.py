"""The paper's route: solve the LP, add each player's cut (26) if it is violated, and round.

Cutting planes replace the ellipsoid method. Of the LP's solutions the one nearest to even shares is
taken, since a player with many fractional edges passes (26) most easily. Floats only propose: (26)
is decided in integers, and a target is refuted only by prices that pass an exact knapsack.
"""

from __future__ import annotations

from bisect import bisect_left
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from santa_fast._core.arrays import Floats
from santa_fast._dual.proof import Proof
from santa_fast._run.answer import Answer
from santa_fast._run.run import Run
from santa_fast.algorithms.orientation.cuts import Arcs, Cuts, Solution, is_whole, solve_cuts
from santa_fast.algorithms.orientation.graph import RATIO, Graph

CENTRING = 1e-3
# A shortfall or a violation below this is the LP solver's noise.
NOISE = 1e-8
# Shares this near to 0 or 1 count as whole. A coarser one is for when no cut is clearly violated.
DUSTS = (1e-7, 1e-5, 1e-3, 1e-1)
# Once a target is met, those within this share of it need not be tried.
RESOLUTION = 1e-3


class CuttingPlanes:
    def __init__(self, run: Run) -> None:
        self.run, self.graph = run, Graph(run.problem)
        self.arcs = Arcs(self.graph)
        every_arc, everyone = (
            np.ones(len(self.arcs.link), bool),
            np.ones(len(self.arcs.totals), bool),
        )
        self.cuts = Cuts.of(self.arcs, every_arc, everyone)

    def attempt(self, target: int) -> Answer:
        if target > self.run.certified.level:
            return Answer(proof=self.run.certified.proof)
        outcome = None
        while outcome is None:
            solution = self._solve(self.cuts.coverage(self.arcs, target), target)
            outcome = solution if isinstance(solution, Answer) else self._check(solution, target)
        return outcome

    def _solve(self, coverage: csr_array[Any], target: int) -> Solution | Answer:
        """A solution that covers the cuts, or as nearly as prices can tell; else the outcome."""
        if coverage.shape[0] == 0:
            return Solution(np.full(len(self.arcs.links), 0.5), 0.0, np.zeros(0))
        # Centring blurs the dual, so prices that fail get a second chance without it.
        for centring in (CENTRING, 0.0):
            solution = solve_cuts(self.arcs, coverage, centring, self.run.budget)
            if solution is None:
                return Answer()
            self.run.count("linear_programs")
            if solution.shortfall <= NOISE:
                break
            proof = self._lowest_proof(solution.prices, target)
            if proof is not None:
                return Answer(proof=proof)
        assert solution is not None
        return solution

    def _check(self, solution: Solution, target: int) -> Answer | None:
        """Round a solution that meets (26). Otherwise add cuts and return None."""
        arcs, shares = self.arcs, self.arcs.shares(solution.x)
        for dust in DUSTS:
            outside = arcs.left_out(solution.x, dust)
            needy = arcs.worth_of_sets(outside) < target
            if not needy.any():
                return self._rounded(solution.x, dust, target)
            covered = Cuts.of(arcs, outside, needy).coverage(arcs, target) @ shares
            # No cut in hand is uncovered by more than the shortfall, so these are new.
            needy[needy] = covered < 1 - solution.shortfall - NOISE
            if needy.any():
                self.cuts = self.cuts.joined(Cuts.of(arcs, outside, needy))
                self.run.count("cuts", int(needy.sum()))
                return None
        return Answer()

    def _rounded(self, x: Floats, dust: float, target: int) -> Answer:
        graph, links = self.graph, self.arcs.links
        heads = graph.kernel.open_heads()
        whole = is_whole(x, dust)
        heads[links[whole]] = graph.ends[links[whole], (x[whole] < 0.5).astype(np.intp)]
        holding = graph.completed(heads, self.run.budget)
        if holding is None:
            return Answer()
        level = int(graph.problem.utilities(holding).min())
        return Answer(holding, met_up_to=min(RATIO * level, target + int(RESOLUTION * target)))

    def _lowest_proof(self, link_prices: Floats, target: int) -> Proof | None:
        """The prices' proof against the target or, if they reach so far, against a lower one."""
        budget, prices = self.run.budget, np.zeros(len(self.graph.items))
        prices[self.arcs.links] = link_prices
        proofs = [self.graph.certify(prices, target - 1, budget)]

        def refutes(level: int) -> bool:
            proof = self.graph.certify(prices, level, budget)
            proofs.extend([proof] if proof else [])
            return proof is not None

        if proofs[0] is not None:
            bisect_left(range(int(self.run.best.level), target - 1), True, key=refutes)
        return proofs[-1]
