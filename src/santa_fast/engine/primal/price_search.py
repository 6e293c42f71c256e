"""The price search kernel, set up on the pairs that are worth searching, and its rule."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from santa_fast._core.arrays import SUM_BOUND, Bools, Floats, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.bundle.shortlist import shortlist
from santa_fast._dual.primal_dual import Bids
from santa_fast._dual.proof import whole_prices
from santa_fast._problem.problem import Holding, Level, Problem
from santa_fast._problem.set_feasibility import knapsack_share
from santa_fast._problem.subproblem import Excerpt, keep_pairs, sample_identical
from santa_fast.engine.primal.searchers import MultiCopySearcher, SingleCopySearcher, Snapshot
from santa_fast.engine.primal.target_schedule import Variation
from santa_fast.parameters import Parameters

SAMPLED_PRICES = 50_000  # enough to estimate their spread


class PriceSearch:
    """Call `start` or `start_lifting`, then `set_rule`, and drive the `kernel`."""

    kernel: SingleCopySearcher | MultiCopySearcher
    excerpt: Excerpt

    def __init__(
        self,
        problem: Problem,
        prices: Floats,
        random: np.random.Generator,
        parameters: Parameters,
        bids: Bids | None = None,
    ) -> None:
        """`bids` choose the pairs far more quickly than a knapsack for each row does."""
        self._bids = bids
        self.problem, self.random, self.parameters = problem, random, parameters
        largest = max(prices.max(initial=0), -prices.min(initial=0))
        self._first_prices = prices / largest if largest > 0 else np.ones(len(prices))
        sample = self._first_prices[:: len(prices) // SAMPLED_PRICES + 1]
        self._spread = float(sample.std() / (np.abs(sample).mean() or 1)) if len(sample) else 0.0
        self._bundle_size = 1.0

    def start(
        self, holding: Holding, level: Level | None, budget: Budget, threads: int = 1
    ) -> None:
        """From an allocation, with the pairs that suit `level`; with None, all pairs.

        Where items have one copy and may lie idle, players first shed what is beyond the level.
        """
        part, prices, start = self._set_up(holding, level, budget)
        moves = self.parameters.moves
        if not part.has_single_copies:
            self.kernel = MultiCopySearcher(part, prices, start, self._seed(), moves)
            return
        enough = np.full(part.n_players, SUM_BOUND)
        if level is not None and not (part.has_tight_sizes or part.min_copies.any()):
            enough = part.targets_above(level)
        self.kernel = SingleCopySearcher(part, prices, start, enough, self._seed(), threads, moves)

    def start_lifting(self, holding: Holding, level: Level, budget: Budget) -> MultiCopySearcher:
        """As `start`, with the kernel that can undo an attempt."""
        state = self._set_up(holding, level, budget)
        self.kernel = MultiCopySearcher(*state, self._seed(), self.parameters.moves)
        return self.kernel

    def set_rule(
        self, slack: float, variation: Variation = Variation.USUAL, is_repair: bool = False
    ) -> None:
        """Suit the search to a target that is the share `slack` below the best conceivable."""
        tuning = self.parameters.search
        surplus = slack * min(self._bundle_size, tuning.largest_bundle)
        penalty = tuning.penalty_per_surplus * surplus
        penalty = min(max(penalty, tuning.least_penalty), tuning.most_penalty)
        penalty *= tuning.repair_penalty if is_repair else variation.penalty_factor(tuning)
        if self.problem.has_tight_sizes and self.problem.chores is None:
            rise, flat_rise = tuning.sized_rise, tuning.sized_flat_rise
        else:
            rise = min(max(tuning.rise_per_surplus * surplus, tuning.least_rise), tuning.most_rise)
            flat_rise = tuning.flat_rise
        own = max(min(self._spread - tuning.usual_spread, 0.9), tuning.own_price_share)
        penalty *= 1 if self.problem.chores is None else tuning.chore_penalty
        is_gentle = variation is Variation.GENTLE
        knapsacks = tuning.gentle_knapsack_share if is_gentle else tuning.knapsack_share
        self.kernel.set_rule(
            penalty=penalty * own,
            flat_penalty=penalty * (1 - own),
            rise=rise * (tuning.repair_rise if is_repair else 1),
            flat_rise=flat_rise,
            width=tuning.core_width + is_repair,
            knapsack_share=knapsack_share(self.problem, self.parameters, knapsacks),
        )

    @property
    def sweep_work(self) -> int:
        """About the work of one turn for every player."""
        return 8 * self.excerpt.problem.n_pairs + 200 * self.problem.n_players

    @property
    def utilities(self) -> Ints:
        return self.kernel.gains + self.problem.offset

    @property
    def prices(self) -> Floats:
        return self.kernel.prices.astype(np.float64)

    def snapshot(self) -> Snapshot:
        inner, excerpt = self.kernel.snapshot(), self.excerpt
        return lambda: excerpt.outward(inner())

    def _seed(self) -> int:
        return int(self.random.integers(1 << 62))

    def _set_up(
        self, holding: Holding, level: Level | None, budget: Budget
    ) -> tuple[Problem, Floats, Holding]:
        self._bundle_size = max(len(holding.pairs) / self.problem.n_players, 1)
        self.excerpt = self._promising_pairs(holding, level, budget)
        part, start = _with_implied_limits(self.excerpt.problem), self.excerpt.inward(holding)
        assert start is not None
        prices = self._first_prices
        if part.min_items.any() and not part.has_tight_sizes:
            prices = prices + self._price_of_a_place(part) * np.abs(prices).mean()
        budget.charge(self.parameters.effort.step_work + 5 * part.n_pairs)
        return part, prices, start

    def _promising_pairs(self, holding: Holding, level: Level | None, budget: Budget) -> Excerpt:
        problem, tuning = self.problem, self.parameters.search
        if problem.table.shared:
            wanted = 2 * tuning.base_width / self._bundle_size + tuning.width_per_item
            affordable = min(tuning.most_sampled, tuning.sampled_per_second * budget.seconds_left)
            takers = min(wanted, max(affordable / (problem.supply + 1), 2))
            return sample_identical(problem, int(takers), holding, self.random)
        if level is not None and problem.flat.longest_row > tuning.shortest_row_cut:
            kept = self._shortlist(holding, level, budget)
            if kept is not None and np.count_nonzero(kept) < tuning.most_kept * len(kept):
                kept[holding.pairs] = True
                return keep_pairs(problem, kept)
        return Excerpt(problem, problem)

    def _shortlist(self, holding: Holding, level: Level, budget: Budget) -> Bools | None:
        problem, tuning = self.problem, self.parameters.search
        if self._bids is not None:
            kept, sizes = np.zeros(problem.n_pairs, bool), problem.sizes(holding)
            widths = tuning.base_width + tuning.width_per_item * sizes
            return kept if self._bids.keep_best(problem, kept, widths, budget, True) else None
        return shortlist(
            problem.flat, problem.columns, whole_prices(problem, self._first_prices),
            problem.targets_at(level), tuning.base_width, tuning.width_per_item, self._seed(),
            budget, self.parameters.moves,
        )  # fmt: skip

    def _price_of_a_place(self, problem: Problem) -> float:
        """What every item costs for filling a place in a bundle, in mean prices.

        Where `min_items` call for nearly all items, the poorest are scarce too. They can be steered
        to those who lack one only if their prices have room to fall: the more so, the wider prices
        spread and the fewer items are to spare.
        """
        spare = max(1 - int(problem.min_items.sum()) / max(problem.supply, 1), 0)
        price = 0.1 * self._spread**2 / (spare + 0.005) - 0.3
        return min(max(price, 0), self.parameters.search.most_place_price)


def can_set_up(problem: Problem, budget: Budget, parameters: Parameters) -> bool:
    """Whether there is time for the least sample of identical players' pairs."""
    affordable = parameters.search.sampled_per_second * budget.seconds_left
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
