"""fairpyx's item conflicts and categories, as conflicts and groups."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Mapping
from typing import Any

from santa_fast.io.source import Source
from santa_fast.model.errors import InvalidInstance
from santa_fast.model.groups import Group
from santa_fast.model.names import Names

SET_FIELDS = ("item_conflicts", "item_categories", "category_capacities")


def layout_sets(
    layout: Mapping[str, Any], items: Names, selected: bool, source: Source
) -> dict[str, Any]:
    """Where the items are `selected` among others, these fields may still name the others."""
    # JSON turns a key into text.
    known = {str(name): name for name in items.labels} | {name: name for name in items.labels}
    strangers: dict[str, None] = {}

    def item_called(name: Any, field: str) -> Hashable | None:
        if isinstance(name, Hashable) and name in known:
            return known[name]
        if not selected:
            raise source.error(f"{field}: there is no item {name!r}")
        strangers[repr(name)] = None
        return None

    conflicts = []
    for name, others in _keyed(layout, "item_conflicts", source).items():
        if not isinstance(others, list | tuple | set | frozenset):
            raise source.error(f"item_conflicts: {name!r} must be given a list of items")
        for other in others:
            ends = [item_called(end, "item_conflicts") for end in (name, other)]
            conflicts += [ends] * (None not in ends and ends[0] != ends[1])
    capacities = {
        str(category): most
        for category, most in _keyed(layout, "category_capacities", source).items()
    }
    members: dict[str, list[Hashable]] = {}
    for name, category in _keyed(layout, "item_categories", source).items() if capacities else ():
        if str(category) not in capacities:
            raise source.error(f"category_capacities lacks {category!r}, the category of {name!r}")
        item = item_called(name, "item_categories")
        members.setdefault(str(category), []).extend([item] * (item is not None))
    if unused := [category for category in capacities if category not in members]:
        raise source.error(f"category_capacities: no item has the category {unused[0]!r}")
    if strangers:
        shown = ", ".join([*strangers][:8])
        source.notice(f"conflicts and categories are not used for unlisted items: {shown}")
    groups = [Group(members[name], most=most, name=name) for name, most in capacities.items()]
    return {name: sets for name, sets in (("conflicts", conflicts), ("groups", groups)) if sets}


def _keyed(layout: Mapping[str, Any], field: str, source: Source) -> Mapping[Any, Any]:
    content = layout.get(field, {})
    if isinstance(content, list):
        return dict(enumerate(content))
    if not isinstance(content, Mapping):
        raise source.error(f"{field} must be a mapping or a list, not a {type(content).__name__}")
    return content


def builder_sets(alloc: Any, held: Mapping[Hashable, set[Hashable]]) -> dict[str, Any]:
    """For the agents in `held`, who have these items already in the `AllocationBuilder`."""
    theirs, items = alloc.instance, set(alloc.instance.items)
    conflicts = [
        (item, other)
        for item in theirs.items
        for other in theirs.item_conflicts(item)
        if other in items and other != item
    ]
    remaining = getattr(alloc, "agents_category_capacities", None)
    if not remaining:
        return {"conflicts": conflicts}
    members = defaultdict(list)
    for item in theirs.items:
        category = (theirs.item_categories or {}).get(item)
        if category not in theirs.categories_capacities:
            raise InvalidInstance(f"item {item!r} has no category in category_capacities")
        members[category].append(item)
    groups = []
    for category, group in members.items():
        by_most = defaultdict(list)
        for agent, bundle in held.items():
            # The builder's `give` lowers what remains, but its `give_bundles` does not.
            room = remaining[agent][category] + len(bundle.intersection(group))
            by_most[min(room, theirs.agents_category_capacities[agent][category])].append(agent)
        groups += [
            Group(group, 0, most, agents if len(by_most) > 1 else None, name=str(category))
            for most, agents in by_most.items()
        ]
    return {"conflicts": conflicts, "groups": groups}
