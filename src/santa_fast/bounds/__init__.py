"""The public bounds, which drive the relaxations with help from the default search."""

from santa_fast.bounds.bounding import Bound, bound
from santa_fast.bounds.estimate import Interval, optimum_interval

__all__ = ["Bound", "Interval", "bound", "optimum_interval"]
__dir__ = __all__.copy
