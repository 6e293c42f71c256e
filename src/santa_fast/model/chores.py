"""What `chores` and `ranks` imply for an instance: the limits not given, and the valid ranks."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from santa_fast.model.errors import InvalidInstance
from santa_fast.model.limit_input import read_counts
from santa_fast.model.limits import LIMITS
from santa_fast.model.names import Names
from santa_fast.model.printing import show
from santa_fast.model.values import NamedTable


def read_kind(chores: Any, ranks: Any) -> dict[str, bool]:
    for name, given in (("chores", chores), ("ranks", ranks)):
        if not isinstance(given, bool | np.bool_):
            raise InvalidInstance(f"{name} must be True or False, not {given!r}")
    return {"chores": bool(chores or ranks), "ranks": bool(ranks)}


def implied_limits(
    given: Mapping[str, Any], limits: Mapping[str, Any], names: Mapping[str, Names], ranks: bool
) -> dict[str, Any]:
    """The counts whose defaults differ from those of goods. `limits` are as goods have them."""

    def read(name: str, default: Any) -> Any:
        return read_counts(LIMITS[name], given[name], names[LIMITS[name].owner], default)

    if not ranks:
        return {"min_copies": read("min_copies", limits["copies"])}
    return {
        "min_items": read("min_items", np.minimum(limits["max_items"], 1)),
        "max_items": read("max_items", np.maximum(limits["min_items"], 1)),
    }


def check_ranks(named: NamedTable) -> None:
    ranks = named.table.value
    if ranks.min(initial=1) < 1:
        pair = int((ranks < 1).argmax())
        raise InvalidInstance(
            f"{named.place(pair)}: the rank is {show(ranks[pair].item())}, but ranks start at 1, "
            "the best; to leave a pair out, leave its cell blank, omit it from sparse input or a "
            "dict, or list it in forbidden"
        )
