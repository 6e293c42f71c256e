"""The [[methods]] tables of a spec."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any

from santa_fast.arguments import OBJECTIVES, amount, whole_number
from santa_fast.experiments.sections import Section, call_notation, one_of, switch, text
from santa_fast.methods import METHODS

# The arguments of `solve` that a spec may set, for all methods or for one.
SETTINGS: Mapping[str, Callable[[str, Any], Any]] = {
    "objective": partial(one_of, known=OBJECTIVES),
    "time_limit": amount,
    "gap": amount,
    "threads": partial(whole_number, lowest=1),
    "polish": switch,
}


@dataclass(frozen=True)
class Variant:
    """A method with one choice of settings and options. `name` is what the spec calls it."""

    label: str
    name: str
    method: str
    settings: dict[str, Any]
    options: dict[str, Any]

    @property
    def choices(self) -> dict[str, Any]:
        return self.settings | self.options

    @property
    def identity(self) -> list[Any]:
        return [self.name, self.method, self.settings, self.options]


def read_variants(top: Section) -> list[Variant]:
    top.grid(SETTINGS)  # checked here, so that a fault is not blamed on a method that inherits it
    inherited = {key: value for key, value in top.fields.items() if key in SETTINGS}
    sections = top.tables("methods", "method") or [Section(top.place, {"method": "auto"})]
    variants = [variant for section in sections for variant in _variants(section, inherited)]
    distinct = {json.dumps(variant.identity, sort_keys=True): variant for variant in variants}
    return _labelled(list(distinct.values()), top)


def _variants(section: Section, inherited: dict[str, Any]) -> Iterator[Variant]:
    section.allow(("method", *SETTINGS, "options", "name"))
    name, methods = (
        section.get("name", text),
        section.axis("method", partial(one_of, known=METHODS)),
    )
    if not methods:
        raise section.error('it needs method = "NAME"')
    grid = Section(section.place, inherited | section.fields).grid(SETTINGS)
    options = section.table("options")
    option_grid = options.free_grid()
    section.check_count(len(methods) * len(grid) * len(option_grid))
    for method in methods:
        if options.fields:
            options.allow(METHODS[method].load().__kwdefaults__ or {}, f"{method} option")
        stem = method if name is None else name if len(methods) == 1 else f"{name} {method}"
        for settings, chosen in product(grid, option_grid):
            yield Variant(stem, stem, method, settings, chosen)


def _labelled(variants: list[Variant], top: Section) -> list[Variant]:
    """A label spells out the choices that differ among the variants of its name."""
    namesakes: dict[str, list[Variant]] = {}
    for variant in variants:
        namesakes.setdefault(variant.name, []).append(variant)
    labelled = []
    for name, group in namesakes.items():
        if len({variant.method for variant in group}) > 1:
            raise top.error(f"different methods have the name {name!r}")
        common = {
            key
            for key, value in group[0].choices.items()
            if all(repr(other.choices.get(key)) == repr(value) for other in group)
        }
        for variant in group:
            own = {key: value for key, value in variant.choices.items() if key not in common}
            labelled.append(replace(variant, label=call_notation(name, own)))
    return labelled
