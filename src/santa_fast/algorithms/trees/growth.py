"""Running a tree kernel for one target: its start, its counters and its answer."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from santa_fast._core.arrays import Indices
from santa_fast._core.papers.lazy_tree import LazyTree
from santa_fast._core.papers.plain_tree import NearestTree, PlainTree
from santa_fast._core.papers.tree_search import Outcome
from santa_fast._dual.proof import Proof
from santa_fast._problem.problem import Holding, Problem
from santa_fast._run.answer import Answer
from santa_fast._run.run import Run
from santa_fast.algorithms.trees.parameters import Nearest, Style
from santa_fast.algorithms.trees.pools import NOBODY, Pools, Sizes
from santa_fast.algorithms.trees.refutation import Shortage
from santa_fast.algorithms.trees.supply import Supply
from santa_fast.algorithms.trees.watching import Tree, Watch, observer_for


def new_tree(pools: Pools, fat_holder: Indices, style: Style) -> Tree:
    if style is None:
        return PlainTree(pools, fat_holder)
    if isinstance(style, Nearest):
        return NearestTree(pools, fat_holder, style.floor)
    # A share too small for the kernel's numbers asks for one path, as zero does.
    mu = style.mu if style.mu.denominator < 1 << 31 else Fraction(0)
    shares = mu.as_integer_ratio(), style.gamma.as_integer_ratio()
    return LazyTree(pools, fat_holder, *shares, style.floor, style.clustered)


def grow(
    run: Run,
    watch: Watch,
    pools: Pools,
    style: Style,
    target: int,
    pool_player: Indices | None = None,
) -> tuple[Outcome, Tree | None]:
    """Serve every player of the pools. `pool_player` names the real players behind clusters."""
    with run.phase("fat matching"):
        fat_holder = pools.match_fat_items(run.budget)
    if fat_holder is None:
        return Outcome.STOPPED, None
    with run.phase("trees"):
        tree = new_tree(pools, fat_holder, style)
        observer = observer_for(run, watch, tree, pools, style, target, pool_player)
        outcome = tree.run(run.budget, watch.max_steps, observer)
    for name, amount in tree.counters.items():
        so_far = run.stats.counters.get(name, 0)
        run.count(name, max(amount - so_far, 0) if name.startswith("max_") else amount)
    return outcome, tree


def attempt_by_tree(
    supply: Supply,
    watch: Watch,
    sizes: Sizes,
    style: Style,
    target: int,
    refute: Callable[[Shortage], Proof | None],
    lp_target: int | None = None,
) -> Answer:
    """The tree's allocation for a target, or the proof in the tree that got stuck.

    `lp_target` is a lower target whose LP solutions would serve the tree as well.
    """
    run, pools = supply.run, supply.pools(sizes, lp_target or target)
    if not isinstance(pools, Pools):
        return Answer(proof=pools)
    limited = replace(watch, max_steps=watch.max_steps or supply.max_steps)
    outcome, tree = grow(run, limited, pools, style, target)
    if tree is None or outcome == Outcome.STOPPED:
        stalled = watch.max_steps is None and not run.budget.exhausted
        return Answer(proof=supply.give_up(target) if stalled else None)
    if outcome == Outcome.SERVED:
        return Answer(holding_of(run.problem, tree.holders))
    with run.phase("certificate"):
        fat = supply.worth >= sizes.fat_from
        return Answer(proof=refute(Shortage(tree.witnesses(), fat, tree.tree_items())))


def holding_of(problem: Problem, holders: Indices) -> Holding:
    """The allocation that gives each item to its holder."""
    table = problem.table
    holder_by_pair = holders[table.item]
    held = holder_by_pair != NOBODY if table.shared else holder_by_pair == table.owners()
    pairs = np.flatnonzero(held).astype(np.int32)
    return Holding(holder_by_pair[pairs], pairs)
