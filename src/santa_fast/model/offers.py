"""Which pairs are on offer: those that are wanted, less the forbidden ones."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from santa_fast._core.arrays import Bools
from santa_fast.model.errors import ContradictoryLimits, InvalidInstance
from santa_fast.model.limit_input import read_pairs
from santa_fast.model.names import Names, listed_names
from santa_fast.model.table import Table
from santa_fast.model.values import (
    GivenNames,
    NamedTable,
    checked_numbers,
    is_mapping,
    read_table,
)


def read_wants(wants: Any, players: GivenNames, items: Names | None, counted: str) -> NamedTable:
    """The wanted pairs. Without `items`, the mask says how many items there are."""
    if items is not None and is_mapping(wants):
        labels = listed_names("player", wants if players is None else players)
        pairs = read_pairs("wants", wants, Names("player", len(labels), labels), items)
        shape = (len(labels), len(items))
        wants, players = csr_array((np.ones(len(pairs[0]), bool), pairs), shape), labels
    named = read_table(wants, players, items.labels if items and items.given else None, "wants")
    if items is not None and named.table.n_items != len(items):
        raise InvalidInstance(f"wants has {named.table.n_items} columns for {len(items)} {counted}")
    wanted = checked_numbers(named.table.value, named.place) != 0
    return named._replace(table=named.table.select(wanted))


def items_of(wants: Any, items: GivenNames) -> Names | None:
    if items is not None:
        labels = items if isinstance(items, range) else listed_names("item", items)
        return Names("item", len(labels), labels)
    if is_mapping(wants):
        raise InvalidInstance(
            "a callable sees items by position, so with wants as a mapping, items must list them"
        )
    return None


def apply_pair_limits(named: NamedTable, forbidden: Any, forced: Any) -> tuple[Table, Bools | None]:
    """The table without its forbidden pairs, and a mask of the forced ones."""
    table, players, items = named
    if forbidden is None and forced is None:
        return table, None
    barred = read_pairs("forbidden", forbidden, players, items)
    required = read_pairs("forced", forced, players, items)
    if len(barred[0]) or len(required[0]):
        table = table.expanded()
    if len(barred[0]):
        kept = np.ones(len(table.item) + 1, bool)
        kept[table.find(*barred)] = False  # a pair that is not on offer marks the spare last entry
        table = table.select(kept[:-1])
    if len(required[0]) == 0:
        return table, None
    pairs = table.find(*required)
    if pairs.min() < 0:
        player, item = required[0][pairs.argmin()], required[1][pairs.argmin()]
        is_barred = ((barred[0] == player) & (barred[1] == item)).any()
        raise ContradictoryLimits(
            f"{players.one(player)}, {items.one(item)}: the pair is forced, but it is "
            + ("also forbidden" if is_barred else "not on offer"),
            players.pick([player]),
            items.pick([item]),
        )
    mask = np.zeros(len(table.item), bool)
    mask[pairs] = True
    return table, mask
