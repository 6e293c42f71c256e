"""The proof of an upper bound."""

from __future__ import annotations

from dataclasses import dataclass

from santa_fast._core.arrays import Ints


@dataclass(frozen=True, eq=False, repr=False)
class Certificate:
    """Item prices at which the players' cheapest bundles worth `target` cost more than all items.

    - `target`: an integer that not everyone can reach; with entitlements, one for each player.
    - `prices`: int64, one an item. A negative price counts `min_copies` times, others `copies`.
    - `floors`: int64, one a player. No allowed bundle worth her target costs less.
    - `multipliers`: int64, three a player. Hints that let a checker confirm her floor quickly.
    - `scale`: values are multiplied by this power of two and rounded up; 1 for integer values.
    - `upper_bound`: what all this proves, in the caller's units.
    """

    target: int | Ints
    prices: Ints
    floors: Ints
    multipliers: Ints
    scale: float
    upper_bound: float

    def __repr__(self) -> str:
        priced = int((self.prices != 0).sum())
        return f"Certificate(upper_bound={self.upper_bound}, {priced} items priced)"
