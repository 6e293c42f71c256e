"""The assignment LP and the configuration LP. This is the only package that talks to HiGHS."""

import typing as _typing

from santa_fast import _exports
from santa_fast.relaxations.configurations import Configurations

# The public bounds live a layer up, and load only when a user asks for them here.
if _typing.TYPE_CHECKING:
    from santa_fast.bounds import Bound, Interval, bound, optimum_interval
else:
    __getattr__, __dir__ = _exports.on_first_use(
        globals(), dict.fromkeys(("Bound", "Interval", "bound", "optimum_interval"), "bounds")
    )

__all__ = ["Bound", "Configurations", "Interval", "bound", "optimum_interval"]
