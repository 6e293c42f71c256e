"""Checks an allocation's groups, conflicts, sets that go together, and pools.

A count is formed only where a bundle meets a set, or where a group names the player.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from santa_fast.model.errors import VerificationError
from santa_fast.model.instance import Instance
from santa_fast.model.item_sets import BundleSets

ENTRIES_AT_ONCE = 1 << 22

Counts = tuple[NDArray[Any], NDArray[Any], NDArray[Any]]  # players, sets, and counts


def check_sets(instance: Instance, players: NDArray[Any], items: NDArray[Any]) -> None:
    """`players` and `items` list distinct pairs."""
    if (pools := instance._pools) is not None:
        holders = np.bincount(items, minlength=instance.n_items)
        given = pools.incidence(instance.n_items) @ holders
        for s in np.flatnonzero(given > pools.most)[:1].tolist():
            raise VerificationError(
                f"{pools.title(s, instance._items)} gives out {given[s]} "
                f"{'copy' if given[s] == 1 else 'copies'}, but the limit is at most {pools.most[s]}"
            )
    if (sets := instance._bundle_sets) is None:
        return
    shape = (instance.n_players, instance.n_items)
    held = csr_array((np.ones(len(items), np.int64), (players, items)), shape)
    for counted in (_common_counts(sets, held), _scoped_counts(sets, held)):
        for who, which, counts in counted:
            most = sets.most[which]
            is_split = sets.is_together[which] & (counts > 0) & (counts < most)
            for k in np.flatnonzero(is_split | (counts > most) | (counts < sets.least[which]))[:1]:
                raise _breach(instance, sets, int(which[k]), int(who[k]), held)


def _common_counts(sets: BundleSets, held: csr_array[Any]) -> Iterator[Counts]:
    """Of the sets that bind everyone: the counts above 0, and one 0 below a `least`, if any is."""
    common = np.flatnonzero(~sets.is_scoped)
    sets_of_item = sets.incidence(held.shape[1])[common].T.tocsr()
    is_needed = sets.least[common] > 0
    for first, last in _blocks(held @ np.diff(sets_of_item.indptr)):
        met = (held[first:last] @ sets_of_item).tocoo()
        yield first + met.row, common[met.col], met.data
        n_met = np.bincount(met.row[is_needed[met.col]], minlength=last - first)
        for row in np.flatnonzero(n_met < is_needed.sum())[:1]:
            missed = np.setdiff1d(np.flatnonzero(is_needed), met.col[met.row == row])[:1]
            yield np.array([first + row]), common[missed], np.zeros(1, np.int64)


def _scoped_counts(sets: BundleSets, held: csr_array[Any]) -> Iterator[Counts]:
    if len(sets.players) == 0:
        return
    numbers, n_items = np.arange(len(sets)), held.shape[1]
    members = numbers.repeat(np.diff(sets.starts)) * n_items + sets.items
    members = np.append(members, np.iinfo(np.int64).max)
    binding = numbers.repeat(np.diff(sets.player_starts))
    for first, last in _blocks(np.diff(held.indptr)[sets.players]):
        who, which = sets.players[first:last], binding[first:last]
        bundles = held[who].tocoo()
        asked = which[bundles.row] * n_items + bundles.col
        is_member = members[np.searchsorted(members, asked)] == asked
        yield who, which, np.bincount(bundles.row[is_member], minlength=len(who))


def _blocks(entries: NDArray[Any]) -> Iterator[tuple[int, int]]:
    """Ranges of rows, each small enough to hold in memory."""
    block = np.cumsum(entries, dtype=np.int64) // ENTRIES_AT_ONCE
    return pairwise([*np.flatnonzero(np.diff(block, prepend=-1)).tolist(), len(entries)])


def _breach(
    instance: Instance, sets: BundleSets, s: int, player: int, held: csr_array[Any]
) -> VerificationError:
    members, names = sets.items_of(s), instance._items
    is_held = np.isin(members, held.indices[held.indptr[player] : held.indptr[player + 1]])
    count = int(is_held.sum())
    if sets.is_together[s]:
        what = (
            f"{names.some(members[is_held])} without {names.some(members[~is_held])}, "
            "but they go together"
        )
    elif s >= sets.n_groups:
        what = f"{names.some(members)}, but they are in conflict"
    else:
        limit = f"most {sets.most[s]}" if count > sets.most[s] else f"least {sets.least[s]}"
        what = (
            f"{count} item{'s' * (count != 1)} of {sets.title(s, names)}, "
            f"but the limit is at {limit}"
        )
    return VerificationError(f"{instance._players.one(player)} gets {what}")
