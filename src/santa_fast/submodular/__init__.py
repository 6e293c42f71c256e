"""Monotone submodular functions for `Instance.submodular`: built-in ones, and users' own."""

from santa_fast.model.set_function import SetFunction
from santa_fast.model.user_functions import Function, Incremental
from santa_fast.submodular.functions import (
    BudgetAdditive,
    ConcaveSum,
    Coverage,
    FacilityLocation,
    PartitionRank,
)
from santa_fast.submodular.sampling import NotSubmodular, check

__all__ = [
    "BudgetAdditive",
    "ConcaveSum",
    "Coverage",
    "FacilityLocation",
    "Function",
    "Incremental",
    "NotSubmodular",
    "PartitionRank",
    "SetFunction",
    "check",
]
__dir__ = __all__.copy
