"""Nested fields and arrays, stored as JSON or as .npz, and read back with their types checked."""

from __future__ import annotations

import json
import sys
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from santa_fast.io.arrays import Arrays
from santa_fast.io.source import Content, Source
from santa_fast.model.errors import InvalidInstance

Document = dict[str, Any]

HEADER_ARRAY = "santa-fast"
TYPE_WORDS = {int: "a whole number", float: "a number", str: "text", bool: "true or false"}


def parse_json(text: Content, source: Source) -> Any:
    def unique_keys(pairs: list[tuple[str, Any]]) -> Document:
        found = dict(pairs)
        for key, value in pairs if len(found) < len(pairs) else ():
            if found[key] != value:
                raise source.error(
                    f"{key!r} is listed twice: with {value!r:.40} and with {found[key]!r:.40}"
                )
        return found

    try:
        return json.loads(text, object_pairs_hook=unique_keys)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise source.error(f"this is not JSON: {error.msg}", place) from None
    except InvalidInstance:
        raise
    except (RecursionError, ValueError) as error:
        raise source.error(f"the JSON cannot be read: {error}") from None


def json_text(content: Any, indent: str = "") -> str:
    """JSON with a line for each field, and each list of numbers or names on one line."""
    deeper = indent + "  "
    if isinstance(content, dict) and content:
        lines = [f"{_compact(key)}: {json_text(part, deeper)}" for key, part in content.items()]
        brackets = "{}"
    elif isinstance(content, list) and content and isinstance(content[0], dict):
        lines, brackets = list(map(_compact, content)), "[]"
    else:
        return _compact(content)
    return f"{brackets[0]}\n{deeper}" + f",\n{deeper}".join(lines) + f"\n{indent}{brackets[1]}"


_compact = json.JSONEncoder(
    ensure_ascii=False, allow_nan=False, default=lambda x: x.tolist()
).encode


def write_json(file: BinaryIO, content: Any) -> None:
    # A lone surrogate in a name comes out as the JSON escape that stands for it.
    file.write(f"{json_text(content)}\n".encode(errors="backslashreplace"))


def write_npz(file: BinaryIO, document: Document) -> None:
    arrays: dict[str, Any] = {}

    def without_arrays(fields: Document, prefix: str) -> Document:
        rest = {}
        for key, content in fields.items():
            if isinstance(content, np.ndarray):
                arrays[prefix + key] = content
            else:
                nested = isinstance(content, dict)
                rest[key] = without_arrays(content, f"{prefix}{key}.") if nested else content
        return rest

    header = _compact(without_arrays(document, "")).encode(errors="backslashreplace")
    np.savez(file, **{HEADER_ARRAY: np.frombuffer(header, np.uint8)}, **arrays)  # type: ignore[arg-type]


def npz_document(arrays: Arrays, source: Source) -> Any:
    source.check_expansion(arrays[HEADER_ARRAY].nbytes, "bytes of text")
    document = parse_json(arrays[HEADER_ARRAY].tobytes(), source)
    for path in arrays.keys() - {HEADER_ARRAY}:
        *parents, key = path.split(".")
        fields = document
        for parent in parents:
            fields = fields.get(parent) if isinstance(fields, dict) else None
        if not isinstance(fields, dict):
            raise source.error(f"the array {path!r} has no place in the header")
        fields[key] = arrays[path]
    return document


@dataclass(frozen=True)
class Fields:
    """One object of a document. Each error names the field."""

    content: Any
    source: Source
    path: str = ""

    def __post_init__(self) -> None:
        if not isinstance(self.content, dict):
            raise self.source.error("it must be an object", self.path and f"field {self.path[:-1]}")

    def error(self, key: str, message: str) -> InvalidInstance:
        return self.source.error(message, f"field {self.path}{key}")

    def has(self, key: str) -> bool:
        return self.content.get(key) is not None

    def __getitem__(self, key: str) -> Any:
        if key not in self.content:
            raise self.error(key, "it is missing")
        return self.content[key]

    def part(self, key: str) -> Fields:
        return Fields(self[key], self.source, f"{self.path}{key}.")

    def parts(self, key: str) -> list[Fields]:
        return [
            Fields(content, self.source, f"{self.path}{key}[{k}].")
            for k, content in enumerate(self.entries(key))
        ]

    def entries(self, key: str) -> list[Any]:
        if not isinstance(entries := self[key], list):
            raise self.error(key, "it must be a list")
        return entries

    def scalar(self, key: str, kind: type) -> Any:
        value = self[key]
        if type(value) is not kind and (kind, type(value)) != (float, int):
            raise self.error(key, f"it must be {TYPE_WORDS[kind]}, not {value!r:.40}")
        if kind is float and not abs(value) <= sys.float_info.max:
            raise self.error(key, "it must be finite")
        return value

    def choice(self, key: str, choices: Collection[str]) -> Any:
        if self.scalar(key, str) not in choices:
            raise self.error(
                key,
                f"{self[key]!r} is none of {', '.join(choices)}; it may need a newer santa-fast",
            )
        return self[key]

    def array(self, key: str, whole: bool = True, length: int | None = None) -> NDArray[Any]:
        """A flat array of int64, or of float64."""
        content, dtype = self[key], np.int64 if whole else np.float64
        if isinstance(content, np.ndarray):
            fits = content.ndim == 1 and content.dtype.kind in ("i" if whole else "if")
        else:
            allowed = {int} if whole else {int, float}
            fits = isinstance(content, list) and set(map(type, content)) <= allowed
        if not fits:
            raise self.error(key, f"it must be a list of {'whole ' * whole}numbers")
        if length not in (None, len(content)):
            raise self.error(key, f"it has {len(content)} entries where {length} are expected")
        try:
            return np.asarray(content, dtype)
        except OverflowError:
            raise self.error(key, "it holds a number beyond 64 bits") from None

    def refuse_others(self, known: Collection[str]) -> None:
        for key in self.content:
            if key not in known:
                self.source.refuse(self.path + key, "it may need a newer santa-fast")
