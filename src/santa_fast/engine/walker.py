"""The price search kernel, set up on the pairs that are worth searching."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from santa_fast._core.arrays import Floats
from santa_fast._core.budget import Budget
from santa_fast._core.search import PriceSearch
from santa_fast._core.shortlist import shortlist
from santa_fast.reduced.problem import Holding, Level, Problem
from santa_fast.reduced.proof import whole_prices
from santa_fast.reduced.subproblem import Excerpt, keep_pairs, sample_identical

BASE_WIDTH = 24
WIDTH_PER_ITEM = 4
SHORTEST_ROW_CUT = 80


class Temper(NamedTuple):
    """How the search trades thrift for movement; the kernel documents each field."""

    penalty: float
    flat_penalty: float
    rise: float
    effort: int


class Walker:
    """A search that starts from `holding`, with prices that are good near `level`."""

    def __init__(
        self,
        problem: Problem,
        prices: Floats,
        holding: Holding,
        level: Level,
        random: np.random.Generator,
        budget: Budget,
    ) -> None:
        self.excerpt = _promising_pairs(problem, prices, holding, level, random, budget)
        part = self.excerpt.problem
        self.kernel = PriceSearch(part.flat, part.columns, int(random.integers(1 << 62)))
        self.set_prices(prices)
        start = self.excerpt.inward(holding)
        assert start is not None
        self.kernel.load(*start)
        budget.charge(100_000 + 20 * part.n_pairs)

    def set_prices(self, prices: Floats) -> None:
        sizes = np.abs(prices)
        mean = float(sizes.sum()) / max(len(prices), 1)
        if mean == 0:
            prices, sizes, mean = np.ones(len(prices)), np.ones(len(prices)), 1.0
        self.kernel.set_prices(prices / mean, 0.02 * sizes / mean + 1e-3)

    def set_temper(self, temper: Temper) -> None:
        kernel = self.kernel
        kernel.penalty, kernel.flat_penalty, kernel.rise, kernel.effort = temper
        kernel.decay, kernel.noise, kernel.tabu = temper.rise, 0.3, 0.3

    def holding(self) -> Holding:
        players, pairs = self.kernel.holdings()
        return self.excerpt.outward(Holding(players[pairs >= 0], pairs[pairs >= 0]))


def _promising_pairs(
    problem: Problem,
    prices: Floats,
    holding: Holding,
    level: Level,
    random: np.random.Generator,
    budget: Budget,
) -> Excerpt:
    if problem.table.shared:
        bundle_size = max(len(holding.pairs) / problem.n_players, 1)
        takers = int(2 * BASE_WIDTH / bundle_size + WIDTH_PER_ITEM)
        return sample_identical(problem, takers, holding, random)
    if problem.flat.longest_row > SHORTEST_ROW_CUT:
        kept = shortlist(
            problem.flat, whole_prices(problem, prices), problem.targets_at(level), BASE_WIDTH,
            WIDTH_PER_ITEM, int(random.integers(1 << 62)), budget,
        )  # fmt: skip
        if kept is not None and kept.sum() < 0.8 * len(kept):
            kept[holding.pairs] = True
            return keep_pairs(problem, kept)
    return Excerpt(problem, problem)
