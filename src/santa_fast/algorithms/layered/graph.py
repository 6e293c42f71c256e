"""The layered graph (Section 3.4.1), cut down to what a layered forest could use.

Level 1 is fed by the free items, and level k by the heavy items of light agents of level k - 1.
The terminals are fed by agents of any level, which joins the paper's graphs of all heights.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from santa_fast._core.arrays import INDEX_BOUND, Bools, Indices, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.papers.elementary_paths import downstream, upstream
from santa_fast._core.sorting import sorted_distinct
from santa_fast.algorithms.layered.network import NOBODY, Network, OutOfTime
from santa_fast.model.rows import positions, row_sums, rows_of, spans

ROOT = 0


class Level(NamedTuple):
    """The items that the level below reaches, and the light agents whom they might satisfy."""

    items: Bools
    agents: Bools


class Levels(NamedTuple):
    """`most_if_short` is set if no tree can be taller than these levels.

    Then Lemma 3 applies. Let every light agent in some solution who lacks her heavy item have more
    light items than that. One level brings her at least her need, so the solution can be pruned to
    a layered forest that meets the needs, and the LP is feasible.
    """

    levels: list[Level]
    most_if_short: Ints | None


def find_levels(network: Network, layers: int, budget: Budget) -> Levels:
    canonical, needs = network.canonical, network.canonical.needs
    present = canonical.is_light & ~network.is_retired
    sources = positions(network.owner == NOBODY)
    n_light, n_free = int(present.sum()), len(sources)
    levels: list[Level] = []
    most_if_short = np.zeros(canonical.n_agents, np.int64)
    # The fewest light agents and free items in a tree of the level below.
    fewest_agents, fewest_leaves = 0, 1
    while not budget.exhausted:
        items = downstream(canonical.columns, network.private, canonical.n_heavy, sources)
        supply = np.minimum(row_sums(canonical.indptr, items[canonical.wanted]), len(sources))
        most_if_short += np.minimum(supply, needs - 1)
        agents = present & (supply >= needs)
        agents &= (needs * fewest_agents < n_light) & (needs * fewest_leaves <= n_free)
        if not agents.any():
            return Levels(levels, most_if_short)
        if len(levels) == layers:
            return Levels(levels, None)
        levels.append(Level(items, agents))
        sources, least_need = canonical.heavy_item[agents], int(needs[agents].min())
        fewest_agents, fewest_leaves = 1 + least_need * fewest_agents, least_need * fewest_leaves
    raise OutOfTime


class Catchments(NamedTuple):
    """For each of some sinks, the arcs that lead to her and the light agents they start from.

    Both are CSR rows. An arc is a position in the instance's `wanted`.
    """

    sinks: Indices
    arc_starts: Indices
    arcs: Indices
    sender_starts: Indices
    senders: Indices


@dataclass(frozen=True, eq=False)
class Tuples:
    """The tree of reachable tuples. Number 0 is the empty one, whose flow goes to the terminals.

    Any other adds `agent`, at `level`, to its `parent`, and has a flow of its own that ends at her.
    The LP has a variable for each tuple, and one for each of the `arcs`, in the flow `arc_tuple`.
    """

    parent: Ints
    agent: Indices
    level: Ints
    arc_tuple: Ints
    arcs: Indices


@dataclass(frozen=True, eq=False)
class LayeredGraph:
    """One set of catchments for the terminals together, and one for each level, the top first."""

    levels: list[Level]
    terminals: Catchments
    catchments: list[Catchments]

    def tuples(self) -> Tuples:
        parents, agents, heights = [np.array([NOBODY])], [np.array([NOBODY], np.int32)], [0]
        arc_tuples, arcs = [np.full(len(self.terminals.arcs), ROOT)], [self.terminals.arcs]
        parent, agent, count = np.empty(0, np.int64), np.empty(0, np.int32), 1
        for height, found in zip(range(len(self.levels), 0, -1), self.catchments, strict=True):
            tops = self.terminals.senders[self.levels[height - 1].agents[self.terminals.senders]]
            parents.append(np.concatenate([np.full(len(tops), ROOT), parent]))
            agents.append(np.concatenate([tops, agent]))
            heights.append(height)
            rows = np.searchsorted(found.sinks, agents[-1])
            numbers, count = count + np.arange(len(rows)), count + len(rows)
            first, last = found.arc_starts[rows], found.arc_starts[rows + 1]
            arc_tuples.append(numbers.repeat(last - first))
            arcs.append(found.arcs[spans(first, last)])
            first, last = found.sender_starts[rows], found.sender_starts[rows + 1]
            parent, agent = numbers.repeat(last - first), found.senders[spans(first, last)]
        level = np.repeat(heights, [len(part) for part in agents])
        joined = np.concatenate
        return Tuples(joined(parents), joined(agents), level, joined(arc_tuples), joined(arcs))


def lay_out(
    network: Network, levels: list[Level], max_variables: int, budget: Budget
) -> LayeredGraph | None:
    """The graph on some levels, or None if its LP would have too many variables.

    Tuples are only counted here, so time and memory stay within the limit too.
    """
    canonical = network.canonical
    sources = canonical.heavy_item[np.any([level.agents for level in levels], axis=0)]
    items = downstream(canonical.columns, network.private, canonical.n_heavy, sources)
    together = np.array([0, len(network.terminals)], np.int32)
    terminals = _catchments(network, items, network.terminals, together, max_variables, budget)
    if terminals is None:
        return None
    room, catchments = max_variables - len(terminals.arcs), []
    copies = np.zeros(canonical.n_agents)
    for level in reversed(levels):
        copies[terminals.senders] += level.agents[terminals.senders]
        sinks = positions(copies > 0)
        each_alone = np.arange(len(sinks) + 1, dtype=np.int32)
        found = _catchments(network, level.items, sinks, each_alone, room, budget)
        if found is None:
            return None
        room -= int(copies[sinks] @ (np.diff(found.arc_starts) + 1))
        if room < 0:
            return None
        catchments.append(found)
        inherited = copies[sinks].repeat(np.diff(found.sender_starts))
        copies = np.bincount(found.senders, inherited, canonical.n_agents).astype(np.float64)
    return LayeredGraph(levels, terminals, catchments)


def _catchments(
    network: Network, items: Bools, sinks: Indices, groups: Indices, room: int, budget: Budget
) -> Catchments | None:
    canonical = network.canonical
    room = min(room, len(sinks) * len(canonical.wanted), INDEX_BOUND)
    graph = (canonical.indptr, canonical.wanted, network.owner, canonical.n_heavy)
    found = upstream(*graph, items.view(np.uint8), groups, sinks, room, budget)
    if budget.exhausted:
        raise OutOfTime
    if found is None:
        return None
    starts, arcs = found
    owners = network.owner[canonical.wanted[arcs]]
    keys = rows_of(starts).astype(np.int64) * canonical.n_agents + owners
    group, senders = np.divmod(
        sorted_distinct(keys[owners >= canonical.n_heavy]), canonical.n_agents
    )
    sender_starts = np.searchsorted(group, np.arange(len(groups))).astype(np.int32)
    return Catchments(sinks, starts, arcs, sender_starts, senders.astype(np.int32))
