"""The assignment LP and the configuration LP. This is the only package that talks to HiGHS."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from santa_fast.relaxations.configurations import Configurations

if TYPE_CHECKING:
    from santa_fast.bounds import Bound, Interval, bound, optimum_interval

__all__ = ["Bound", "Configurations", "Interval", "bound", "optimum_interval"]


def __getattr__(name: str) -> Any:
    """The public bounds live a layer up, and load only when a user asks for them here."""
    if name in __all__:
        return getattr(import_module("santa_fast.bounds"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
