"""The proof of a bound."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields
from enum import IntEnum
from typing import Any

from scipy.sparse import csr_array

from santa_fast._core.arrays import Indices, Ints

# A tree is neither kept nor checked if its nodes hold more numbers than the first, or if
# players x items is above the second.
MOST_TREE_NUMBERS, MOST_TREE_PAIRS = 1 << 23, 1 << 28


class Rule(IntEnum):
    """What a node of a proof tree does."""

    LEAF = 0
    TOGETHER = 1
    TAKE = 2
    LIST = 3


@dataclass(frozen=True, eq=False, repr=False)
class TreeArrays:
    """The part of a `ProofTree` that is the same in the solver's terms as in the caller's."""

    player_kinds: Indices
    item_kinds: Indices
    branchings: Indices
    prices: Indices
    floors: Ints
    members: Indices


TREE_ARRAYS = tuple(field.name for field in fields(TreeArrays))


@dataclass(frozen=True, eq=False, repr=False)
class ProofTree(TreeArrays):
    """A proof by search that not everyone can reach `target`, with prices at its nodes.

    The other fields, `scale`, `upper_bound`, `lower_bound` and `chores`, are as in a `Certificate`.

    Attributes:
        player_kinds: A number from 0 for each player, shared only by twins.
        item_kinds: The same for items. The *rows* are the kinds of items, and then of players.
        branchings: Three numbers a node. Each node is followed by its inside branch and then its
            outside branch. (0, 0, 0) is a leaf. (1, a, b) has rows a and b in one bundle, or in
            none. (2, i, k) gives out the bundle with the rows `members[i:k]`, or never does again.
            (3, i, 0) lists the bundles within the slack of `floors[i]`; one node follows, unless
            that slack is negative.
        prices: Nodes x kinds of items. They refute a leaf, and elsewhere rule out bundles.
        floors: Lists x kinds of players. As in a `Certificate`, but without the pairs given so far.
        members: The rows of the bundles that branchings give out.
    """

    target: int | Ints
    scale: float
    upper_bound: float
    lower_bound: float = -math.inf
    chores: bool = False

    @property
    def _bound(self) -> float:
        return self.lower_bound if self.chores else self.upper_bound

    def __repr__(self) -> str:
        side = "lower" if self.chores else "upper"
        return f"ProofTree({side}_bound={self._bound}, {len(self.branchings)} nodes)"


@dataclass(frozen=True, eq=False, repr=False)
class Majorants:
    """For each player an additive function that is nowhere below a submodular one.

    Her bundle is worth at most (her offset + the sum of its pairs' `values`) / `scale`, unless a
    single value reaches the target. Only players with a positive floor need one.

    Attributes:
        offsets: An int64 for each player.
        values: An int64 for each wanted pair, in the order of `instance.wants`.
        scale: A power of two.
        anchors: Players x items. A bundle S shows the majorant f(S) + the sum of gains over S.
        tangents: Players x elements. For a built-in function and a player without an anchor,
            where each element's curve is touched by a line.
    """

    offsets: Ints
    values: Ints
    scale: float
    anchors: csr_array[Any]
    tangents: csr_array[Any]


@dataclass(frozen=True, eq=False, repr=False)
class Certificate:
    """Item prices at which the players' cheapest bundles worth `target` cost more than all items.

    Attributes:
        target: An integer that not everyone can reach; with entitlements, one for each player.
        prices: An int64 for each item. A negative price counts `min_copies` times, and others
            `copies` times, as far as pools have room for them.
        floors: An int64 for each player. No allowed bundle worth her target costs less.
        multipliers: Three int64 for each player, which let a checker confirm her floor quickly.
        scale: Values are multiplied by this power of two and rounded up; 1 for integer values.
        upper_bound: What all this proves, in the caller's units; infinite for chores.
        majorants: For a submodular instance, the additive values of which the floors speak.
            Without them, the floors speak of the built-in functions themselves.
        lower_bound: What it proves for chores; minus infinity for goods.
        chores: Whether the values are costs. They are then rounded down, and a bundle meets the
            target if its load is at most that.
        tree: None, or a proof by search of a tighter bound. The other fields hold without it.
    """

    target: int | Ints
    prices: Ints
    floors: Ints
    multipliers: Ints
    scale: float
    upper_bound: float
    majorants: Majorants | None = None
    lower_bound: float = -math.inf
    chores: bool = False
    tree: ProofTree | None = None

    @property
    def _bound(self) -> float:
        return self.lower_bound if self.chores else self.upper_bound

    def __repr__(self) -> str:
        priced = int((self.prices != 0).sum())
        side = "lower" if self.chores else "upper"
        tree = "" if self.tree is None else f", {self.tree}"
        return f"Certificate({side}_bound={self._bound}, {priced} items priced{tree})"


@dataclass(frozen=True, eq=False, repr=False)
class TotalCertificate:
    """Item prices that bound the total of any allocation in which everyone reaches `target`.

    A pair costs its item's price less its worth, which is its scaled value x 2**`shift`, rounded
    up. No allowed bundle that reaches a player's target costs less than her entry in `floors`, so
    no allocation is worth more than the items' prices less the floors. Forced pairs are counted
    apart. `total_bound` is what this proves, in the caller's units. The other fields are as in a
    `Certificate`. For `chores`, a pair's value is minus its cost, and the bound is a lower one.
    """

    target: int | Ints
    prices: Ints
    floors: Ints
    multipliers: Ints
    scale: float
    shift: int
    total_bound: float
    chores: bool = False

    def __repr__(self) -> str:
        priced = int((self.prices != 0).sum())
        return f"TotalCertificate(total_bound={self.total_bound}, {priced} items priced)"
