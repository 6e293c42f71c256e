"""A search that refuted a level, and its translation into the public proof tree."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from santa_fast._core.arrays import Indices, Ints
from santa_fast._dual.proof import public_target
from santa_fast._problem.kinds import Decision, Kinds, some_bundles
from santa_fast._problem.reduction import Reduction
from santa_fast.model.certificate import MOST_TREE_NUMBERS, TREE_ARRAYS, ProofTree, Rule, TreeArrays
from santa_fast.model.rows import positions


@dataclass(frozen=True, eq=False)
class TreeProof(TreeArrays):
    """A `ProofTree` whose `targets` are the problem's."""

    targets: Ints


class Listed(NamedTuple):
    """Prices and floors that make a list, and the nodes below it: a branching, then prices.

    There are none if the prices refute. A bundle that is taken is a range of `members`.
    """

    prices: Ints
    floors: Ints
    nodes: Indices | None = None
    members: Indices = np.empty(0, np.int32)

    def searched(self, record: Indices, start: Indices, members: Indices) -> Listed:
        """From a search's record, which names bundles by their place in these rows."""
        takes = positions(record[:, 0] == Rule.TAKE)
        start, members = some_bundles(start, members, record[takes, 1])
        record[takes, 1], record[takes, 2] = start[:-1], start[1:]
        return self._replace(nodes=record, members=members)


def tree_proof(targets: Ints, kinds: Kinds, steps: Sequence[Decision | Listed]) -> TreeProof | None:
    """From the branchings above the lists, and the lists, in order. None if it is too large."""
    blocks, floors, members, n_members = [], list[Ints](), [], 0
    for step in steps:
        blocks.append(node := np.zeros((1, 3 + kinds.n_item_kinds), np.int32))
        if isinstance(step, Decision):
            node[0, :3] = Rule.TOGETHER, step.item, step.player
            continue
        node[0, :2], node[0, 3:] = (Rule.LIST, len(floors)), step.prices
        if step.nodes is not None:
            step.nodes[step.nodes[:, 0] == Rule.TAKE, 1:3] += n_members
            blocks.append(step.nodes)
        floors.append(step.floors)
        members.append(step.members)
        n_members += len(step.members)
    nodes = np.concatenate(blocks)
    if nodes.size + np.size(floors) + n_members > MOST_TREE_NUMBERS:
        return None
    arrays = nodes[:, :3], nodes[:, 3:], np.array(floors), np.concatenate(members)
    return TreeProof(kinds.of_player, kinds.of_item, *arrays, targets)


def proof_tree(reduction: Reduction, proof: TreeProof) -> ProofTree:
    return ProofTree(
        target=public_target(reduction, proof.targets),
        **{name: getattr(proof, name).copy() for name in TREE_ARRAYS},
        scale=1 if reduction.instance.is_integral else reduction.grid.scale,
        upper_bound=reduction.upper_bound(proof.targets),
    )
