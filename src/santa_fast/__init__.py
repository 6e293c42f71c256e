"""Max-min fair allocation of indivisible items, with a proof of the gap that anyone can check."""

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
from santa_fast.model.instance import Instance
from santa_fast.model.result import Progress, Result, Stats
from santa_fast.solving import solve
from santa_fast.verification.verify import Verified, verify

__all__ = [
    "Certificate",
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
