"""Names of any ordinary type as JSON, and back."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from datetime import date, datetime, time
from decimal import Decimal
from fractions import Fraction
from typing import Any
from uuid import UUID

from santa_fast.model.errors import InvalidOption
from santa_fast.model.names import plain

# A tag, its type, and the ways to text and from it. A datetime is a date too, so it comes first.
SPELLED: dict[str, tuple[type, Callable[[Any], str], Callable[[str], Hashable]]] = {
    "float": (float, repr, float),
    "bytes": (bytes, bytes.hex, bytes.fromhex),
    "datetime": (datetime, datetime.isoformat, datetime.fromisoformat),
    "date": (date, date.isoformat, date.fromisoformat),
    "time": (time, time.isoformat, time.fromisoformat),
    "decimal": (Decimal, str, Decimal),
    "fraction": (Fraction, str, lambda text: Fraction(*map(int, text.split("/")))),
    "uuid": (UUID, str, UUID),
}
COLLECTIONS = {"tuple": tuple, "frozenset": frozenset}
DEEPEST_NAME = 100  # a name that is read can then be printed and saved within Python's stack


def encode_name(name: Any) -> Any:
    name = plain(name)
    if name is None or isinstance(name, str | int):
        return name
    if isinstance(name, float) and math.isfinite(name):
        return name
    for tag, collection in COLLECTIONS.items():
        if isinstance(name, collection):
            parts = [encode_name(part) for part in name]
            return {tag: parts if collection is tuple else sorted(parts, key=repr)}
    for tag, (kind, spell, parse) in SPELLED.items():
        if isinstance(name, kind) and parse(spell(name)) == name:
            return {tag: spell(name)}
    raise InvalidOption(
        f"the name {name!r}, a {type(name).__name__}, cannot be saved; use text, numbers, dates "
        "or tuples of them"
    )


def decode_name(encoded: Any, depth: int = 0) -> Any:
    """Raises ValueError if this is not a name."""
    if not isinstance(encoded, dict | list):
        return encoded
    if depth >= DEEPEST_NAME:
        raise ValueError(f"a name is nested more than {DEEPEST_NAME} deep")
    if isinstance(encoded, dict) and len(encoded) == 1:
        ((tag, content),) = encoded.items()
        if tag in COLLECTIONS and isinstance(content, list):
            return COLLECTIONS[tag](decode_name(part, depth + 1) for part in content)
        if tag in SPELLED and isinstance(content, str):
            try:
                name = SPELLED[tag][2](content)
                hash(name)
            except (ArithmeticError, TypeError):
                pass
            else:
                return name
    raise ValueError(f"{encoded!r:.60} is not a name")


def encode_names(names: Sequence[Hashable]) -> int | list[Any]:
    """Their number, if positions serve as names."""
    return len(names) if isinstance(names, range) else list(map(encode_name, names))
