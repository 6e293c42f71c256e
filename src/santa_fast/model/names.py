"""The names of the players, or of the items."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from santa_fast.model.errors import InvalidInstance

NAMES_IN_A_MESSAGE = 8


class Names:
    """Distinct names by position. Where none were given, the positions serve as names."""

    def __init__(self, kind: str, count: int, given: Iterable[Hashable] | None = None) -> None:
        self.kind = kind
        self.labels: Sequence[Hashable] = range(count)
        self._positions: dict[Hashable, int] | None = None
        if given is None or (isinstance(given, range) and given == range(count)):
            return
        self.labels = listed_names(kind, given)
        if len(self.labels) != count:
            raise InvalidInstance(f"{len(self.labels)} {kind} names are given for {count} {kind}s")
        self._positions = dict(zip(self.labels, range(count), strict=True))

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def given(self) -> bool:
        return self._positions is not None

    def position(self, name: Any, where: str) -> int:
        """Where a name stands. `where` says, in an error, which argument held the name."""
        if self._positions is None:
            if isinstance(name, Integral) and 0 <= int(name) < len(self):
                return int(name)
        elif isinstance(name, Hashable) and name in self._positions:
            return self._positions[name]
        raise InvalidInstance(f"{where}: there is no {self.kind} {plain(name)!r}")

    def one(self, position: int | np.integer[Any]) -> str:
        """A phrase such as "player 'Ann'" or "item 3"."""
        return f"{self.kind} {self.labels[int(position)]!r}"

    def some(self, positions: Sequence[int] | np.ndarray[Any, Any]) -> str:
        """A phrase such as "players 'Ann' and 'Bo'", cut short if it is long."""
        if len(positions) == 1:
            return self.one(positions[0])
        shown = [repr(self.labels[position]) for position in positions[:NAMES_IN_A_MESSAGE]]
        hidden = len(positions) - len(shown)
        last = f"{hidden} more" if hidden else shown.pop()
        return f"{self.kind}s {', '.join(shown)} and {last}"

    def pick(self, positions: Iterable[int]) -> list[Hashable]:
        return [self.labels[position] for position in positions]


def plain(name: Any) -> Any:
    return name.item() if isinstance(name, np.generic) else name


def listed_names(kind: str, given: Any) -> tuple[Hashable, ...]:
    """The names as a tuple, checked to be hashable and distinct."""
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise InvalidInstance(f"{kind}s must be a sequence of names, not {given!r}")
    labels = tuple(given.tolist() if hasattr(given, "tolist") else map(plain, given))
    try:
        distinct = len(set(labels)) == len(labels)
    except TypeError as error:
        raise InvalidInstance(f"{kind} names must be hashable: {error}") from None
    if not distinct:
        first: dict[Hashable, int] = {}
        for position, name in enumerate(labels):
            if first.setdefault(name, position) != position:
                raise InvalidInstance(
                    f"duplicate {kind} name {name!r}, at positions {first[name]} and {position}"
                )
    return labels
