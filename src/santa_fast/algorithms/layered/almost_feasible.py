"""Theorem 4: solve the LP and round it to two path systems, which may still cross each other."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from numpy.random import Generator

from santa_fast._core.arrays import Ints
from santa_fast._core.budget import Budget
from santa_fast.algorithms.layered.cleanup import Supply, SupplyFlow
from santa_fast.algorithms.layered.graph import LayeredGraph, Level, find_levels, lay_out
from santa_fast.algorithms.layered.network import Network, Paths
from santa_fast.algorithms.layered.options import Rounding
from santa_fast.algorithms.layered.rounding import decompose, draw
from santa_fast.algorithms.layered.tuple_lp import Fractional, TupleLP
from santa_fast.model.errors import InvalidOption
from santa_fast.relaxations.highs import Failure, has_time_for

COUNTERS = ("layers", "iterations", "reroutes", "bad_agents", "lps", "variables")


@dataclass(frozen=True)
class Context:
    """What every stage needs: its constants, and where to spend and record."""

    options: Rounding
    random: Generator
    budget: Budget
    counters: dict[str, int]
    phase: Callable[[str], AbstractContextManager[None]]
    effort: float = math.inf

    def __post_init__(self) -> None:
        for counter in COUNTERS:
            self.count(counter, 0)

    def count(self, counter: str, amount: int = 1) -> None:
        self.counters[counter] = self.counters.get(counter, 0) + amount

    def reach(self, counter: str, amount: int) -> None:
        self.counters[counter] = max(self.counters[counter], amount)


class AlmostFeasible(NamedTuple):
    """The paper's P1, and its P2 with the quotas met. They have the properties D1 to D4."""

    to_terminals: Paths
    supply: Supply


class Obstacle(NamedTuple):
    """A claim that holds if `confirm()` does, which may cost another LP.

    However the heavy agents are all satisfied, some light agent who is not retired lacks her heavy
    item and has at most `most_if_short` light items.
    """

    most_if_short: Ints
    confirm: Callable[[], bool]


def almost_feasible(network: Network, context: Context) -> AlmostFeasible | Obstacle | None:
    """None if the LP rules out only short trees or was left unsolved, or every draw was unlucky."""
    options, budget = context.options, context.budget
    with context.phase("layered graph"):
        levels, most_if_short = find_levels(network, options.layers, budget)
    # With no LP at all there is no tree, so no terminal can be served.
    lp, outcome = None, Failure.INFEASIBLE
    for graph in _graphs(network, levels, context):
        if graph is None:
            return None
        with context.phase("lp"):
            tuples = graph.tuples()
            # An arc is a column, with an entry in a capacity and one in a balance at least.
            if not has_time_for(3 * len(tuples.arcs), budget):
                return None
            lp = TupleLP(network, tuples)
            context.count("lps")
            context.reach("variables", lp.n_variables)
            solution = lp.solve(options.prefer == "deep", context.effort, context.random, budget)
        if isinstance(solution, Fractional):
            with context.phase("rounding"):
                return _round(network, solution, context)
        outcome = solution
    if most_if_short is None or outcome is Failure.UNDECIDED:
        return None
    return Obstacle(most_if_short, lambda: lp is None or lp.is_provably_infeasible(budget))


def _graphs(
    network: Network, levels: list[Level], context: Context
) -> Iterator[LayeredGraph | None]:
    """Ever taller graphs, since a solution on few levels is one on many. None if out of room."""
    options = context.options
    lowest = max(len(levels), 1) if options.prefer == "deep" else 1
    for height in range(lowest, len(levels) + 1):
        with context.phase("layered graph"):
            graph = lay_out(network, levels[:height], options.max_variables, context.budget)
        if graph is None:
            if height == lowest or options.insists_on_layers:
                raise _too_large(options, height)
            context.count("lps_too_large")
        # A top level that reaches no terminal adds nothing to the LP before it.
        if graph is None or height == lowest or len(graph.catchments[0].sinks):
            yield graph


def _too_large(options: Rounding, height: int) -> InvalidOption:
    option = "'layers'" if height > 1 else "'classes'"
    return InvalidOption(
        f"the LP on {height} layer{'s' * (height > 1)} would have over {options.max_variables:,} "
        f"variables: lower option {option}, or raise 'max_variables'"
    )


def _round(network: Network, solution: Fractional, context: Context) -> AlmostFeasible | None:
    """Draw several times, and keep the draw whose clean-up flow meets the largest share."""
    options, clusters = context.options, decompose(network, solution, context.budget)
    best, share, height = None, Fraction(0), 0
    for _ in range(options.draws):
        drawn = draw(network, solution, clusters, context.random)
        roots = network.canonical.mask(drawn.to_terminals.origins)
        flow = SupplyFlow(network, drawn.senders, drawn.senders | roots, context.budget)
        supply = flow.best(share) if options.alpha is None else flow.at(options.alpha)
        if supply.share > share:
            supply = supply._replace(paths=network.feeding(supply.paths, roots))
            best = AlmostFeasible(drawn.to_terminals, supply)
            share, height = supply.share, drawn.height
        if share == 1 or (share and options.alpha is not None):
            break
    context.reach("layers", height)
    return best
