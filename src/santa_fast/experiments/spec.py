"""From a spec to the list of its runs."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from itertools import product
from pathlib import Path
from typing import Any, TypeVar

from santa_fast.arguments import amount, whole_number
from santa_fast.experiments import sections
from santa_fast.experiments.jobs import Job, Software
from santa_fast.experiments.sections import Section, one_of
from santa_fast.experiments.sources import Source
from santa_fast.experiments.spec_instances import read_sources
from santa_fast.experiments.spec_methods import (
    SETTINGS,
    MethodGrid,
    Variant,
    read_method_grids,
    variants_of,
)
from santa_fast.io.source import FilePath
from santa_fast.model.errors import InvalidOption

Listed = TypeVar("Listed", MethodGrid, Variant)
ONLY_AT_THE_TOP = ("seeds", "timeout")


def plan(spec: FilePath | Mapping[str, Any], out: Path | None = None) -> list[Job]:
    """The distinct runs, by instance, then method, then seed. `out` is the results' folder."""
    if isinstance(spec, Mapping):
        top, folder = sections.from_mapping("the spec", spec), Path.cwd()
    elif isinstance(spec, str | os.PathLike):
        top, folder = sections.from_file(Path(spec)), Path(spec).absolute().parent
    else:
        raise InvalidOption(f"a spec is the path of a TOML file, or a mapping; not {spec!r}")
    top.allow(("instances", "methods", *ONLY_AT_THE_TOP, *SETTINGS))
    tables = top.tables("instances", "file")
    for section in (*tables, *top.tables("methods", "method")):
        for key in section.fields.keys() & ONLY_AT_THE_TOP:
            raise section.error(f"{key} belongs at the top of the spec, above the first table")
    if not tables:
        raise top.error('it has no instances; add [[instances]] with generator or file = "..."')
    seeds, timeout, grids = _seeds(top), top.get("timeout", _timeout), read_method_grids(top)
    listed = [(section, read_sources(section, folder, out)) for section in tables]
    top.check_count(
        len(seeds)
        * sum(found.size * grid.size for table, found in listed for grid in _chosen(table, grids))
    )
    variants, software = variants_of(grids, top), Software.here()
    jobs: list[Job] = []
    by_name: dict[str, Source] = {}
    for section, found in listed:
        sources, chosen = list(found.each), _chosen(section, variants)
        for source in sources:
            if by_name.setdefault(source.name, source) != source:
                raise section.error(f"another instance is called {source.name!r}; give it a name")
        jobs += [Job(*point, timeout, software) for point in product(sources, chosen, seeds)]
    return list({job.key: job for job in jobs}.values())


def _seeds(top: Section) -> list[int]:
    if isinstance(top.fields.get("seeds"), list):
        return top.axis("seeds", lambda key, seed: whole_number("each of the seeds", seed, 0))
    count = top.get("seeds", lambda key, n: whole_number("seeds, unless a list,", n, 1)) or 1
    top.check_count(count)
    return list(range(count))


def _timeout(key: str, given: Any) -> float | None:
    seconds = amount(key, given)
    if seconds == 0:
        raise InvalidOption("timeout must be above 0; leave it out for none")
    return None if seconds == math.inf else seconds


def _chosen(section: Section, variants: list[Listed]) -> list[Listed]:
    """The variants that an instance table asks for by name or by method; by default all."""
    known = dict.fromkeys(word for variant in variants for word in (variant.name, variant.method))
    wanted = section.axis("methods", lambda key, name: one_of("listed method", name, known))
    return [v for v in variants if not wanted or v.name in wanted or v.method in wanted]
