"""Max-min fair allocation of indivisible items, with a proof of the gap that anyone can check.

The public modules are capi, experiments, generators, hypergraph, io, jit, kernels, layered,
parameters, plot, relaxations and submodular. Any other module may change without notice.
"""

import typing as _typing

from santa_fast import _exports, kernels
from santa_fast._version import __version__
from santa_fast.model.certificate import Certificate
from santa_fast.model.errors import (
    Infeasible,
    Interrupted,
    InvalidInstance,
    InvalidOption,
    SantaError,
    Undecided,
    VerificationError,
)
from santa_fast.model.explanation import Explanation
from santa_fast.model.groups import Group, Pool
from santa_fast.model.instance import Instance
from santa_fast.model.result import Progress, Result, Stats
from santa_fast.solving import solve
from santa_fast.verification.verify import Verified, verify

# These load on first use. The modules are left out of `__all__`, where `io` would hide Python's.
if _typing.TYPE_CHECKING:
    from santa_fast import capi as capi
    from santa_fast import experiments as experiments
    from santa_fast import generators as generators
    from santa_fast import hypergraph as hypergraph
    from santa_fast import io as io
    from santa_fast import jit as jit
    from santa_fast import layered as layered
    from santa_fast import parameters as parameters
    from santa_fast import plot as plot
    from santa_fast import relaxations as relaxations
    from santa_fast import submodular as submodular
    from santa_fast.bounds import Bound, bound
    from santa_fast.io import read, write
else:
    __getattr__, __dir__ = _exports.on_first_use(
        globals(),
        names={"Bound": "bounds", "bound": "bounds", "read": "io", "write": "io"},
        modules=(
            "capi", "experiments", "generators", "hypergraph", "io", "jit", "layered",
            "parameters", "plot", "relaxations", "submodular",
        ),
    )  # fmt: skip

__all__ = [
    "Bound",
    "Certificate",
    "Explanation",
    "Group",
    "Infeasible",
    "Instance",
    "Interrupted",
    "InvalidInstance",
    "InvalidOption",
    "Pool",
    "Progress",
    "Result",
    "SantaError",
    "Stats",
    "Undecided",
    "VerificationError",
    "Verified",
    "__version__",
    "bound",
    "kernels",
    "read",
    "solve",
    "verify",
    "write",
]
