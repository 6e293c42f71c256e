"""The LP of Sections 3.3 and 3.4.2, with flows on arcs instead of paths.

A tuple has a weight y and a flow of need x y to its last agent. The flow starts at free items, or
at the heavy items of its children's agents, each with that child's weight. The paper gives every
child a flow of its own, but constrains only their sum.

One family of rows stands for (5), (6), (9), (12), (15) to (17), (19) and (20): the flows of a tuple
and of all below it put at most its weight through any item. The empty tuple weighs 1. The paper
asks this of each copy of an item apart. A forest uses an item once, so we ask it of all together.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.sparse import csr_array, eye_array, hstack

from santa_fast._core.arrays import Floats, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.sorting import sorted_distinct
from santa_fast.algorithms.layered.graph import ROOT, Tuples
from santa_fast.algorithms.layered.network import NOBODY, Network, OutOfTime
from santa_fast.relaxations.highs import Algorithm, Failure, Rows, Vertex, minimise_or_explain

# Less than this is noise. The matrix holds only small whole numbers, and variables are at most 1.
NEGLIGIBLE = 1e-7
LARGEST_MULTIPLIER = 1 << 28
# A row of a tuple slows HiGHS about as much as this many variables.
EFFORT_PER_ROW = 4


class Fractional(NamedTuple):
    """A solution: each tuple's weight, and the flow on each of the tuples' arcs."""

    tuples: Tuples
    weights: Floats
    flows: Floats


class Entries(NamedTuple):
    """Part of a matrix, whose rows are named by keys that need not be consecutive."""

    keys: NDArray[Any]
    columns: NDArray[Any]
    coefficients: Any


class TupleLP:
    """Variables are the tuples' weights, then the flows. All sides are 0.

    Few tuples' capacities bind, so at first only the empty tuple's are `enforced`.
    """

    def __init__(self, network: Network, tuples: Tuples) -> None:
        self.network, self.tuples = network, tuples
        self.n_variables = len(tuples.parent) + len(tuples.arcs)
        self.capacities = _matrix(_capacities(network, tuples), self.n_variables)
        self.balances = _matrix(_balances(network, tuples), self.n_variables)
        self.limited = self.capacities.indices[self.capacities.indptr[:-1]]
        self.enforced = self.limited == ROOT

    def solve(
        self, prefer_deep: bool, effort: float, random: Generator, budget: Budget
    ) -> Fractional | Failure:
        """A solution that uses few items, and if asked has tall trees.

        Each round of added rows takes the LP's size from `effort`, until none is left.
        """
        tuples, n_tuples, canonical = self.tuples, len(self.tuples.parent), self.network.canonical
        # Costs that differ keep the simplex method from stalling. If those of the arcs differed as
        # much as those of the tuples, it would pay to take each tuple's few cheapest arcs.
        costs = canonical.needs[tuples.agent] * (1 + random.random(n_tuples) / 4)
        costs -= 2.0 * canonical.n_items * prefer_deep * tuples.level * (tuples.parent == ROOT)
        cost = np.concatenate([costs, random.random(len(tuples.arcs)) / 1000])
        # The simplex method is the quicker until tuples' rows are added, and then can take minutes.
        method: Algorithm = "highs-ds"
        while effort > 0:
            capacities = self.capacities[self.enforced]
            outcome = _minimise(cost, capacities, self.balances, 1, budget, method)
            method = "highs-ipm"
            if isinstance(outcome, Failure):
                return outcome
            broken = (self.capacities @ outcome.x > NEGLIGIBLE) & ~self.enforced
            if broken.any():
                self.enforced |= np.isin(self.limited, self.limited[broken])
                n_added = int((self.enforced & (self.limited != ROOT)).sum())
                effort -= self.n_variables + EFFORT_PER_ROW * n_added
                # Any solution will do, and there is often one on the tuples now in use.
                in_use = outcome.x[:n_tuples] > NEGLIGIBLE
                highest = np.concatenate([in_use, in_use[tuples.arc_tuple]])
                capacities = self.capacities[in_use[self.limited]]
                outcome = _minimise(cost, capacities, self.balances, highest, budget, method)
            if isinstance(outcome, Vertex):
                values = np.where(outcome.x > NEGLIGIBLE, outcome.x, 0)
                return Fractional(tuples, values[:n_tuples], values[n_tuples:])
        return Failure.UNDECIDED

    def is_provably_infeasible(self, budget: Budget) -> bool:
        """Whether HiGHS finds a combination of rows that is a contradiction in exact integers."""
        capacities, n_terminals = self.capacities[self.enforced], len(self.network.terminals)
        # The terminals' rows come first. Let each go short, at a price.
        outcome = _minimise(
            np.repeat([0.0, 1.0], [self.n_variables, n_terminals]),
            hstack([capacities, csr_array((capacities.shape[0], n_terminals))]),
            hstack([self.balances, eye_array(self.balances.shape[0], n_terminals)]),
            1,
            budget,
            "highs-ipm",
        )
        if isinstance(outcome, Failure):
            return False
        duals = (outcome.prices, outcome.equal_prices)
        scale = LARGEST_MULTIPLIER / max(np.abs(part).max(initial=1) for part in duals)
        prices, multipliers = (np.rint(part * scale).astype(np.int64) for part in duals)
        # Any solution makes this row 0 or less; yet the root weighs 1, and the rest from 0 to 1.
        row = prices @ capacities + multipliers @ self.balances
        return bool(row[ROOT] + np.minimum(row[1:], 0).sum() > 0)


def _minimise(
    cost: Floats,
    capacities: Any,
    balances: Any,
    highest: Any,
    budget: Budget,
    method: Algorithm,
) -> Vertex | Failure:
    bounds = np.zeros((len(cost), 2))
    bounds[:, 1], bounds[ROOT] = highest, 1
    at_most, equal = (Rows(rows, np.zeros(rows.shape[0])) for rows in (capacities, balances))
    outcome = minimise_or_explain(cost, at_most, equal, bounds, budget, method)
    if outcome is Failure.UNDECIDED and budget.exhausted:
        raise OutOfTime
    return outcome


def _capacities(network: Network, tuples: Tuples) -> list[Entries]:
    n_items, above = network.canonical.n_items, tuples.arc_tuple
    items = network.canonical.wanted[tuples.arcs]
    columns, parts = len(tuples.parent) + np.arange(len(items)), []
    while len(above):
        parts.append(Entries(above * n_items + items, columns, 1))
        more = above != ROOT
        above, items, columns = tuples.parent[above[more]], items[more], columns[more]
    keys = sorted_distinct(np.concatenate([np.empty(0, np.int64), *(part.keys for part in parts)]))
    return [*parts, Entries(keys, keys // n_items, -1)]


def _balances(network: Network, tuples: Tuples) -> list[Entries]:
    """In each flow, what an agent takes in less what she owes: (4), (7), (8), (10) to (14), (18).

    A heavy agent owes what leaves her private item, and a terminal 1. The last agent of a tuple
    owes her need times its weight. A sender takes in her own tuples' weights.
    """
    canonical, n_tuples = network.canonical, len(tuples.parent)
    n_agents = canonical.n_agents

    def key(flow: Ints, agent: NDArray[Any], is_sink: Any) -> Ints:
        """An agent can be both the sink of a flow and a sender in it."""
        keys: Ints = (2 * flow + np.logical_not(is_sink)) * n_agents + agent
        return keys

    flow, columns = tuples.arc_tuple, n_tuples + np.arange(len(tuples.arcs))
    takers, owners = canonical.wanted_by[tuples.arcs], network.owner[canonical.wanted[tuples.arcs]]
    owned, children = owners != NOBODY, np.arange(1, n_tuples)
    agents, roots = tuples.agent[1:], np.full(len(network.terminals), ROOT)
    is_sink = canonical.is_light | (network.private < 0)
    return [
        Entries(key(flow, takers, is_sink[takers]), columns, 1),
        Entries(key(flow[owned], owners[owned], False), columns[owned], -1),
        Entries(key(tuples.parent[1:], agents, False), children, 1),
        Entries(key(children, agents, True), children, -canonical.needs[agents]),
        Entries(key(roots, network.terminals, True), roots, -1),
    ]


def _matrix(parts: list[Entries], n_columns: int) -> csr_array[Any]:
    keys, rows = np.unique(np.concatenate([part.keys for part in parts]), return_inverse=True)
    columns = np.concatenate([part.columns for part in parts])
    numbers = np.concatenate(
        [np.broadcast_to(part.coefficients, part.keys.shape) for part in parts]
    )
    return csr_array((numbers.astype(np.int64), (rows, columns)), (len(keys), n_columns))
