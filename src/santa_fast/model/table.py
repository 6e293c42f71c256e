"""The pairs on offer, and their values, as flat arrays."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from santa_fast._core.arrays import INDEX_BOUND, Bools, Indices
from santa_fast._core.tally import find_pairs
from santa_fast.model.errors import InvalidInstance
from santa_fast.model.rows import row_sums, rows_of, starts_of

Array = TypeVar("Array", bound=np.ndarray[Any, Any])


def read_only(array: Array) -> Array:
    view = array.view()
    view.setflags(write=False)
    return view


def check_size(what: str, count: int) -> None:
    if count > INDEX_BOUND:
        raise InvalidInstance(f"{count:,} {what} are too many: the limit is {INDEX_BOUND:,}")


@dataclass(frozen=True, eq=False)
class Table:
    """CSR rows with rising items, one a player; or, if `shared`, one row for all the players."""

    n_players: int
    n_items: int
    indptr: Indices
    item: Indices
    value: NDArray[Any]

    def __setstate__(self, fields: dict[str, Any]) -> None:
        for name, field in fields.items():
            self.__dict__[name] = read_only(field) if isinstance(field, np.ndarray) else field

    @property
    def shared(self) -> bool:
        return len(self.indptr) - 1 < self.n_players

    @property
    def start(self) -> Indices:
        return self.by_player(self.indptr[:-1])

    @property
    def stop(self) -> Indices:
        return self.by_player(self.indptr[1:])

    def by_player(self, by_row: Array) -> Array:
        return by_row.repeat(self.n_players) if self.shared else by_row  # type: ignore[return-value]

    def totals(self, numbers: NDArray[Any]) -> NDArray[Any]:
        """Each player's sum of a number given for each pair."""
        return self.by_player(row_sums(self.indptr, numbers))

    def owners(self) -> Indices:
        """The row of each pair."""
        return rows_of(self.indptr)

    def owner(self, pair: int | np.integer[Any]) -> int:
        return int(np.searchsorted(self.indptr, pair, side="right")) - 1

    def find(self, players: NDArray[Any], items: NDArray[Any]) -> Indices:
        """The position of each (player, item), or -1 if it is not on offer."""
        rows = np.zeros(len(players), np.int32) if self.shared else players
        asked = (np.ascontiguousarray(each, np.int32) for each in (rows, items))
        return find_pairs(self.indptr, self.item, *asked)

    def select(self, kept: Bools) -> Self:
        """The table of the pairs in a mask."""
        indptr = starts_of(row_sums(self.indptr, kept))
        return replace(self, indptr=indptr, item=self.item[kept], value=self.value[kept])

    def expanded(self) -> Self:
        """The same pairs with a row for each player."""
        if not self.shared:
            return self
        check_size("pairs", self.n_players * len(self.item))
        indptr = np.arange(self.n_players + 1, dtype=np.int32) * np.int32(len(self.item))
        item, value = np.tile(self.item, self.n_players), np.tile(self.value, self.n_players)
        return replace(self, indptr=indptr, item=item, value=value)

    def to_sparse(self) -> csr_array[Any]:
        rows = self.expanded()
        return csr_array((rows.value, rows.item, rows.indptr), (self.n_players, self.n_items))
