"""What the families share: checked arguments, and random sets of pairs."""

from __future__ import annotations

import os
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.sparse import csr_array

from santa_fast._core.arrays import Ints
from santa_fast.arguments import whole_number
from santa_fast.model.errors import InvalidInstance
from santa_fast.model.instance import Instance
from santa_fast.model.table import check_size

# The peak memory of making an instance, as measured for the sparse families.
BYTES_A_PAIR = 48


class Family(Protocol):
    __name__: str

    def __call__(self, n_players: int, *, seed: int = 0) -> Instance: ...


def check_room(n_pairs: int, bytes_a_pair: int = BYTES_A_PAIR) -> None:
    """Refuse at once what would fill the memory slowly, and then get the process killed."""
    check_size("pairs", n_pairs)
    needed, memory = n_pairs * bytes_a_pair, machine_memory()
    if memory is not None and needed > memory:
        raise InvalidInstance(
            f"{n_pairs:,} pairs are too many: making them takes about {needed / 1e9:.1f} GB, "
            f"and this machine has {memory / 1e9:.1f} GB"
        )


def machine_memory() -> int | None:
    """In bytes, if the system tells. Windows does not, but it refuses memory that it lacks."""
    try:
        pages = os.sysconf("SC_PHYS_PAGES")
        return pages * os.sysconf("SC_PAGE_SIZE") if pages > 0 else None
    except (AttributeError, ValueError, OSError):
        return None


def begin(
    n_players: Any,
    seed: Any,
    pairs_each: int,
    *,
    dense: bool = False,
    fewest: int = 1,
    bytes_a_pair: int = BYTES_A_PAIR,
) -> tuple[int, Generator]:
    """The checked size and a generator. If `dense`, `pairs_each` grows with the players too."""
    n = whole_number("n_players", n_players, fewest)
    check_size("players", n)
    check_room(n * pairs_each * (n if dense else 1), bytes_a_pair)
    return n, np.random.default_rng(whole_number("seed", seed, 0))


class Pairs(NamedTuple):
    """Distinct pairs, sorted by player and then by item."""

    players: Ints
    items: Ints
    shape: tuple[int, int]

    @staticmethod
    def of(players: Ints, items: Ints, shape: tuple[int, int]) -> Pairs:
        keys = np.sort(players * shape[1] + items)
        return Pairs(*np.divmod(keys[np.diff(keys, prepend=-1) > 0], shape[1]), shape)

    def valued(self, values: NDArray[Any], **limits: Any) -> Instance:
        """The instance with one value for each pair, rounded down."""
        indptr = np.searchsorted(self.players, np.arange(self.shape[0] + 1)).astype(np.int32)
        entries = (values.astype(np.int64), self.items.astype(np.int32), indptr)
        return Instance(csr_array(entries, shape=self.shape), copy=False, **limits)


def even_takers(random: Generator, n_players: int, n_items: int, takers: int) -> tuple[Ints, Ints]:
    """Deal all items out `takers` times, so that every player is offered about as many."""
    players = np.concatenate([random.permutation(n_items) % n_players for _ in range(takers)])
    return players, np.tile(np.arange(n_items), takers)
