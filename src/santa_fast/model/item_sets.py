"""Limits on sets of items, as flat arrays."""

from __future__ import annotations

from dataclasses import dataclass

from santa_fast._core.arrays import Bools, Indices


@dataclass(frozen=True, eq=False)
class ItemSets:
    """Set s holds items[starts[s]:starts[s + 1]], which rise. Its count may be at most most[s].

    As an instance's pools, a set counts its items' copies among all players.
    """

    starts: Indices
    items: Indices
    most: Indices

    def __len__(self) -> int:
        return len(self.most)


@dataclass(frozen=True, eq=False)
class BundleSets(ItemSets):
    """Groups, conflicts and items that go together: each set counts its items in one bundle.

    The count must be at least least[s]; and if `is_together[s]`, it must be none or all. A set
    binds everyone unless `is_scoped[s]`, and then players[player_starts[s]:player_starts[s + 1]].
    """

    least: Indices
    is_together: Bools
    is_scoped: Bools
    player_starts: Indices
    players: Indices
