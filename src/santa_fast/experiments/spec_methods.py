"""The [[methods]] tables of a spec."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any

from santa_fast.arguments import amount, level, whole_number
from santa_fast.experiments.sections import Grid, Section, call_notation, one_of, switch, text
from santa_fast.methods import METHODS
from santa_fast.model.objectives import OBJECTIVE_NAMES

# The arguments of `solve` that a spec may set, for all methods or for one.
SETTINGS: Mapping[str, Callable[[str, Any], Any]] = {
    "objective": partial(one_of, known=OBJECTIVE_NAMES),
    "floor": level,
    "ceiling": level,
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


@dataclass(frozen=True)
class MethodGrid:
    """The variants that one table makes of one method, before they are built."""

    name: str
    method: str
    settings: Grid
    options: Grid

    @property
    def size(self) -> int:
        return self.settings.size * self.options.size


def read_method_grids(top: Section) -> list[MethodGrid]:
    top.grid(SETTINGS)  # checked here, so that a fault is not blamed on a method that inherits it
    inherited = {key: value for key, value in top.fields.items() if key in SETTINGS}
    sections = top.tables("methods", "method") or [Section(top.place, {"method": "auto"})]
    grids = [grid for section in sections for grid in _method_grids(section, inherited)]
    top.check_count(sum(grid.size for grid in grids))
    return grids


def variants_of(grids: list[MethodGrid], top: Section) -> list[Variant]:
    variants = (
        Variant(grid.name, grid.name, grid.method, settings, options)
        for grid in grids
        for settings, options in product(grid.settings, grid.options)
    )
    distinct = {json.dumps(variant.identity, sort_keys=True): variant for variant in variants}
    return _labelled(list(distinct.values()), top)


def _method_grids(section: Section, inherited: dict[str, Any]) -> Iterator[MethodGrid]:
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
    section.check_count(len(methods) * grid.size * option_grid.size)
    for method in methods:
        if options.fields:
            options.allow(METHODS[method].options, f"{method} option")
        stem = method if name is None else name if len(methods) == 1 else f"{name} {method}"
        yield MethodGrid(stem, method, grid, option_grid)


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
