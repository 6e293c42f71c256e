"""Prices that bound the total, with every player at her target.

A player's profit is her bundle's worth less its price. No total exceeds what all items cost plus
each player's greatest profit. That is minus her floor when a pair costs its price less its worth.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from santa_fast._core.arrays import Floats, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.dual.pricing import Pricing
from santa_fast._core.threads import ranges, side_by_side
from santa_fast._dual.proof import exact_sum, supply_cost
from santa_fast._problem.problem import Problem
from santa_fast._problem.reduction import Reduction
from santa_fast.model.certificate import TotalCertificate

# Prices may be 2**6 times the largest worth, and are at most 2**20 times finer than the values:
# a knapsack's rate, which is in prices for each unit of value, must stay below 2**30.
PRICE_ROOM_BITS, MOST_SHIFT = 6, 20


class Worth(NamedTuple):
    """The values x 2**shift, rounded up: the units of the prices."""

    by_pair: Ints
    shift: int
    highest_price: int

    @staticmethod
    def of(problem: Problem, terms: int) -> Worth:
        """As fine as lets so many prices and worths add up to less than 2**59."""
        values, bits = problem.table.value, 58 - terms.bit_length()
        largest = max(int(values.max(initial=1)), -int(values.min(initial=0)))
        shift = min(bits - PRICE_ROOM_BITS - largest.bit_length(), MOST_SHIFT)
        return Worth(values << shift if shift >= 0 else -(-values >> -shift), shift, 1 << bits)

    def in_values(self, amount: int) -> int:
        """Rounded down, as a bound on a sum of values may be."""
        return amount << -self.shift if self.shift < 0 else amount >> self.shift


@dataclass(frozen=True, eq=False)
class TotalProof:
    """With everyone at her target, the utilities add up to `bound` at most."""

    targets: Ints
    prices: Ints
    floors: Ints
    multipliers: Ints
    shift: int
    bound: int


class Profits:
    """Exact passes over the players. `proof` is the best so far; the first needs no pass.

    The targets must be within reach.
    """

    def __init__(self, problem: Problem, targets: Ints, threads: int = 1) -> None:
        self.problem, self.targets = problem, targets
        self.worth = Worth.of(problem, problem.flat.longest_row)
        self.supply = np.minimum(problem.copies, problem.takers)
        self._pricings = [
            Pricing(problem.flat, *players, not problem.table.shared, self.worth.by_pair)
            for players in ranges(problem.n_players, min(threads, problem.n_players))
        ]
        table, worth = problem.table, self.worth.by_pair
        prices = np.zeros(problem.n_items, np.int64)
        np.maximum.at(prices, table.item, worth)
        prices *= problem.is_scarce
        floors = table.totals(np.minimum(prices[table.item] - worth, 0))
        self.proof = self._proof(prices, floors, np.zeros((len(floors), 3), np.int64))[0]

    def price(self, prices: Floats, effort: int, budget: Budget) -> float | None:
        """The unrounded bound at these prices, in units of value. None if the budget ran out."""
        highest, pricings = self.worth.highest_price, self._pricings
        lowest = np.where(self.problem.min_copies > 0, -highest, 0)
        prices = np.ldexp(prices, self.worth.shift).clip(lowest, highest * self.problem.is_scarce)
        whole = prices.astype(np.int64)
        for each in pricings:
            each.begin(whole, self.targets, effort)
        if not all(side_by_side(Pricing.advance, pricings, budget)):
            return None
        floors = np.concatenate([each.floors for each in pricings])
        multipliers = np.concatenate([each.multipliers for each in pricings])
        proof, bound = self._proof(whole, floors, multipliers)
        if proof.bound <= self.proof.bound:
            self.proof = proof
        return bound

    @property
    def demand(self) -> Floats:
        """How many of the last pass's bundles hold each item."""
        demand: Floats = np.sum([each.demand for each in self._pricings], 0, np.float64)
        return demand

    @property
    def chosen(self) -> Ints:
        """The pairs of those bundles. Rows must be CSR."""
        return np.concatenate([each.bundles()[1] for each in self._pricings], dtype=np.int64)

    def _proof(self, prices: Ints, floors: Ints, multipliers: Ints) -> tuple[TotalProof, float]:
        most = supply_cost(self.problem, prices) - exact_sum(floors)
        offset = exact_sum(self.problem.offset)
        shift, bound = self.worth.shift, self.worth.in_values(most) + offset
        proof = TotalProof(self.targets, prices, floors, multipliers, shift, bound)
        return proof, most * 2.0**-shift + offset


def total_certificate(reduction: Reduction, proof: TotalProof) -> TotalCertificate:
    """The proof in the instance's terms."""
    instance, targets = reduction.instance, reduction.problem.utilities_asked(proof.targets)
    return TotalCertificate(
        target=int(targets[0]) if (targets == targets[0]).all() else targets,
        prices=proof.prices,
        floors=proof.floors,
        multipliers=proof.multipliers,
        scale=1 if instance.is_integral else reduction.grid.scale,
        shift=proof.shift,
        total_bound=reduction.total_rounded_up(proof.bound),
    )
