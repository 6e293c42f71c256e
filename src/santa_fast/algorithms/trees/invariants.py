"""The papers' invariants, recounted from scratch after each step when `check` is on.

This reads only the steps, in plain Python, and counts disjoint paths with SciPy's maximum flow.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from santa_fast.algorithms.trees.parameters import Laziness
from santa_fast.algorithms.trees.pools import Pools
from santa_fast.algorithms.trees.trace import Edge, Step
from santa_fast.model.errors import VerificationError


def _items(edges: Iterable[Edge]) -> set[int]:
    return {item for edge in edges for item in edge.items}


def _are_disjoint(edges: Sequence[Edge]) -> bool:
    return len(_items(edges)) == sum(len(edge.items) for edge in edges)


class _Invariants:
    """What holds for both trees."""

    def __init__(self, pools: Pools) -> None:
        item = pools.item.tolist()
        thin = [set(item[a:b]) for a, b in zip(pools.start, pools.stop, strict=True)]
        self.fat = [set(item[a:b]) for a, b in zip(pools.fat_start, pools.fat_stop, strict=True)]
        self.thin = [thin[a:b] for a, b in zip(pools.first_pool, pools.last_pool, strict=True)]
        self.weight: list[int] = pools.weight.tolist()
        self.need, self.claim = int(pools.need.max(initial=1)), int(pools.claim.max(initial=1))
        self.heaviest = max((self.weight[item] for pool in thin for item in pool), default=0)
        self.last: Step | None = None
        self.signature: list[float] = []

    def require(self, holds: bool, invariant: str) -> None:
        if not holds:
            raise VerificationError(f"a step of the tree broke the invariant that {invariant}")

    def weigh(self, items: Iterable[int]) -> int:
        return sum(self.weight[item] for item in items)

    def is_minimal(self, edge: Edge, goal: int) -> bool:
        if edge.fat:
            return len(edge.items) == 1 and edge.items[0] in self.fat[edge.player]
        total, lightest = self.weigh(edge.items), min(self.weight[item] for item in edge.items)
        in_one_pool = any(pool.issuperset(edge.items) for pool in self.thin[edge.player])
        return in_one_pool and total - lightest < goal <= total

    def has_thin_edge(self, player: int, taken: set[int]) -> bool:
        return any(self.weigh(pool - taken) >= self.claim for pool in self.thin[player])

    def check_matching(self, step: Step) -> None:
        before = self.last or step
        new = set(step.matching) - set(before.matching) if self.last else step.matching
        self.require(all(self.is_minimal(e, self.need) for e in new), "bundles are minimal")
        matched = {edge.player for edge in before.matching}
        matched |= {step.root} if step.kind == "serve" else set()
        self.require(matched == {e.player for e in step.matching}, "matched players stay matched")
        # Half-way through a cascade a fat item may be in the air.
        if "cascade" not in (step.kind, before.kind):
            counts = [sum(edge.fat for edge in state.matching) for state in (before, step)]
            self.require(counts[0] == counts[1], "the number of fat edges is constant")
        wanted = step.addable + step.ready
        self.require(_are_disjoint(wanted), "wanted edges are disjoint")
        self.require(all(self.is_minimal(e, self.claim) for e in wanted), "claims are minimal")
        if step.kind in ("plant", "serve"):
            self.require(not wanted + step.blocking, "no tree is left between players")

    def check_descent(self, signature: list[float]) -> None:
        self.require(signature < self.signature, "the signature falls")
        self.signature = signature


class PlainInvariants(_Invariants):
    """`floor` is given for the tree that grows by distance."""

    def __init__(self, pools: Pools, floor: int | None) -> None:
        super().__init__(pools)
        self.floor = floor

    def check(self, step: Step) -> None:
        self.check_matching(step)
        if step.kind == "plant":
            self.signature = [math.inf]
        elif step.kind in ("extend", "contract"):
            blockers = self.check_tree(step)
            if self.floor is None:
                self.check_descent([*blockers, math.inf])
            else:
                self.check_distances(step, self.floor)
        elif step.kind == "abort" and self.floor is None:
            taken = _items(step.addable + step.blocking)
            players = [step.root, *(edge.player for edge in step.blocking)]
            can_grow = any(self.fat[p] - taken or self.has_thin_edge(p, taken) for p in players)
            self.require(not can_grow, "the search gives up only when no edge is addable")
        self.last = step

    def check_tree(self, step: Step) -> list[int]:
        """Returns the number of blockers of each addable edge."""
        edge_of = {item: i for i, edge in enumerate(step.addable) for item in edge.items}
        meets = {e.player: {edge_of[j] for j in e.items if j in edge_of} for e in step.matching}
        blockers = {edge.player for edge in step.blocking}
        self.require(
            all(len(met) == (player in blockers) for player, met in meets.items()),
            "each blocker meets exactly one addable edge, and no other bundle meets any",
        )
        counts = Counter(i for met in meets.values() for i in met)
        self.require(len(counts) == len(step.addable), "each addable edge has a blocker")
        owners = {edge.player for edge in step.addable}
        self.require(owners <= blockers | {step.root}, "addable edges belong to the tree's players")
        n_fat = sum(edge.fat for edge in step.blocking)
        self.require(sum(e.fat for e in step.addable) == n_fat, "fat edges have one fat blocker")
        thin_weight = self.weigh(_items(e for e in step.addable + step.blocking if not e.fat))
        self.require(
            thin_weight <= (2 * self.need - 2 + self.heaviest) * (len(blockers) - n_fat),
            "thin blockers pay for the thin items in the tree",
        )
        return [counts[i] for i in range(len(step.addable))]

    def check_distances(self, step: Step, floor: int) -> None:
        wanted = Counter((edge.layer, edge.fat) for edge in step.addable)
        blocking = Counter((edge.layer, edge.fat) for edge in step.blocking)
        order = [(layer, fat) for layer in range(len(self.fat) + 1) for fat in (False, True)]
        self.check_descent([n for key in order for n in (-wanted[key], blocking[key])])
        layer_of = {step.root: 0} | {edge.player: edge.layer for edge in step.blocking}
        newest = step.addable[-1]
        depth, taken = layer_of[newest.player], _items(step.addable + step.blocking)
        for player, layer in layer_of.items():
            fat_is_nearer = layer < depth or (layer == depth and not newest.fat)
            self.require(
                not (fat_is_nearer and self.fat[player] - taken)
                and not (layer < depth and self.has_thin_edge(player, taken)),
                "no addable edge is nearer than the last one added",
            )
        thin_within = np.cumsum([blocking[layer, False] for layer in range(depth + 1)]).tolist()
        self.require(
            all((2 * self.need - 1) * b >= floor * (a + 1) for a, b in pairwise(thin_within)),
            "thin blockers multiply with distance, which keeps it logarithmic",
        )


class LazyInvariants(_Invariants):
    def __init__(self, pools: Pools, laziness: Laziness) -> None:
        super().__init__(pools)
        self.laziness = laziness
        self.built_with: list[int] = []  # the papers' d, by layer

    def check(self, step: Step) -> None:
        self.check_matching(step)
        self.check_paths(step)
        if step.kind == "plant":
            self.signature, self.built_with = [1, math.inf], [0]
        elif step.kind == "build":
            self.check_build(step)
        elif step.kind in ("collapse", "serve"):
            self.check_collapse(step)
        elif step.kind == "settle":
            self.check_layers(step)
        self.last = step

    def layers(self, step: Step) -> list[list[int]]:
        layers = [[step.root], *([] for _ in self.built_with[1:])]
        for edge in step.blocking:
            layers[edge.layer].append(edge.player)
        return layers

    def count_paths(self, step: Step, layer: int, sinks: Collection[int]) -> int:
        """The papers' DP, from the players up to a layer. Player p is the arc (2p, 2p + 1)."""
        from scipy.sparse.csgraph import maximum_flow

        if not sinks:
            return 0
        n = len(self.fat)
        source, sink = 2 * n, 2 * n + 1
        holder = {edge.items[0]: edge.player for edge in step.matching if edge.fat}
        arcs = [(2 * p, 2 * p + 1) for p in range(n)] + [(2 * p + 1, sink) for p in sinks]
        arcs += [(source, 2 * e.player) for e in step.blocking if e.layer <= layer]
        arcs += [(source, 2 * step.root)]
        arcs += [(2 * p + 1, 2 * holder[j]) for p in range(n) for j in self.fat[p] if j in holder]
        tails, heads = np.array(arcs, np.int32).T
        network = csr_array((np.ones(len(arcs), np.int32), (tails, heads)), (sink + 1, sink + 1))
        return int(maximum_flow(network, source, sink).flow_value)

    def first_collapsible(self, step: Step) -> tuple[int, int] | None:
        """The earliest layer whose part of the canonical decomposition is enough, and its size."""
        before, ready = 0, {edge.player for edge in step.ready}
        for layer, players in enumerate(self.layers(step)):
            gained = self.count_paths(step, layer, ready) - before
            if gained and gained >= self.laziness.mu * len(players):
                return layer, gained
            before += gained
        return None

    def check_paths(self, step: Step) -> None:
        holder = {edge.items[0]: edge.player for edge in step.matching if edge.fat}
        sources = {step.root, *(edge.player for edge in step.blocking)}
        sinks = {edge.player for edge in step.addable + step.ready}
        players = [player for path in step.paths for player in path[::2]]
        self.require(len(set(players)) == len(players), "paths are disjoint")
        for path in step.paths:
            arcs = zip(path[::2], path[1::2], path[2::2], strict=False)
            self.require(
                path[0] in sources
                and path[-1] in sinks
                and all(j in self.fat[p] and holder[j] == q for p, j, q in arcs),
                "paths alternate from the tree's players to its edges",
            )

    def check_build(self, step: Step) -> None:
        top, wanted = len(self.built_with) - 1, step.addable + step.ready
        taken = _items(wanted) | _items(edge for edge in step.blocking if edge.layer <= top)
        sinks = {edge.player for edge in wanted}
        candidates = {p for p in range(len(self.fat)) if self.has_thin_edge(p, taken)}
        n_paths = self.count_paths(step, top, sinks)
        self.require(n_paths == len(step.paths), "the paths are as many as possible")
        self.require(
            n_paths == self.count_paths(step, top, sinks | candidates), "no candidate edge is left"
        )
        self.built_with.append(n_paths)
        blocked = _items(step.addable)
        self.require(
            {edge.player for edge in step.matching if blocked.intersection(edge.items)}
            <= {edge.player for edge in step.blocking},
            "every blocker is in the tree",
        )

    def check_collapse(self, step: Step) -> None:
        assert self.last is not None
        due = self.first_collapsible(self.last)
        self.require(due is not None, "a layer collapses only when a share mu of it can leave")
        layer, n_leaving = due or (0, 0)
        sizes = [len(players) for players in self.layers(self.last)[: layer + 1]]
        sizes[-1] -= n_leaving
        found = Counter(edge.layer for edge in step.blocking) + Counter({0: step.kind != "serve"})
        self.require(
            found == +Counter(dict(enumerate(sizes))),
            "the earliest collapsible layer loses its paths' sources, and deeper layers go",
        )
        del self.built_with[layer + 1 :]

    def check_layers(self, step: Step) -> None:
        laziness, held = self.laziness, _items(step.matching)
        sizes = [len(players) for players in self.layers(step)]
        self.check_descent([*sizes, math.inf])
        self.require(
            all(self.weigh(set(e.items) - held) >= self.need for e in step.ready)
            and all(self.weigh(set(e.items) - held) < self.need for e in step.addable),
            "an edge is ready exactly if enough of it is free",
        )
        self.require(self.first_collapsible(step) is None, "no layer is left collapsible")
        ready = {edge.player for edge in step.ready}
        self.require(
            self.count_paths(step, len(sizes), ready) == len(ready), "ready edges end paths"
        )
        for layer in range(1, len(sizes)):
            earlier, built_with = sum(sizes[:layer]), self.built_with[layer]
            addable = {edge.player for edge in step.addable if edge.layer <= layer}
            self.require(
                self.count_paths(step, layer - 1, addable | ready) >= built_with >= len(addable),
                "a layer keeps the paths that it was built with",
            )
            own = sum(edge.layer == layer for edge in step.addable + step.ready)
            self.require(
                (own if laziness.clustered else built_with) >= laziness.gamma * earlier,
                "a layer has edges for a share gamma of the players before it",
            )
            self.require(sizes[layer] >= laziness.growth * earlier, "layers grow exponentially")
