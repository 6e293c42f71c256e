"""The caller's limits on sets of items, given outright or as files, added to a draft's own."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import Any

import numpy as np

from santa_fast.io.draft import Draft
from santa_fast.io.label_limits import labelled_sets, read_labels, timed_groups
from santa_fast.io.limits import is_path, layers_of, positions_of
from santa_fast.io.loading import load_limit
from santa_fast.io.sheet import Sheet
from santa_fast.io.source import FilePath, Source
from santa_fast.io.text import name_from
from santa_fast.model.errors import InvalidInstance, InvalidOption
from santa_fast.model.groups import Group, Pool
from santa_fast.model.set_input import Positions
from santa_fast.model.values import NamedTable, is_data_frame

TIME_HEADERS = ("start", "end")
ATTRIBUTE_FIELDS = {"comparator", "bound", "members"}
ATTRIBUTE_FORM = '{NAME: {"comparator": ">=", "bound": 1, "members": [ITEM, ...]}}'

Complaint = Callable[[int, str], Exception]


def time_headers(times: Any) -> Sequence[str]:
    if times is None or is_path(times):
        return () if times is None else TIME_HEADERS
    are_headers = isinstance(times, Sequence) and all(isinstance(one, str) for one in times)
    if not are_headers or len(times) not in (2, 3) or len(set(times)) < len(times):
        raise InvalidOption(
            f"times must be a file, or the headers of start, end and perhaps days; not {times!r}"
        )
    return tuple(times)


def label_headers(given: Mapping[str, Any]) -> list[str]:
    """The headers of all the rows and columns that the caller's limits and times draw on."""
    layers = (*layers_of(given["groups"]), *layers_of(given["pools"]))
    headers = [header for layer in layers if isinstance(layer, Mapping) for header in layer]
    if not all(isinstance(header, str) and header.strip() for header in headers):
        raise InvalidOption("groups and pools by label must be {header: {label: limit}}")
    return [*headers, *time_headers(given["times"])]


def with_set_limits(
    draft: Draft, source: Source, given: Mapping[str, Any], paths: Sequence[FilePath]
) -> Draft:
    """`paths` are the files of labels."""
    items, limits, times = draft.named.items, dict(draft.limits), given["times"]
    labellings = list(draft.labellings)
    for path in dict.fromkeys([*paths, *[times] * is_path(times)]):
        labellings += read_labels(path, source, items)
    for what in ("groups", "pools", "conflicts", "together"):
        layers = [] if given[what] is None else list(layers_of(given[what]))
        if what in ("groups", "pools"):
            by_label = [layer for layer in layers if isinstance(layer, Mapping)]
            parts = [
                _attributes(what, source.beside(layer), draft.named) if is_path(layer) else layer
                for layer in layers
                if not isinstance(layer, Mapping)
            ]
            if by_label:
                parts.append(labelled_sets(what, by_label, labellings, source, items))
        else:
            parts = [_collections(what, layer, source, draft.named) for layer in layers]
        if what == "groups" and times is not None:
            parts.append(timed_groups(time_headers(times), labellings, source, items))
        if parts:
            parts = [limits[what], *parts] if what in limits else parts
            listed = (_entries(what, part, draft.named) for part in parts)
            limits[what] = parts[0] if len(parts) == 1 else list(chain.from_iterable(listed))
    return replace(draft, limits=limits)


def _entries(what: str, part: Any, named: NamedTable) -> Any:
    if isinstance(part, Positions):
        return map(named.items.pick, part.array.reshape(-1, 2).tolist())
    if is_data_frame(part):
        return part.to_numpy()
    if not np.iterable(part):
        raise InvalidInstance(f"{what} must be a list, not a {type(part).__name__}")
    return part


def _collections(what: str, given: Any, source: Source, named: NamedTable) -> Any:
    """Conflicts, or sets that go together. What is not text is left for the instance to read."""
    prefix = what
    if is_path(given):
        prefix, given = str(given), load_limit(source.beside(given), may_be_empty=True)
    if isinstance(given, Sheet):
        return _listed_collections(what, given, named)
    if isinstance(given, Mapping) and what == "conflicts" and _are_lists([*given.values()]):
        given = [(item, other) for item, others in given.items() for other in others]
    if _are_lists(given) and all(isinstance(name, str) for names in given for name in names):
        return _resolved(what, given, named, lambda _, text: InvalidInstance(f"{prefix}: {text}"))
    return given


def _are_lists(given: Any) -> bool:
    return isinstance(given, list) and all(isinstance(one, list | tuple | set) for one in given)


def _listed_collections(what: str, sheet: Sheet, named: NamedTable) -> list[list[Hashable]]:
    """A row for each. A header names no item, and is mentioned, since it may be mistyped names."""
    rows = [[name_from(cell) for cell in sheet.row(row) if cell] for row in range(len(sheet))]
    if rows[1:] and (positions_of(rows[0], named.items) < 0).all():
        sheet.source.notice(f"{sheet.place(0)} is read as a header: {', '.join(rows[0])}")
        sheet, rows = sheet.rows(slice(1, None)), rows[1:]
    return _resolved(what, rows, named, sheet.error)


def _resolved(
    what: str, sets: Sequence[Any], named: NamedTable, error: Complaint
) -> list[list[Hashable]]:
    """The instance's own names for these, which may have been turned into text."""
    found = iter(positions_of(list(chain.from_iterable(sets)), named.items).tolist())
    resolved = []
    for entry, names in enumerate(sets):
        positions = list(islice(found, len(names)))
        if -1 in positions:
            stranger = list(names)[positions.index(-1)]
            advice = "; it is a player, so see --forbidden, --forced and --transpose"
            is_player = positions_of([stranger], named.players)[0] >= 0
            raise error(entry, f"there is no item {stranger!r}{advice * bool(is_player)}")
        listed = ", ".join(map(str, names))[:60]
        if len(set(positions)) < len(positions):
            raise error(entry, f"an item comes twice in {listed!r}")
        if what == "conflicts" and len(names) != 2:
            raise error(entry, f"a conflict is two items, not {listed!r}")
        if what == "together" and len(names) < 2:
            raise error(entry, f"it takes two items or more to go together, not {listed!r}")
        resolved.append(named.items.pick(positions))
    return resolved


def _attributes(what: str, side: Source, named: NamedTable) -> list[Any]:
    """The "groups" or "pools" in a file laid out as OpenReview's attribute constraints are."""
    document = load_limit(side)
    if not isinstance(document, Mapping):
        raise side.error(
            f"a file of {what} is JSON, as {ATTRIBUTE_FORM}. For a spreadsheet with a label for "
            f"each item, pass --labels FILE --{what} HEADER:LABEL=LIMIT"
        )
    comparators = ("<=", ">=", "==") if what == "groups" else ("<=",)
    for name, entry in document.items():
        if not isinstance(entry, Mapping) or entry.keys() != ATTRIBUTE_FIELDS:
            raise side.error(f"it must have just the fields in {ATTRIBUTE_FORM}", repr(name))
        if entry["comparator"] not in comparators:
            raise side.error(f"the comparator must be {' or '.join(comparators)}", repr(name))
        if type(entry["bound"]) is not int or entry["bound"] < 0:
            raise side.error("the bound must be a whole number, 0 or more", repr(name))
        if not isinstance(entry["members"], list) or {*map(type, entry["members"])} - {str, int}:
            raise side.error("the members must be a list of names", repr(name))
    titles, lists = list(document), [entry["members"] for entry in document.values()]
    members = _resolved(what, lists, named, lambda k, text: side.error(text, repr(titles[k])))
    sets: list[Any] = []
    for (name, entry), items in zip(document.items(), members, strict=True):
        least = 0 if entry["comparator"] == "<=" else entry["bound"]
        most = None if entry["comparator"] == ">=" else entry["bound"]
        is_group = what == "groups"
        sets.append(
            Group(items, least, most, name=name) if is_group else Pool(items, most or 0, name=name)
        )
    return sets
