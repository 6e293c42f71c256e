"""Looking on while a tree grows: the options `max_steps`, `check` and `trace`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, cast

import numpy as np

from santa_fast._core.arrays import Indices
from santa_fast._core.papers.lazy_tree import LazyTree
from santa_fast._core.papers.plain_tree import PlainTree
from santa_fast._core.papers.tree_search import Event
from santa_fast._run.run import Run
from santa_fast.algorithms.trees.invariants import LazyInvariants, PlainInvariants
from santa_fast.algorithms.trees.parameters import Laziness, Style
from santa_fast.algorithms.trees.pools import FAT, NOBODY, Pools
from santa_fast.algorithms.trees.trace import Edge, Kind, Step
from santa_fast.arguments import flag, whole_number
from santa_fast.model.errors import InvalidOption

MOST_TRACED_ITEMS = 5000
MOST_TRACED_PLAYERS = 500
MOST_TRACED_STEPS = 10_000

Tree = PlainTree | LazyTree


@dataclass(frozen=True)
class Watch:
    max_steps: int | None
    check: bool
    trace: bool

    @staticmethod
    def of(run: Run, max_steps: Any, check: Any, trace: Any) -> Watch:
        steps = None if max_steps is None else whole_number("max_steps", max_steps, 1)
        watch = Watch(steps, flag("check", check), flag("trace", trace))
        n_players, n_items = run.problem.n_players, run.problem.n_items
        if watch.trace and (n_players > MOST_TRACED_PLAYERS or n_items > MOST_TRACED_ITEMS):
            raise InvalidOption(
                f"trace copies the matching at every step, so it takes at most "
                f"{MOST_TRACED_PLAYERS} players and {MOST_TRACED_ITEMS} items, "
                f"not {n_players} and {n_items}"
            )
        return watch


def observer_for(
    run: Run,
    watch: Watch,
    tree: Tree,
    pools: Pools,
    style: Style,
    target: int,
    pool_player: Indices | None,
) -> Callable[[Event], None] | None:
    if not (watch.check or watch.trace):
        return None
    whole = run.instance.is_integral
    shown_target = target if whole else run.reduction.grid.rounded_up(Fraction(target))
    invariants = (
        LazyInvariants(pools, style)
        if isinstance(style, Laziness)
        else PlainInvariants(pools, style.floor if style else None)
    )
    root = NOBODY

    def observe(event: Event) -> None:
        nonlocal root
        root = int(tree.members[0]) if event == Event.PLANT else root
        tracing = watch.trace and len(run.stats.steps) < MOST_TRACED_STEPS
        if not (watch.check or tracing):
            return
        step = _snapshot(tree, cast("Kind", event.name.lower()), shown_target, root)
        if watch.check:
            invariants.check(step)
            run.count("checks")
        if tracing:
            named = step if pool_player is None else _by_member(step, tree, pools, pool_player)
            run.stats.steps.append(named)

    return observe


def _snapshot(tree: Tree, kind: Kind, target: float, root: int) -> Step:
    bundles: dict[int, list[int]] = {}
    for item, holder in enumerate(tree.holders.tolist()):
        bundles.setdefault(holder, []).append(item)
    matching = {
        player: Edge(player, tuple(bundles[player]), pool == FAT, -1)
        for player, pool in enumerate(tree.pools_held.tolist())
        if pool != NOBODY
    }
    layers = tree.layers.tolist()
    blocking = [matching[p]._replace(layer=layers[p]) for p in tree.members[1:].tolist()]
    edges = [Edge(player, items, pool == FAT, layer) for player, pool, layer, items in tree.edges()]
    ready = set(tree.ready_players()) if isinstance(tree, LazyTree) else set()
    return Step(
        kind,
        target,
        root,
        addable=tuple(edge for edge in edges if edge.player not in ready),
        ready=tuple(edge for edge in edges if edge.player in ready),
        blocking=tuple(blocking),
        paths=tuple(tree.paths()) if isinstance(tree, LazyTree) else (),
        matching=tuple(matching.values()),
    )


def _by_member(step: Step, tree: Tree, pools: Pools, pool_player: Indices) -> Step:
    """A step of clusters, with each edge given to the member whose items it holds."""
    pool = np.where(tree.pools_held >= 0, tree.pools_held, pools.first_pool)
    holding = pool_player[pool].tolist()
    wanting = {cluster: int(pool_player[pool]) for cluster, pool, _, _ in tree.edges()}

    def renamed(edges: tuple[Edge, ...], names: Any) -> tuple[Edge, ...]:
        return tuple(edge._replace(player=names[edge.player]) for edge in edges)

    return replace(
        step,
        root=holding[step.root],
        addable=renamed(step.addable, wanting),
        ready=renamed(step.ready, wanting),
        blocking=renamed(step.blocking, holding),
        paths=tuple((wanting[path[0]],) for path in step.paths),
        matching=renamed(step.matching, holding),
    )
