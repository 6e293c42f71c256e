"""Max-min fair allocation of indivisible items, with a proof of the gap that anyone can check."""

from importlib import import_module
from typing import Any

from santa_fast import kernels
from santa_fast._version import __version__
from santa_fast.model.certificate import Certificate
from santa_fast.model.errors import (
    Infeasible,
    Interrupted,
    InvalidInstance,
    InvalidOption,
    SantaError,
    VerificationError,
)
from santa_fast.model.explanation import Explanation
from santa_fast.model.instance import Instance
from santa_fast.model.result import Progress, Result, Stats
from santa_fast.solving import solve
from santa_fast.verification.verify import Verified, verify

__all__ = [
    "Certificate",
    "Explanation",
    "Infeasible",
    "Instance",
    "Interrupted",
    "InvalidInstance",
    "InvalidOption",
    "Progress",
    "Result",
    "SantaError",
    "Stats",
    "VerificationError",
    "Verified",
    "__version__",
    "kernels",
    "solve",
    "verify",
]

# Imported on first use, so that a plain solve does not pay for LP solvers, files or plots.
_LAZY_FUNCTIONS = {"bound": "bounds", "read": "io", "write": "io"}
_LAZY_MODULES = (
    "capi",
    "experiments",
    "generators",
    "hypergraph",
    "io",
    "jit",
    "layered",
    "plot",
    "relaxations",
    "submodular",
)


def __getattr__(name: str) -> Any:
    if name in _LAZY_FUNCTIONS:
        return getattr(import_module(f"{__name__}.{_LAZY_FUNCTIONS[name]}"), name)
    if name in _LAZY_MODULES:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
