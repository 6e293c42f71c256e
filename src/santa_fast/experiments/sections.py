"""The tables of a spec, read so that every complaint names its place."""

from __future__ import annotations

import json
import os
import re
import tomllib
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import product
from math import prod
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from santa_fast.io.text import MARKS
from santa_fast.model.errors import InvalidOption

Value = TypeVar("Value")
MOST_RUNS = 1_000_000
DEEPEST = 100  # far beyond any real spec, and well within Python's stack
TOO_DEEP = f"its lists or tables are nested more than {DEEPEST} deep"
CONTROL = re.compile("[\x00-\x1f]")
# The parser's time and memory grow with the square of the parts of a key such as a.b.c.
DEEP_KEY = re.compile(
    rf"""^[ \t\[]*+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){{{DEEPEST}}}""",
    re.MULTILINE,
)


@dataclass(frozen=True)
class Grid:
    """Every combination of the values on its axes. It can be counted without being built."""

    axes: dict[str, list[Any]]

    @property
    def size(self) -> int:
        return prod(map(len, self.axes.values()))

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return (dict(zip(self.axes, point, strict=True)) for point in product(*self.axes.values()))


@dataclass(frozen=True)
class Section:
    """One table. A list in it is an axis of the grid, and any other value an axis of one point."""

    place: str
    fields: dict[str, Any]

    def error(self, message: str) -> InvalidOption:
        return InvalidOption(f"{self.place}: {message}")

    @contextmanager
    def blamed(self) -> Iterator[None]:
        try:
            yield
        except InvalidOption as error:
            raise self.error(str(error)) from None

    def allow(self, keys: Collection[str], kind: str = "key") -> None:
        for key in self.fields:
            with self.blamed():
                one_of(kind, key, keys)

    def get(self, key: str, check: Callable[[str, Any], Value]) -> Value | None:
        with self.blamed():
            return check(key, self.fields[key]) if key in self.fields else None

    def axis(self, key: str, check: Callable[[str, Any], Value]) -> list[Value]:
        """The checked values under a key; none if it is absent."""
        given = self.fields.get(key, [])
        if key in self.fields and given == []:
            raise self.error(f"{key} is an empty list, which leaves nothing to run")
        with self.blamed():
            return [check(key, value) for value in (given if isinstance(given, list) else [given])]

    def grid(self, checks: Mapping[str, Callable[[str, Any], Any]]) -> Grid:
        """The grid of those of these keys that are present."""
        grid = Grid({key: self.axis(key, checks[key]) for key in checks if key in self.fields})
        self.check_count(grid.size)
        return grid

    def free_grid(self) -> Grid:
        return self.grid(dict.fromkeys(self.fields, lambda key, value: value))

    def check_count(self, runs: int) -> None:
        if runs > MOST_RUNS:
            count = f"{runs:,}" if runs < 10**18 else "over 10^18"
            raise self.error(f"this makes {count} runs; the limit is {MOST_RUNS:,}")

    def table(self, key: str) -> Section:
        fields = self.fields.get(key, {})
        if not isinstance(fields, dict):
            raise self.error(f"{key} must be a table, as in {key} = {{ name = 1 }}; not {fields!r}")
        return Section(f"{self.place}, {key}", fields)

    def tables(self, key: str, short_for: str) -> list[Section]:
        """An array of tables, in which a bare string stands for { `short_for` = string }."""
        sections = []
        for number, entry in enumerate(self.axis(key, lambda key, value: value), 1):
            place = f"{self.place}, [[{key}]] number {number}"
            if not isinstance(entry, str | dict):
                raise InvalidOption(f"{place}: expected a table or a string, not {entry!r}")
            sections.append(Section(place, {short_for: entry} if isinstance(entry, str) else entry))
        return sections


def one_of(kind: str, given: Any, known: Collection[str]) -> str:
    if isinstance(given, str) and given in known:
        return given
    close = get_close_matches(str(given).lower(), list(known), 1)
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    choice = f"choose from {', '.join(known)}" if known else "it takes none"
    raise InvalidOption(f"there is no {kind} {given!r}{hint}; {choice}")


def text(key: str, given: Any) -> str:
    if not isinstance(given, str) or not given.strip() or CONTROL.search(given):
        raise InvalidOption(f"{key} must be a line of text in quotes, not {given!r}")
    return given


def switch(key: str, given: Any) -> bool:
    if not isinstance(given, bool):
        raise InvalidOption(f"{key} must be true or false, not {given!r}")
    return given


def call_notation(name: str, keywords: Mapping[str, Any], first: Iterable[Any] = ()) -> str:
    """name(1, key=2), or the bare name."""
    words = [*map(_spelled, first), *(f"{key}={_spelled(v)}" for key, v in keywords.items())]
    return f"{name}({', '.join(words)})" if words else name


def _spelled(value: Any) -> str:
    is_word = isinstance(value, str) and value.isprintable()
    return value if is_word else json.dumps(value, separators=(",", ":"))


def from_file(path: Path) -> Section:
    content = path.read_bytes()
    encoding = next((name for mark, name in MARKS if content.startswith(mark)), "utf-8")
    try:
        spelled = content.decode(encoding).lstrip("\ufeff")
        if DEEP_KEY.search(spelled):
            raise RecursionError
        fields = tomllib.loads(spelled)
    except RecursionError:
        raise InvalidOption(f"{path}: {TOO_DEEP}") from None
    except UnicodeDecodeError as error:
        line = 1 + content.count(b"\n", 0, error.start)
        raise InvalidOption(f"{path}, line {line}: this is not UTF-8; save it as such") from None
    except ValueError as error:
        raise InvalidOption(f"{path}: this is not valid TOML: {error}") from None
    return from_mapping(str(path), fields)


def from_mapping(place: str, fields: Mapping[str, Any]) -> Section:
    try:
        return Section(place, _plain(fields, place, 0))
    except RecursionError:
        raise InvalidOption(f"{place}: {TOO_DEEP}") from None


def _plain(value: Any, place: str, depth: int) -> Any:
    """The value in JSON's types, which is how runs are told apart."""
    if depth > DEEPEST:
        raise RecursionError
    if isinstance(value, range) and value[MOST_RUNS:]:
        raise InvalidOption(f"{place}: {value} is too long; the limit is {MOST_RUNS:,} runs")
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping) and all(isinstance(key, str) for key in value):
        return {key: _plain(entry, f"{place}, {key}", depth + 1) for key, entry in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(entry, place, depth + 1) for entry in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if value is None or isinstance(value, str | int | float):
        return value
    raise InvalidOption(
        f"{place}: {value!r} is not a number, text, true or false, a list, or a table with names"
    )
