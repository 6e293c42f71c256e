"""Feasibility under limits on sets of items, as far as a flow decides it.

Where each player's sets are disjoint or nested, and the pools are too, they form trees, and an
allocation is a flow. A set is taken as its player sees it: only her pairs on offer count, and a set
that cannot bind her is left out. Where sets cross, a nested subfamily is a relaxation.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from santa_fast._core.arrays import Bools, Indices, Ints
from santa_fast._problem.set_network import Forest, SetNetwork
from santa_fast.model.errors import Infeasible, VerificationError
from santa_fast.model.instance import Instance
from santa_fast.model.item_sets import BundleSets, ItemSets
from santa_fast.model.rows import gather, row_sums, rows_of, starts_of
from santa_fast.model.table import Table
from santa_fast.verification.set_counts import check_sets

MOST_SHARED_PAIRS = 20_000_000
MOST_MEMBERS = 20_000_000  # (pair, set) entries; sets beyond them are left out
SUBFAMILIES_TRIED = 4
MOST_ROUNDS = 30

NOTHING = np.empty(0, np.int32)


def flow_for_sets(instance: Instance) -> tuple[Indices, Indices] | None:
    """The players and items of an allocation that meets every limit, by player and then by item.

    Raises `Infeasible` if a flow shows that there is none. Returns None if it stays open, which
    happens only if sets cross, items go together, or the network would be too large.
    """
    sets = instance._bundle_sets
    needs = (instance.min_items, instance.min_copies, NOTHING if sets is None else sets.least)
    if instance._forced is None and not any(each.any() for each in needs):
        return NOTHING, NOTHING
    if instance._table.shared and instance.n_pairs > MOST_SHARED_PAIRS:
        return None
    table = instance._table.expanded()
    sets = sets and _with_cliques(sets, table.n_items)
    families = _bundle_family(instance, table, sets), _pool_family(instance)
    were_kept = [np.zeros(len(family.set), bool) for family in families]
    for _ in range(SUBFAMILIES_TRIED):
        bundles, pools = map(_nested_part, families, were_kept)
        taken = SetNetwork(instance, table, sets, bundles, pools).feasible_pairs()
        players, items = table.owners()[taken], table.item[taken]
        try:
            check_sets(instance, players, items)
        except VerificationError:
            if all(kept.all() for kept in were_kept):
                break
        else:
            return players, items
    return None


class Family(NamedTuple):
    """Sets over elements, which are pairs or items. Each (player, set) is a node, as is each pool.

    Nodes are numbered by falling size. The members are sorted by element, and then by node.
    """

    n_elements: int
    elements: Indices  # of each member
    nodes: Indices  # of each member
    player: Indices  # of each node, like the rest
    set: Indices
    has_least: Bools
    surplus: Ints  # by how much its count could exceed its most


def _family(n_elements: int, elements: Any, nodes: Any, binds: Bools, *by_node: Any) -> Family:
    """The nodes that bind, and their members, put in order."""
    order = np.argsort(-np.bincount(nodes, minlength=len(binds)), kind="stable")
    order = order[binds[order]]
    number = np.zeros(len(binds), np.int64)
    number[order] = np.arange(len(order))
    is_kept = binds[nodes]
    keys = np.sort(elements[is_kept].astype(np.int64) << 32 | number[nodes[is_kept]])
    members = (keys >> 32).astype(np.int32), keys.astype(np.int32)
    return Family(n_elements, *members, *(each[order] for each in by_node))


def _empty_family(n_elements: int) -> Family:
    no_marks = np.empty(0, bool)
    return _family(n_elements, NOTHING, NOTHING, no_marks, NOTHING, NOTHING, no_marks, NOTHING)


def _pool_family(instance: Instance) -> Family:
    if (pools := instance._pools) is None:
        return _empty_family(instance.n_items)
    copies = np.minimum(instance.copies, instance.n_players)
    surplus = row_sums(pools.starts, copies[pools.items]) - pools.most
    numbers = np.arange(len(pools), dtype=np.int32)
    by_node = np.zeros_like(numbers), numbers, np.zeros(len(pools), bool), surplus
    return _family(instance.n_items, pools.items, rows_of(pools.starts), surplus > 0, *by_node)


def _bundle_family(instance: Instance, table: Table, sets: BundleSets | None) -> Family:
    if not sets:
        return _empty_family(len(table.item))
    pairs, which, is_listed = _members(table, sets)
    keys = which.astype(np.int64) << 32 | table.owners()[pairs]
    keys, nodes, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    player, node_set = keys.astype(np.int32), (keys >> 32).astype(np.int32)
    least = sets.least[node_set]
    is_enough = sizes >= least
    _check_offers(instance, sets, is_listed, player[is_enough], node_set[is_enough])
    surplus = np.minimum(sizes, instance.max_items[player]) - sets.most[node_set]
    binds = (least > 0) | (surplus > 0)
    return _family(len(table.item), pairs, nodes, binds, player, node_set, least > 0, surplus)


def _members(table: Table, sets: BundleSets) -> tuple[Indices, Indices, Bools]:
    """Each pair with each set that holds its item and binds its player; and the sets so listed."""
    column_starts = starts_of(np.bincount(table.item, minlength=table.n_items))
    takers = row_sums(sets.starts, np.diff(column_starts)[sets.items])
    named = np.diff(sets.starts).astype(np.int64) * np.diff(sets.player_starts)
    by_scope = sets.is_scoped & (named <= takers)
    work = np.where(by_scope, named, takers)
    order = np.lexsort((work, sets.least == 0))
    is_listed = np.zeros(len(sets), bool)
    is_listed[order[np.cumsum(work[order]) <= MOST_MEMBERS]] = True

    holder, binder = rows_of(sets.starts), rows_of(sets.player_starts)
    entries = np.flatnonzero((is_listed & ~by_scope)[holder])
    starts, places = gather(column_starts, sets.items[entries])
    pairs, which = np.argsort(table.item, kind="stable")[places], holder[entries][rows_of(starts)]
    binds = ~sets.is_scoped[which]
    scopes = ItemSets(sets.player_starts, sets.players, sets.most).incidence(table.n_players)
    if not binds.all():
        binds[~binds] = scopes[which[~binds], table.owners()[pairs[~binds]]] > 0

    entries = np.flatnonzero((is_listed & by_scope)[binder])
    starts, places = gather(sets.starts, binder[entries])
    entries = entries[rows_of(starts)]
    found = table.find(sets.players[entries], sets.items[places])
    return (
        np.concatenate([pairs[binds], found[found >= 0]], dtype=np.int32),
        np.concatenate([which[binds], binder[entries[found >= 0]]]),
        is_listed,
    )


def _check_offers(
    instance: Instance, sets: BundleSets, is_listed: Bools, players: Indices, which: Indices
) -> None:
    """`players` and `which` list where enough of a set's items are on offer to meet its least."""
    n_bound = np.where(sets.is_scoped, np.diff(sets.player_starts), instance.n_players)
    is_short = is_listed & (sets.least > 0) & (np.bincount(which, minlength=len(sets)) < n_bound)
    if not is_short.any():
        return
    s, names = int(is_short.argmax()), instance._players
    bound = sets.players_of(s) if sets.is_scoped[s] else np.arange(instance.n_players)
    short, least = np.setdiff1d(bound, players[which == s]), sets.least[s]
    raise Infeasible(
        f"{names.some(short)} {'needs' if len(short) == 1 else 'each need'} {least} "
        f"item{'s' * int(least > 1)} of {sets.title(s, instance._items)}, but "
        f"{'none is' if least == 1 else 'fewer are'} on offer to "
        f"{'her' if len(short) == 1 else 'them'}",
        names.pick(short),
        instance._items.pick(sets.items_of(s)),
    )


def _with_cliques(sets: BundleSets, n_items: int) -> BundleSets:
    """The groups and the conflicts, where a component that is a clique becomes one set."""
    ends = sets.conflicts
    graph = csr_array((np.ones(len(ends), bool), (ends[:, 0], ends[:, 1])), (n_items, n_items))
    n_parts, part = connected_components(graph, directed=False)
    sizes, n_edges = np.bincount(part), np.bincount(part[ends[:, 0]], minlength=n_parts)
    is_clique = (sizes > 1) & (2 * n_edges == sizes * (sizes - 1))
    by_part, loose = np.argsort(part, kind="stable"), ends[~is_clique[part[ends[:, 0]]]]
    added, n_groups = np.append(sizes[is_clique], np.full(len(loose), 2)), sets.n_groups

    def padded(array: NDArray[Any], entry: Any, kept: int = n_groups) -> NDArray[Any]:
        return np.append(array[:kept], np.full(len(added), entry, array.dtype))

    items = sets.items[: sets.starts[n_groups]], by_part[is_clique[part[by_part]]], loose.ravel()
    return replace(
        sets,
        starts=starts_of(np.append(np.diff(sets.starts[: n_groups + 1]), added)),
        items=np.concatenate(items, dtype=np.int32),
        most=padded(sets.most, 1),
        least=padded(sets.least, 0),
        is_together=padded(sets.is_together, False),
        is_scoped=padded(sets.is_scoped, False),
        player_starts=padded(sets.player_starts, len(sets.players), n_groups + 1),
        n_conflicts=len(added),
    )


def _nested_part(family: Family, were_kept: Bools) -> Forest:
    """All the nodes if none cross, or else some that do not. They are marked in `were_kept`.

    Those never kept before go first, then those with a lower limit, then those that bind hardest.
    """
    n_nodes = len(family.set)
    rank = np.empty(n_nodes, np.int64)
    rank[np.lexsort((-family.surplus, ~family.has_least, were_kept))] = np.arange(n_nodes)
    elements, nodes, is_kept = family.elements, family.nodes, np.ones(n_nodes, bool)
    for round_ in range(MOST_ROUNDS + 1):
        # An element's nodes form a chain. They are nested if all chains agree on each parent.
        above = np.where(np.diff(elements, prepend=-1) == 0, np.roll(nodes, 1), np.int32(-1))
        parent = np.full(n_nodes, n_nodes, np.int32)
        np.minimum.at(parent, nodes, above)
        # A later parent than the earliest is no smaller than the node, yet misses a part of it.
        crosses = above != parent[nodes]
        if not crosses.any():
            break
        one, other = nodes[crosses], above[crosses]
        is_kept[np.where(rank[one] > rank[other], one, other)] = False
        if round_ == MOST_ROUNDS - 1:  # the players whose sets still cross go without any
            is_kept[np.isin(family.player, family.player[one])] = False
        elements, nodes = elements[is_kept[nodes]], nodes[is_kept[nodes]]
    were_kept |= is_kept
    number = np.append(np.cumsum(is_kept, dtype=np.int32) - 1, np.int32(-1))
    innermost, is_last = np.full(family.n_elements, -1, np.int32), np.diff(elements, append=-1) != 0
    innermost[elements[is_last]] = number[nodes[is_last]]
    return Forest(family.player[is_kept], family.set[is_kept], number[parent[is_kept]], innermost)
