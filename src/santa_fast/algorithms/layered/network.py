"""Canonical instances, private items, and the paths of their flow network (Section 2)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from santa_fast._core.arrays import Bools, Indices, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.flat import Columns
from santa_fast._core.graph.matching import match_rows
from santa_fast._core.papers.elementary_paths import trace_back
from santa_fast.model.lazy import lazy
from santa_fast.model.rows import positions, rows_of, starts_of

NOBODY = -1


class OutOfTime(Exception):
    """The budget ran out within a stage. The attempt at that target is given up."""


@dataclass(frozen=True, eq=False)
class Canonical:
    """Agents, the heavy ones first, with CSR rows of `wanted` items.

    An agent is satisfied by `needs` items of her row, which is 1 if she is heavy. A light agent is
    also satisfied by her own `heavy_item`, which is not in her row. For heavy agents that is -1.
    """

    n_heavy: int
    n_items: int
    indptr: Indices
    wanted: Indices
    needs: Ints
    heavy_item: Indices

    @property
    def n_agents(self) -> int:
        return len(self.needs)

    @lazy
    def is_light(self) -> Bools:
        return np.arange(self.n_agents) >= self.n_heavy

    @lazy
    def wanted_by(self) -> Indices:
        return rows_of(self.indptr)

    @lazy
    def columns(self) -> Columns:
        return Columns(self.indptr, self.wanted, self.n_items)

    def rows(self, kept: Bools) -> tuple[Indices, Indices, Columns]:
        """The graph of some entries of `wanted`, as the matching and flow kernels take it."""
        starts = starts_of(np.bincount(self.wanted_by[kept], minlength=self.n_agents))
        items = self.wanted[kept]
        return starts, items, Columns(starts, items, self.n_items)

    def mask(self, agents: Indices) -> Bools:
        """The given agents; NOBODY is passed over."""
        chosen = np.zeros(self.n_agents + 1, bool)
        chosen[agents] = True
        return chosen[:-1]


@dataclass(frozen=True, eq=False)
class Paths:
    """Elementary paths with no item in common, each a CSR row of items from its end backwards.

    A path starts at the source, as NOBODY, or at the light agent whose heavy item it begins with.
    """

    starts: Indices
    items: Indices
    origins: Indices
    ends: Indices

    @staticmethod
    def empty() -> Paths:
        return Paths(np.zeros(1, np.int32), *np.empty((3, 0), np.int32))

    def __len__(self) -> int:
        return len(self.ends)

    @lazy
    def path_at(self) -> Indices:
        return rows_of(self.starts)

    def select(self, kept: Bools) -> Paths:
        starts = starts_of(np.diff(self.starts)[kept])
        return Paths(starts, self.items[kept[self.path_at]], self.origins[kept], self.ends[kept])

    def touching(self, items: Bools) -> Bools:
        return np.bincount(self.path_at[items[self.items]], minlength=len(self)) > 0


@dataclass(frozen=True, eq=False)
class Network:
    """A canonical instance with a `private` item, or -1, for each agent.

    A heavy agent without one is a terminal. A light agent without one is retired: she has given up
    her heavy item, and lives on paths found earlier. No free item reaches a terminal directly.
    """

    canonical: Canonical
    private: Indices

    @staticmethod
    def first(canonical: Canonical, budget: Budget) -> Network:
        """Light agents keep their heavy items, and a maximum matching deals the others."""
        private = canonical.heavy_item.copy()
        is_free = Network(canonical, private).owner == NOBODY
        open_pairs = is_free[canonical.wanted] & ~canonical.is_light[canonical.wanted_by]
        holder, crowded = match_rows(*canonical.rows(open_pairs), budget)
        if crowded is None:
            raise OutOfTime
        private[holder[holder >= 0]] = positions(holder >= 0)
        return Network(canonical, private)

    @lazy
    def owner(self) -> Indices:
        owner = np.full(self.canonical.n_items, NOBODY, np.int32)
        owner[self.private[self.private >= 0]] = positions(self.private >= 0)
        return owner

    @lazy
    def terminals(self) -> Indices:
        return positions(self.private[: self.canonical.n_heavy] < 0)

    @lazy
    def is_retired(self) -> Bools:
        return self.canonical.is_light & (self.private < 0)

    def paths(self, ends: Indices, last_items: Indices, held: Indices) -> Paths:
        """The paths by which agents get items, when each heavy agent is given `held[agent]`."""
        starts, items = trace_back(last_items, held, self.owner, self.canonical.n_heavy)
        return Paths(starts, items, self.owner[items[starts[1:] - 1]], ends)

    def feeding(self, paths: Paths, roots: Bools) -> Paths:
        """Those of the paths that lead to some roots, at once or by way of other light agents."""
        needed = roots
        while True:
            kept = needed[paths.ends]
            senders = self.canonical.mask(paths.origins[kept])
            if not (senders & ~needed).any():
                return paths.select(kept)
            needed = needed | senders

    def holders(self, *systems: Paths) -> Indices:
        """Lemma 2: each item's agent, once the items have moved one step along disjoint paths."""
        holder = self.owner.copy()
        for paths in systems:
            takers = np.roll(self.owner[paths.items], 1)
            takers[paths.starts[:-1]] = paths.ends
            holder[paths.items] = takers
        return holder
