"""Canonical instances of Chakrabarty, Chuzhoy and Khanna, given directly."""

from santa_fast.layered.instance import CanonicalInstance
from santa_fast.layered.solving import CanonicalResult, LayeredForest, prune, solve

__all__ = ["CanonicalInstance", "CanonicalResult", "LayeredForest", "prune", "solve"]
__dir__ = __all__.copy
