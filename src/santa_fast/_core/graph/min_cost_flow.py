"""Min-cost flow between players and items, each pair taken at most once.

Successive shortest paths (shortest_paths.pyx) give the exact flow and duals, from any start: first
from the side that bids, then from the other for what is left. Where paths grow long, an auction
with falling epsilon (auction.pyx) first brings the duals close. Rows are read through shortlists
(residual.pxd), so a dense row costs little more than one pass. This file orders those steps.

Overflow: a path has at most 2 min(players, items) pairs, so with costs within `cost_bound` it
costs less than 2**59. Duals start within 2**59 + 2**57, and a search leaves each one that it moves
within a path's cost of 0 or of such a start. A distance is a path's cost and two duals, below
2**62. In the auction no bidder's dual falls below -2**60, and epsilon is at most 2**57.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator
from functools import partial
from typing import Any, TypeVar

import numpy as np

from santa_fast._core.arrays import Bools, Indices, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.graph.auction import Auction
from santa_fast._core.graph.residual import Residual
from santa_fast._core.graph.shortest_paths import PathSearch, Routing

# About what the auctions cost for each pair held. Paths that would cost more give way to them.
AUCTION_WORK_PER_UNIT = 700
# Epsilon falls by this factor, this many times. Paths finish sooner than further auctions do.
EPSILON_FACTOR, AUCTIONS = 6, 4
# An auction that needs more bids than this for each pair held has too small an epsilon.
BIDS_PER_UNIT = 15
# The last bidders wander longest, so an auction ends when only this share is still short.
UNSERVED_SHARE = 0.005
# Small integer costs need an epsilon below 1, so auctions count in finer units if there is room.
FRACTION_BITS = 10

Outcome = TypeVar("Outcome")
# A step returns None if its budget ran out, and goes on when it is called again.
Step = Callable[[Budget], Any]
Plan = Generator[Step, Any, Outcome]


def cost_bound(n_players: int, n_items: int) -> int:
    """The largest magnitude that a cost may have."""
    return (1 << 58) // (max(min(n_players, n_items), 1) + 1)


class MinCostFlow:
    """A flow on fixed CSR rows. Each `load` of costs and limits goes on from the flow before it.

    Once `run` has returned True, cost + prices[item] - potentials[player] is at most 0 on the pairs
    `held` and at least 0 on the others. An item with a positive price has all its copies out, and
    one with a negative price exactly its `min_copies`, which is not 0. A player with a negative
    potential has `max_items`, and one with a positive potential exactly `min_items`, again not 0.
    """

    def __init__(self, indptr: Indices, item: Indices, n_items: int) -> None:
        self._graph = Residual(indptr, item, n_items)
        self._search = PathSearch(self._graph)
        self._paused: tuple[Plan[Bools | None], Step] | None = None
        self.blocked: tuple[Bools, Bools] | None = None

    def load(
        self,
        cost: Ints,
        min_items: Indices,
        max_items: Indices,
        min_copies: Indices,
        copies: Indices,
    ) -> None:
        """`cost` is not copied, and must stay as it is until the flow is found."""
        fewest, most = np.concatenate([min_items, min_copies]), np.concatenate([max_items, copies])
        self._graph.load(cost, fewest, most)
        self._paused = self.blocked = None

    def start_from(self, held: Bools, prices: Ints | int = 0, potentials: Ints | int = 0) -> None:
        """Go on from these instead. They need not fit the costs, the limits or each other."""
        graph = self._graph
        graph.mask[:], graph.shift = held, 0
        graph.duals[: graph.n_players], graph.duals[graph.n_players :] = -potentials, prices
        self._paused = None

    def run(self, budget: Budget) -> bool | None:
        """True if the flow is optimal, and None if the budget ran out: then call again to go on.

        False if no flow meets the limits. `blocked` then masks the players and items that clash.
        """
        # An exception ends a plan for good, so only a clean stop keeps it.
        paused, self._paused = self._paused, None
        plan, step = paused or (_solve(self._graph, self._search), None)
        try:
            step = step or next(plan)
            while (outcome := step(budget)) is not None:
                step = plan.send(outcome)
        except StopIteration as end:
            clash, n_players = end.value, self._graph.n_players
            self.blocked = None if clash is None else (clash[:n_players], clash[n_players:])
        else:
            self._paused = plan, step
        budget.raise_pending()
        return None if self._paused else self.blocked is None

    @property
    def held(self) -> Bools:
        return self._graph.mask.copy()

    @property
    def prices(self) -> Ints:
        return self._graph.duals[self._graph.n_players :].copy()

    @property
    def potentials(self) -> Ints:
        return -self._graph.duals[: self._graph.n_players]


def _solve(graph: Residual, search: PathSearch) -> Plan[Bools | None]:
    """Returns a mask of the nodes whose limits clash, if there are such."""
    hopeless = graph.fewest > np.minimum(graph.most, graph.lengths)
    if hopeless.any():
        return hopeless
    if len(graph.mask) == 0:
        graph.duals[:] = 0
        return None
    players_bid = _should_players_bid(graph)
    patience = AUCTION_WORK_PER_UNIT * graph.n_units + len(graph.mask)
    outcome = yield from _route(graph, search, players_bid, patience)
    if outcome == Routing.SLOW:
        yield from _hold_auctions(graph, players_bid, search.mean_length)
        outcome = yield from _route(graph, search, players_bid, math.inf)
    return search.blocked() if outcome == Routing.BLOCKED else None


def _should_players_bid(graph: Residual) -> bool:
    """The side that wants far fewer pairs bids, or else the one with far less to read for them.

    Close calls go to the players, whose rows lie together in memory.
    """
    most, n = graph.most.astype(float), graph.n_players
    wanted, offered = most[:n].sum(), most[n:].sum()
    if max(wanted, offered) > 2 * min(wanted, offered):
        return bool(wanted < offered)
    reading = most * graph.lengths
    return bool(reading[:n].sum() <= 4 * reading[n:].sum())


def _route(graph: Residual, search: PathSearch, players_bid: bool, patience: float) -> Plan[int]:
    graph.reset(players_bid)
    yield graph.gather
    yield partial(graph.repair, 0)
    search.start(patience)
    outcome: int = yield search.run
    if outcome == Routing.ROUTED and graph.needs_turn():
        graph.turn()
        search.start(patience)
        outcome = yield search.run
    return outcome


def _hold_auctions(graph: Residual, players_bid: bool, path_length: float) -> Plan[None]:
    """Epsilon starts at the length of a few paths, rises until an auction ends, and then falls."""
    n_players, n_items = graph.n_players, graph.n_nodes - graph.n_players
    largest = max(int(graph.costs.max()), -int(graph.costs.min()), 1)
    shift = min((cost_bound(n_players, n_items) // largest).bit_length() - 1, FRACTION_BITS)
    largest, unit = largest << shift, 1 << shift
    epsilon = min(max(int(4 * path_length * unit), unit // 4, 1), largest)
    # Duals are rounded to whole units afterwards, so much finer steps are lost.
    finest = max(epsilon // EPSILON_FACTOR**AUCTIONS, unit // 16)
    few = int(UNSERVED_SHARE * (n_players if players_bid else n_items))
    graph.reset(players_bid, shift)
    yield graph.gather
    is_rising = True
    while epsilon > finest:
        yield partial(graph.repair, epsilon)
        ended = yield Auction(graph, epsilon, BIDS_PER_UNIT * graph.n_units, few).run
        is_rising = is_rising and not ended and epsilon < largest
        if is_rising:
            # Duals may have to move by a whole cost, and each auction that fails is dear.
            epsilon = min(max(epsilon * EPSILON_FACTOR**2, largest // EPSILON_FACTOR**3), largest)
        else:
            # Bids overshoot by about epsilon, and a seller left too dear is slow to put right.
            graph.discount(epsilon)
            epsilon //= EPSILON_FACTOR
