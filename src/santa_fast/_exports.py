"""Public names that load on first use, so that a plain solve pays for none of them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from importlib.util import find_spec
from typing import Any

# Modules that cannot be imported without an extra. `help` fetches every name that `dir` lists.
NEEDS = {"jit": "numba"}


def on_first_use(
    package: Mapping[str, Any], names: Mapping[str, str], modules: Sequence[str] = ()
) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """`__getattr__` and `__dir__` for a package's globals. `names` gives each name's module."""

    def load(name: str) -> Any:
        if name in names:
            return getattr(import_module(f"santa_fast.{names[name]}"), name)
        if name in modules:
            return import_module(f"santa_fast.{name}")
        raise AttributeError(f"module {package['__name__']!r} has no attribute {name!r}")

    def listed() -> list[str]:
        usable = [name for name in modules if name not in NEEDS or find_spec(NEEDS[name])]
        return [*package["__all__"], *usable]

    return load, listed
