"""Proof trees from arbitrary prices, and edits of them, against the optimum by brute force."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

import santa_fast as sf
from santa_fast._core.budget import Budget
from santa_fast._dual.tree_proof import proof_tree
from santa_fast._problem.chores import as_goods, mirrored
from santa_fast._problem.kinds import Decision, kinds_of
from santa_fast._problem.reduction import reduce
from santa_fast.engine.tree.bundle_search import BundleSearch, Case
from santa_fast.model.rows import rows_of
from santa_fast.parameters import DEFAULTS
from santa_fast.verification.allocation import check_allocation
from santa_fast.verification.tree import check_tree

ARRAYS = ("player_kinds", "item_kinds", "branchings", "prices", "floors", "members")


def ask(problem, level, prices, threads=1, rng=None, **tuning):
    """The search and its answer, reached in thin slices. With `rng`, it starts from two cases."""
    kinds = kinds_of(problem, problem.targets_above(level), 1000)
    tuning = replace(DEFAULTS.partition, **tuning)
    search = BundleSearch(problem, kinds, level, prices, tuning.first_bundles, tuning)
    if rng is not None:
        divide_at_random(rng, search)
    while (answer := search.decide(Budget(work=50_000), threads)) is None:
        pass
    return search, answer


def divide_at_random(rng, search):
    kinds, offers, root = search.kinds, search.kinds.offers, search.root
    pairs = [
        (item, kinds.n_item_kinds + kind)
        for item, kind, value in zip(offers.row, rows_of(offers.start), offers.value, strict=True)
        if offers.most[kind] and (value > 0 < offers.targets[kind] or kinds.fewest[item])
        if kinds.is_pair(item, kinds.n_item_kinds + kind)
    ]
    if pairs:
        sides = [Decision(*pairs[rng.integers(len(pairs))], True)]
        sides.append(sides[0]._replace(is_inside=False))
        search.cases = [Case((side,), root.guesses, root.room) for side in sides]
        root.proof = [sides[0], *search.cases]


def public(instance, reduction, proof):
    tree = proof_tree(reduction, proof)
    return mirrored(tree) if instance.chores else tree


def edited(rng, tree):
    """With one number changed, or some nodes cut out."""
    if rng.random() < 0.2:
        kept = rng.random(len(tree.branchings)) < 0.7
        return replace(tree, branchings=tree.branchings[kept], prices=tree.prices[kept])
    name = rng.choice(ARRAYS).item()
    array = getattr(tree, name).copy()
    if array.size:
        place = rng.integers(array.size)
        choices = [0, 1, 2, -1, (1 << 31) - 1, array.flat[place] + 1, rng.choice(array.ravel())]
        array.flat[place] = min(rng.choice(choices), np.iinfo(array.dtype).max)
    return replace(tree, **{name: array})


def check_trees(rng, case, result, best):
    """The search must reach the optimum and refute what is above it, in a tree that the checker
    accepts. No edit may then pass for a proof that the optimum is out of reach."""
    instance, seen = case.instance(), Counter()
    reduction = reduce(as_goods(instance))
    problem = reduction.problem
    if problem.n_pairs == 0:
        return seen
    holding = reduction.holding(*(each.astype(np.int32) for each in result.allocation.nonzero()))
    level = reachable = problem.below(problem.level(problem.utilities(holding)))
    prices = rng.integers(-3, 10, problem.n_items) * rng.integers(2)
    tuning = {"pivots_per_row": rng.choice([0, 20]), "work_between_sharing": 1000}
    tuning["core_per_row"] = 1
    tuning["rng"] = rng if rng.random() < 0.4 else None
    tuning["first_bundles"] = rng.choice([1000, 1000, 5 * problem.n_players]).item()
    while (answer := ask(problem, level, prices, rng.integers(1, 3), **tuning)[1]).holding:
        check_allocation(instance, reduction.allocation(answer.holding))
        reachable, level = level, problem.level(problem.utilities(answer.holding))
        assert level > reachable, "an allocation that misses the targets"
    targets = problem.targets_above(level)
    assert best <= reduction.upper_bound(targets), "a level within reach was refuted"
    if answer.tree is None:
        assert answer.proof is not None, "no proof"
        return seen
    tree = public(instance, reduction, answer.tree)
    assert check_tree(instance, tree) == tree._bound, "the checker and the tree disagree"
    seen.update(tree.branchings[:, 0].tolist())
    lower = replace(answer.tree, targets=problem.targets_above(reachable))
    false = public(instance, reduction, lower)
    for claim in (false, *(edited(rng, false) for _ in range(6))):
        with suppress(sf.VerificationError):
            proved = check_tree(instance, claim)
            assert proved is None or best <= case.merit(Fraction(proved)), "a false tree"
    return seen
