"""The price search kernel, set up on the pairs that are worth searching."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from santa_fast._core.arrays import SUM_BOUND, Floats, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.bundle.shortlist import shortlist
from santa_fast._dual.proof import whole_prices
from santa_fast._problem.problem import Holding, Level, Problem
from santa_fast._problem.subproblem import Excerpt, keep_pairs, sample_identical
from santa_fast.engine.primal.searchers import MultiCopySearcher, SingleCopySearcher, Snapshot
from santa_fast.parameters.kernels import MOVES

# A player is offered about BASE_WIDTH + WIDTH_PER_ITEM x her bundle's size, times the breadth.
BASE_WIDTH = 24
WIDTH_PER_ITEM = 4
SHORTEST_ROW_CUT = 80
CORE_WIDTH = 5
# Drawing pairs for identical players cannot be cut short, so it gets a quarter of the time left.
MOST_PAIRS_SAMPLED = 12_000_000
PAIRS_SAMPLED_PER_SECOND = 1_500_000
SAMPLED_PRICES = 50_000
YOUTH_IN_TURNS = 100
LARGEST_EFFECTIVE_BUNDLE = 6  # a turn changes only a few items, however many are held


class Temper(NamedTuple):
    """Departures from the usual search: factors on the penalty and on the price steps, a wider
    core, a leaning towards penalties in proportion to price, the share of knapsack turns, and
    how far, from 0 to 1, to act as if the search had just begun."""

    push: float = 1
    churn: float = 1
    extra_width: int = 0
    lean: float = 0
    knapsack_share: float = 0.004
    youth: float = 0


USUAL_TEMPER = Temper()


class PriceSearch:
    """A search that starts from `holding`, with prices that are good near `level`.

    It may use up to `lanes` threads. With None it uses the general kernel, which can lift.
    Where items have one copy, players first give up what they hold beyond `enough`.
    """

    def __init__(
        self,
        problem: Problem,
        prices: Floats,
        holding: Holding,
        level: Level,
        random: np.random.Generator,
        budget: Budget,
        breadth: int = 1,
        lanes: int | None = 1,
        enough: Ints | None = None,
    ) -> None:
        largest = max(prices.max(initial=0), -prices.min(initial=0))
        prices = prices / largest if largest > 0 else np.ones(len(prices))
        self.bundle_size = max(len(holding.pairs) / problem.n_players, 1)
        self.price_spread = _spread(prices)
        if problem.table.shared:
            takers = breadth * int(2 * BASE_WIDTH / self.bundle_size + WIDTH_PER_ITEM)
            affordable = min(MOST_PAIRS_SAMPLED, PAIRS_SAMPLED_PER_SECOND * budget.seconds_left)
            takers = min(takers, max(int(affordable / (problem.supply + 1)), 2))
            self.excerpt = sample_identical(problem, takers, holding, random)
        else:
            self.excerpt = _shortlisted(problem, prices, holding, level, random, budget, breadth)
        part, start = _with_implied_limits(self.excerpt.problem), self.excerpt.inward(holding)
        if part.min_items.any() and not part.has_tight_sizes:
            prices = prices + _price_of_a_place(part, self.price_spread) * prices.mean()
        assert start is not None
        self.searcher: SingleCopySearcher | MultiCopySearcher
        if lanes is not None and part.has_single_copies:
            if enough is None or part.has_tight_sizes:
                enough = np.full(part.n_players, SUM_BOUND)
            self.searcher = SingleCopySearcher(part, prices, start, enough, _seed(random), lanes)
        else:
            self.searcher = MultiCopySearcher(part, prices, start, _seed(random))
        self.earlier_steps = 0  # by the walkers that this one follows
        budget.charge(50_000 + 5 * part.n_pairs)

    def set_heat(self, slack: float, temper: Temper = USUAL_TEMPER) -> None:
        """Suit the search to a target that is the share `slack` below the best conceivable.

        With much to spare in each bundle it pays to move boldly and take few items from others.
        With little, bundles must be thrifty. Prices move fast while players have had few turns,
        and more gently once there has been time for them to settle.
        """
        if self.excerpt.problem.has_tight_sizes:
            heat = slack * min(self.bundle_size, LARGEST_EFFECTIVE_BUNDLE)
            penalty, by_price = min(max(5 * heat, 0.06), 0.6), 0.15
            rise, tabu, youth = min(max(0.1 * heat, 0.008), 0.02), min(2 * heat, 0.3), 1.0
            others = {"flat_rise": 1.0, "row_rise": 0.1 * temper.churn * rise, "retake_factor": 1}
        else:
            heat = slack * min(self.bundle_size, 4 * LARGEST_EFFECTIVE_BUNDLE)
            turns_each = self.steps / self.excerpt.problem.n_players
            youth = max(YOUTH_IN_TURNS / (YOUTH_IN_TURNS + turns_each), temper.youth)
            penalty = min(max(5 * heat, 0.06), 1.2)
            # Where small items abound, the loss of one is easily made up and should cost little.
            by_price = max(self.price_spread - 0.5, self.bundle_size / 35, 0.4 - 0.35 * youth)
            rise = min(max(0.1 * heat, 0.001), 0.01) * (0.3 + 0.7 * youth)
            tabu = youth * min(0.6 * heat, 0.1)
            others = {
                "flat_rise": 0.8 - 0.75 * youth,
                "row_rise": 0,
                "retake_factor": 1 + 4 * youth,
            }
        by_price = min(max(by_price + temper.lean, 0.05), 0.9)
        self.searcher.set_rule(
            penalty=temper.push * penalty * by_price,
            flat_penalty=temper.push * penalty * (1 - by_price),
            tabu=tabu,
            rise=temper.churn * rise,
            width=CORE_WIDTH + temper.extra_width,
            knapsack_share=temper.knapsack_share,
            **others,
        )

    @property
    def steps(self) -> int:
        return self.earlier_steps + self.searcher.steps

    @property
    def utilities(self) -> Ints:
        return self.searcher.gains + self.excerpt.problem.offset

    @property
    def prices(self) -> Floats:
        return self.searcher.prices.astype(np.float64)

    def snapshot(self) -> Snapshot:
        inner, excerpt = self.searcher.snapshot(), self.excerpt
        return lambda: excerpt.outward(inner())


def can_set_up(problem: Problem, budget: Budget) -> bool:
    """Whether there is time for the least sample of identical players' pairs."""
    affordable = PAIRS_SAMPLED_PER_SECOND * budget.seconds_left
    return not problem.table.shared or problem.supply <= affordable


def _with_implied_limits(problem: Problem) -> Problem:
    """The same allocations, under limits that suit the kernels better."""
    if not problem.has_lower_limits:
        return problem
    if problem.copies.max(initial=0) == 1 and np.array_equal(problem.copies, problem.min_copies):
        for sizes in (problem.min_items, problem.max_items):
            if sizes.sum() == problem.copies.sum():  # full bundles leave no item over
                none = np.zeros_like(problem.copies)
                return replace(problem, min_items=sizes, max_items=sizes, min_copies=none)
    # Where the items' minimums nearly fill all bundles, no item can go far above its own.
    spare_room = int(problem.max_items.sum()) - int(problem.min_copies.sum())
    if spare_room >= (problem.copies - problem.min_copies).max(initial=0):
        return problem
    usable = np.maximum(problem.min_copies + np.int64(spare_room), 1)
    return replace(problem, copies=np.minimum(problem.copies, usable).astype(np.int32))


def _price_of_a_place(problem: Problem, spread: float) -> float:
    """What every item costs for filling a place in a bundle, in mean prices.

    Where `min_items` call for nearly all items, the poorest are scarce too. They can be steered
    to those who lack one only if their prices have room to fall.
    """
    spare = 1 - int(problem.min_items.sum()) / max(problem.supply, 1)
    return min(max(0.1 * spread**2 / (max(spare, 0) + 0.005) - 0.3, 0), 4)


def _spread(prices: Floats) -> float:
    """The standard deviation over the mean magnitude, from a sample if there are many."""
    sample = prices[:: len(prices) // SAMPLED_PRICES + 1]
    return float(sample.std() / (np.abs(sample).mean() or 1)) if len(sample) else 0.0


def _seed(random: np.random.Generator) -> int:
    return int(random.integers(1 << 62))


def _shortlisted(
    problem: Problem,
    prices: Floats,
    holding: Holding,
    level: Level,
    random: np.random.Generator,
    budget: Budget,
    breadth: int,
) -> Excerpt:
    if problem.flat.longest_row > SHORTEST_ROW_CUT * breadth:
        kept = shortlist(
            problem.flat, problem.columns, whole_prices(problem, prices), problem.targets_at(level),
            BASE_WIDTH * breadth, WIDTH_PER_ITEM * breadth, _seed(random), budget, MOVES,
        )  # fmt: skip
        if kept is not None and np.count_nonzero(kept) < 0.6 * len(kept):
            kept[holding.pairs] = True
            return keep_pairs(problem, kept)
    return Excerpt(problem, problem)
