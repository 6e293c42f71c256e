"""Pictures of a result. Each function draws on `ax`, or on a new figure, and returns the axes."""

from santa_fast.plot.alternating import tree
from santa_fast.plot.fairness import tradeoff
from santa_fast.plot.history import progress
from santa_fast.plot.shares import bundles, utilities

__all__ = ["bundles", "progress", "tradeoff", "tree", "utilities"]
__dir__ = __all__.copy
