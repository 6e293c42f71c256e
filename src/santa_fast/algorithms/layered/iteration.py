"""The outer loop of Section 4, which turns almost feasible solutions into a feasible one.

Between iterations, the retired light agents are fed by disjoint paths, the paper's Q. The set of
free items never changes (Lemma 10).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from santa_fast._core.arrays import Indices, Ints
from santa_fast._core.papers.elementary_paths import stable_meetings
from santa_fast.algorithms.layered.almost_feasible import (
    AlmostFeasible,
    Context,
    Obstacle,
    almost_feasible,
)
from santa_fast.algorithms.layered.cleanup import SupplyFlow, quotas_at
from santa_fast.algorithms.layered.network import Canonical, Network, Paths
from santa_fast.model.rows import positions, spans, starts_of

# Lemma 11 promises fewer terminals only with the paper's constants.
ITERATIONS_WITHOUT_PROGRESS = 3


class State(NamedTuple):
    network: Network
    supply: Paths


def satisfy(canonical: Canonical, context: Context) -> Indices | Obstacle | None:
    """Theorem 3: each item's agent, or why there is no solution. None if neither was found."""
    state = State(Network.first(canonical, context.budget), Paths.empty())
    iteration, fewest, last_progress = 0, len(state.network.terminals), 0
    while len(state.network.terminals):
        stalled = iteration - last_progress == ITERATIONS_WITHOUT_PROGRESS
        if stalled or iteration == context.options.max_iterations:
            return None
        iteration += 1
        context.reach("iterations", iteration)
        found = almost_feasible(state.network, context)
        if not isinstance(found, AlmostFeasible):
            return found
        with context.phase("re-routing"):
            state = advance(state, found, iteration, context)
        if len(state.network.terminals) < fewest:
            fewest, last_progress = len(state.network.terminals), iteration
    return state.network.holders(state.supply)


def advance(state: State, found: AlmostFeasible, iteration: int, context: Context) -> State:
    merged, least = merge(state, found, iteration, context)
    to_terminals, supply = reroute(found.to_terminals, merged, state.network.canonical.n_items)
    context.count("reroutes", int((to_terminals.origins != found.to_terminals.origins).sum()))
    state, n_bad = remove_bad_agents(state.network, to_terminals, supply, least)
    context.count("bad_agents", n_bad)
    return state


def merge(
    state: State, found: AlmostFeasible, iteration: int, context: Context
) -> tuple[Paths, Ints]:
    """Lemma 7: one path system for old and new receivers, and the fewest paths each must keep."""
    network, options, supply = state.network, context.options, found.supply
    canonical, alpha = network.canonical, options.alpha
    if len(state.supply):
        senders = canonical.mask(np.concatenate([state.supply.origins, supply.paths.origins]))
        roots = network.is_retired | canonical.mask(found.to_terminals.origins)
        flow = SupplyFlow(network, senders, senders | roots, context.budget)
        supply = flow.best() if alpha is None else flow.at((2 * iteration + 1) * alpha)
        supply = supply._replace(paths=network.feeding(supply.paths, roots))
    if alpha is not None:
        return supply.paths, quotas_at(canonical.needs, (2 * iteration + 2) * alpha)
    return supply.paths, np.maximum(np.ceil(supply.quotas * options.keep), 1).astype(np.int64)


def reroute(to_terminals: Paths, supply: Paths, n_items: int) -> tuple[Paths, Paths]:
    """Lemma 8: paths to the same terminals, and the supply paths that they no longer cross.

    Each path to a terminal takes over the beginning of at most one supply path, which is dropped.
    """
    place = np.full(n_items, -1, np.int32)
    place[supply.items] = np.arange(len(supply.items))
    crossing = place[to_terminals.items]
    meetings = stable_meetings(to_terminals.starts, crossing, supply.path_at, len(supply))
    met = meetings < to_terminals.starts[1:]
    joints = crossing[meetings[met]]
    partners = supply.path_at[joints]
    # A new path is two runs of items: its own up to the meeting, then its partner's from there.
    first, last = np.zeros((2, len(to_terminals), 2), np.int64)
    first[:, 0], last[:, 0] = to_terminals.starts[:-1], meetings
    first[met, 1], last[met, 1] = (
        len(crossing) + joints,
        len(crossing) + supply.starts[partners + 1],
    )
    items = np.concatenate([to_terminals.items, supply.items])[spans(first.ravel(), last.ravel())]
    origins, kept = to_terminals.origins.copy(), np.ones(len(supply), bool)
    origins[met], kept[partners] = supply.origins[partners], False
    starts = starts_of((last - first).sum(axis=1))
    return Paths(starts, items, origins, to_terminals.ends), supply.select(kept)


def remove_bad_agents(
    network: Network, to_terminals: Paths, supply: Paths, least: Ints
) -> tuple[State, int]:
    """Step 3: the input of the next iteration, and how many agents were bad.

    A light agent is bad if she does without her heavy item but has fewer than `least` paths.
    She takes that item back, from its private owner and from any path that runs through it.
    """
    canonical, n_bad = network.canonical, 0
    owner, retired = network.owner.copy(), network.is_retired
    while True:
        roots = retired | canonical.mask(to_terminals.origins)
        supply = network.feeding(supply, roots)
        received = np.bincount(supply.ends, minlength=canonical.n_agents)
        bad = (roots | canonical.mask(supply.origins)) & (received < least)
        if not bad.any():
            break
        n_bad, retired = n_bad + int(bad.sum()), retired & ~bad
        owner[canonical.heavy_item[bad]] = positions(bad)
        reclaimed = np.zeros(canonical.n_items, bool)
        reclaimed[canonical.heavy_item[bad]] = True
        to_terminals = to_terminals.select(~to_terminals.touching(reclaimed))
        supply = supply.select(~supply.touching(reclaimed))
    owner[to_terminals.items] = network.holders(to_terminals)[to_terminals.items]
    private = np.full(canonical.n_agents, -1, np.int32)
    private[owner[owner >= 0]] = positions(owner >= 0)
    return State(Network(canonical, private), supply), n_bad
