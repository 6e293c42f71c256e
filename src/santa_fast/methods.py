"""The table of methods, and the check that one of them can take an instance."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from santa_fast.model.errors import InvalidOption
from santa_fast.model.instance import Instance

ALL_LIMITS = frozenset(("copies", "min_copies", "min_items", "max_items", "forced", "entitlements"))


@dataclass(frozen=True)
class Method:
    """One row of the table.

    `entry` names, as "module:function", a function of a `Run` and the method's options, which are
    its keyword-only parameters. The module is imported on first use. `breach` words the entry that
    puts an instance outside the method's class, or returns None.
    """

    entry: str
    instances: str
    source: str
    ratio: str
    breach: Callable[[Instance], str | None] = field(default=lambda instance: None)
    limits: frozenset[str] = frozenset()
    objectives: tuple[str, ...] = ("max-min",)
    takes_start: bool = False

    def load(self) -> Callable[..., None]:
        module, function = self.entry.split(":")
        solver: Callable[..., None] = getattr(import_module(f"santa_fast.{module}"), function)
        return solver

    def objection(self, instance: Instance) -> str | None:
        """Why the method cannot take an instance, or None if it can."""
        refused = [limit for limit in instance.limits if limit not in self.limits]
        if refused:
            return f"cannot honour {', '.join(refused)}"
        breach = self.breach(instance)
        return breach and f"needs an instance that is {self.instances}, but {breach}"


METHODS: Mapping[str, Method] = {
    "auto": Method(
        "engine.auto:solve_auto", "additive", "price search", "certified for each run",
        limits=ALL_LIMITS, objectives=("max-min", "leximin"), takes_start=True,
    ),
}  # fmt: skip


def choose(name: str, instance: Instance, objective: str, options: Mapping[str, Any]) -> Method:
    """The named method, if it can take this instance, objective and options."""
    if not isinstance(name, str) or name not in METHODS:
        raise InvalidOption(f"there is no method {name!r}; choose from {', '.join(METHODS)}")
    method = METHODS[name]
    objection = method.objection(instance)
    if objective not in method.objectives:
        objection = f"cannot honour objective={objective!r}"
    if objection:
        able = [
            other
            for other, row in METHODS.items()
            if objective in row.objectives and not row.objection(instance)
        ]
        raise InvalidOption(f"method {name!r} {objection}. Methods that apply: {', '.join(able)}")
    known = method.load().__kwdefaults__ or {}
    for option in options:
        if option not in known:
            raise InvalidOption(
                f"method {name!r} has no option {option!r}; it takes {', '.join(known) or 'none'}"
            )
    return method
