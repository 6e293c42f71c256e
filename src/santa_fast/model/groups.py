"""Groups and pools, as a caller states them."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from santa_fast.model.names import plain


@dataclass(frozen=True)
class Group:
    """Each bundle holds from `least` to `most` of these items. Groups may overlap.

    `items` are names, or a boolean mask. With `players`, given likewise, the group binds only
    their bundles. `name` is used in messages.

    >>> Group(["Ada", "Bo"], least=1, name="senior").items
    ('Ada', 'Bo')
    """

    items: Collection[Hashable]
    least: int = 0
    most: int | None = None
    players: Collection[Hashable] | None = None
    _: KW_ONLY
    name: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "items", as_members(self.items))
        object.__setattr__(self, "players", as_members(self.players))


@dataclass(frozen=True)
class Pool:
    """All players together get at most `most` copies of these items. Pools may overlap.

    `items` are names, or a boolean mask. `name` is used in messages.
    """

    items: Collection[Hashable]
    most: int
    _: KW_ONLY
    name: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "items", as_members(self.items))


def as_members(given: Any) -> Any:
    """A collection as a tuple. Anything else is left for the instance to refuse, with its place."""
    if hasattr(given, "keys"):
        if all(isinstance(mark, bool | np.bool_) for _, mark in given.items()):
            return tuple(plain(name) for name, mark in given.items() if mark)
        if not hasattr(given, "dtype"):
            return given
    if isinstance(given, str | bytes) or not (isinstance(given, Iterable) and np.iterable(given)):
        return given
    return tuple(given.tolist() if hasattr(given, "tolist") else map(plain, given))
