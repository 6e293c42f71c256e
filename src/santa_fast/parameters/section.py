"""What all parameter objects share: frozen fields, each checked against its range."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any, TypeVar

from santa_fast.model.errors import InvalidOption

Number = TypeVar("Number", int, float)


def tunable(default: Number, lowest: float, highest: float) -> Number:
    """A field that is whole if it is annotated `int`. No value in its range can harm a kernel."""
    return field(default=default, metadata={"range": (lowest, highest)})


@dataclass(frozen=True, kw_only=True)
class Section:
    """The tuning numbers of one part of the solver."""

    def __post_init__(self) -> None:
        for each in fields(self):
            given: Any = getattr(self, each.name)
            lowest, highest = each.metadata["range"]
            is_whole = each.type in ("int", int)
            is_number = isinstance(given, Integral if is_whole else Real)
            if isinstance(given, bool) or not (is_number and lowest <= given <= highest):
                raise InvalidOption(
                    f"{type(self).__name__}.{each.name} must be a {'whole ' * is_whole}number "
                    f"from {lowest:g} to {highest:g}; not {given!r}"
                )
            object.__setattr__(self, each.name, int(given) if is_whole else float(given))
