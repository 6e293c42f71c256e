"""Limits on sets of items, as flat arrays."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from santa_fast._core.arrays import Bools, Indices
from santa_fast.model.groups import Group, Pool
from santa_fast.model.names import Names
from santa_fast.model.table import read_only


@dataclass(frozen=True, eq=False)
class ItemSets:
    """Set s holds items[starts[s]:starts[s + 1]], which rise. Its count may be at most most[s].

    As an instance's pools, a set counts its items' copies among all players. `names` holds the
    name of each set that has one.
    """

    starts: Indices
    items: Indices
    most: Indices
    names: Mapping[int, str] = field(default_factory=dict, kw_only=True)

    def __post_init__(self) -> None:
        self.__setstate__(dict(self.__dict__))

    def __setstate__(self, fields: dict[str, Any]) -> None:
        for name, held in fields.items():
            self.__dict__[name] = read_only(held) if isinstance(held, np.ndarray) else held

    def __len__(self) -> int:
        return len(self.most)

    def items_of(self, s: int) -> Indices:
        return self.items[self.starts[s] : self.starts[s + 1]]

    def incidence(self, n_items: int) -> csr_array[Any]:
        """Sets x items, with a 1 for each member."""
        ones = np.ones(len(self.items), np.int32)
        return csr_array((ones, self.items, self.starts), (len(self), n_items))

    def title(self, s: int, items: Names) -> str:
        """What a message calls a set."""
        return title("pool", s, self.names.get(s))

    def as_pools(self, items: Names) -> tuple[Pool, ...]:
        return tuple(
            Pool(items.pick(self.items_of(s)), int(self.most[s]), name=self.names.get(s))
            for s in range(len(self))
        )


@dataclass(frozen=True, eq=False)
class BundleSets(ItemSets):
    """Groups, conflicts and items that go together: each set counts its items in one bundle.

    The count must be at least least[s]; and if `is_together[s]`, it must be none or all. A set
    binds everyone unless `is_scoped[s]`, and then players[player_starts[s]:player_starts[s + 1]],
    which rise. most[s] is no more than the set's size.

    First come `n_groups` groups, in the caller's order, then `n_conflicts` distinct conflicts.
    The rest go together: they are disjoint, and have two items or more.
    """

    least: Indices
    is_together: Bools
    is_scoped: Bools
    player_starts: Indices
    players: Indices
    n_groups: int = field(default=0, kw_only=True)
    n_conflicts: int = field(default=0, kw_only=True)

    def span(self, limit: str) -> range:
        """The sets that "groups", "conflicts" or "together" gave."""
        ends = (0, self.n_groups, self.n_groups + self.n_conflicts, len(self))
        place = ("groups", "conflicts", "together").index(limit)
        return range(ends[place], ends[place + 1])

    def players_of(self, s: int) -> Indices:
        return self.players[self.player_starts[s] : self.player_starts[s + 1]]

    @property
    def conflicts(self) -> Indices:
        """Conflicts x 2."""
        first = self.starts[self.n_groups]
        return self.items[first : first + 2 * self.n_conflicts].reshape(-1, 2)

    def title(self, s: int, items: Names) -> str:
        if s < self.n_groups:
            return title("group", s, self.names.get(s))
        kind = "the set" if self.is_together[s] else "the conflict"
        return f"{kind} of {items.some(self.items_of(s))}"

    def as_groups(self, players: Names, items: Names) -> tuple[Group, ...]:
        return tuple(
            Group(
                items.pick(self.items_of(s)),
                int(self.least[s]),
                int(self.most[s]),
                players.pick(self.players_of(s)) if self.is_scoped[s] else None,
                name=self.names.get(s),
            )
            for s in range(self.n_groups)
        )


def title(kind: str, position: int, name: str | None) -> str:
    """A phrase such as "group 'senior'" or "pool 3"."""
    return f"{kind} {position if name is None else repr(name)}"
