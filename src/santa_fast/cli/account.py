"""What a command says of the instance that it has read, before it goes to work."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from santa_fast.model.instance import Instance
from santa_fast.model.limits import LIMITS, NO_LIMIT
from santa_fast.model.names import Names
from santa_fast.model.printing import show

SHOWN = 4
LONGEST_NAME = 40
KINDS = {
    "goods": "values (higher is better)",
    "chores": "costs (lower is better)",
    "ranks": "ranks (1 is best)",
}


def account_of(instance: Instance, path: str, left_out: Sequence[str], n_barred: int) -> list[str]:
    limits = [_limit(instance, name) for name in instance.limits]
    limits += [f"forbidden ({_count(n_barred, 'pair')})"] * bool(n_barred)
    lines = [
        f"read {path}: {len(instance._table.item):,} {KINDS[instance._kind]}",
        _side(instance._players),
        _side(instance._items),
        f"limits: {', '.join(limits) or 'none'}",
    ]
    if left_out:
        lines.append(f"left out: {_some(left_out, len(left_out), 2 * SHOWN)}")
    table = instance._table
    idle = np.flatnonzero(table.stop == table.start)
    if len(idle):
        lines.append(f"nothing is on offer to {instance._players.some(idle)}")
    return [lines[0], *(f"  {line}" for line in lines[1:])]


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _some(first: Sequence[str], total: int, shown: int = SHOWN) -> str:
    return ", ".join(first[:shown]) + f" and {total - shown:,} more" * (total > shown)


def _side(names: Names) -> str:
    first = [str(name)[:LONGEST_NAME] for name in names.labels[:SHOWN]]
    return _count(len(names), names.kind) + f": {_some(first, len(names))}" * names.given


def _sets(instance: Instance, name: str, count: int) -> str:
    """The first few groups or pools, as in "senior: at least 1 of 4 items"."""
    sets: Any = instance._bundle_sets if name == "groups" else instance._pools
    shown = []
    for s in range(min(count, 2 * SHOWN)):
        size, most = len(sets.items_of(s)), int(sets.most[s])
        least = int(sets.least[s]) if name == "groups" else 0
        span = f"at least {least}" if most == size else f"{least} to {most}"
        span = f"at most {most}" if not least else f"exactly {most}" if least == most else span
        title = f"{sets.names[s][:LONGEST_NAME]}: " if s in sets.names else ""
        shown.append(f"{title}{span} {'of' if name == 'groups' else 'from'} {_count(size, 'item')}")
    return _some(shown, count, 2 * SHOWN)


def _limit(instance: Instance, name: str) -> str:
    limit = LIMITS[name]
    held = limit.held_by(instance)
    if name in ("groups", "pools"):
        return f"{name} ({_sets(instance, name, len(held))})"
    if limit.kind == "sets":
        return f"{name} ({_count(len(held), 'pair' if name == 'conflicts' else 'set')})"
    if held.dtype == bool:
        return f"{name} ({_count(int(held.sum()), limit.owner)})"
    ends = ("any" if end == NO_LIMIT else show(end) for end in (held.min(), held.max()))
    return f"{name} {' to '.join(dict.fromkeys(ends))}"
