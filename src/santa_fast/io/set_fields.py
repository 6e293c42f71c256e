"""Groups, conflicts, sets that go together, and pools, inside our own instance file."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np

from santa_fast.io.documents import Document, Fields
from santa_fast.io.sparse_fields import positions, read_rows
from santa_fast.model.groups import Group, Pool
from santa_fast.model.instance import Instance
from santa_fast.model.item_sets import ItemSets
from santa_fast.model.rows import positions as marked
from santa_fast.model.set_input import Positions


def set_fields(instance: Instance) -> Document:
    fields: Document = {}
    if (sets := instance._bundle_sets) is not None:
        if count := sets.n_groups:
            fields["groups"] = _rows(sets, range(count)) | {"least": sets.least[:count]}
            fields["groups"] |= _caps(sets, count)
            if len(scoped := marked(sets.is_scoped)):
                starts = np.append(np.int32(0), sets.player_starts[scoped + 1])
                scopes = {"groups": scoped, "starts": starts, "players": sets.players}
                fields["groups"]["scopes"] = scopes
        if sets.n_conflicts:
            fields["conflicts"] = dict(zip(("first", "second"), sets.conflicts.T, strict=True))
        if together := sets.span("together"):
            fields["together"] = _rows(sets, together)
    if (pools := instance._pools) is not None:
        fields["pools"] = _rows(pools, range(len(pools))) | _caps(pools, len(pools))
    return fields


def _rows(sets: ItemSets, span: range) -> Document:
    starts = sets.starts[span.start : span.stop + 1]
    return {"starts": starts - starts[0], "items": sets.items[starts[0] : starts[-1]]}


def _caps(sets: ItemSets, count: int) -> Document:
    names = {"names": list(map(sets.names.get, range(count)))} if sets.names else {}
    return {"most": sets.most[:count], **names}


def read_set_fields(stored: Fields, n_players: int, n_items: int) -> dict[str, Any]:
    """The limits as `Instance` takes them."""
    limits: dict[str, Any] = {}
    if stored.has("groups"):
        limits["groups"] = _read_groups(stored.part("groups"), n_players, n_items)
    if stored.has("conflicts"):
        fields = stored.part("conflicts")
        fields.refuse_others(("first", "second"))
        first = positions(fields, "first", n_items)
        second = positions(fields, "second", n_items, len(first))
        limits["conflicts"] = Positions(np.column_stack([first, second]).ravel())
    if stored.has("together"):
        fields = stored.part("together")
        fields.refuse_others(("starts", "items"))
        limits["together"] = _read_members(fields, "items", n_items)
    if stored.has("pools"):
        fields = stored.part("pools")
        fields.refuse_others(("starts", "items", "most", "names"))
        members = _read_members(fields, "items", n_items)
        columns = members, _counts(fields, "most", len(members)), _names(fields, len(members))
        limits["pools"] = [
            Pool(items, most, name=name) for items, most, name in zip(*columns, strict=True)
        ]
    return limits


def _read_groups(fields: Fields, n_players: int, n_items: int) -> list[Group]:
    fields.refuse_others(("starts", "items", "least", "most", "names", "scopes"))
    members, scope_of = _read_members(fields, "items", n_items), {}
    count = len(members)
    if fields.has("scopes"):
        scopes = fields.part("scopes")
        scopes.refuse_others(("groups", "starts", "players"))
        players = _read_members(scopes, "players", n_players)
        scoped = positions(scopes, "groups", count, len(players))
        if (np.diff(scoped) <= 0).any():
            raise scopes.error("groups", "it must rise")
        scope_of = dict(zip(scoped.tolist(), players, strict=True))
    least, most = _counts(fields, "least", count), _counts(fields, "most", count)
    return [
        Group(members[k], least[k], most[k], scope_of.get(k), name=name)
        for k, name in enumerate(_names(fields, count))
    ]


def _read_members(fields: Fields, key: str, width: int) -> list[Any]:
    shape = max(len(fields.array("starts")) - 1, 0), width
    starts, members = read_rows(fields, key, shape, len(fields.array(key)))
    return [Positions(members[start:stop]) for start, stop in pairwise(starts.tolist())]


def _counts(fields: Fields, key: str, count: int) -> list[int]:
    counts = fields.array(key, length=count)
    if counts.min(initial=0) < 0:
        raise fields.error(key, "each entry must be 0 or more")
    return list(counts.tolist())


def _names(fields: Fields, count: int) -> list[str | None]:
    names = fields.entries("names") if fields.has("names") else [None] * count
    if len(names) != count or not all(isinstance(name, str | None) for name in names):
        raise fields.error("names", f"it must hold {count} entries, each text or null")
    return names
