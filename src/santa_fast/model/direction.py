"""The words for goods, where more is better, and for chores, where less is."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from santa_fast.model.printing import show_lower, show_upper


class Direction(NamedTuple):
    """`bound` is the end that is proved, which `show_bound` rounds away from the optimum."""

    kind: str
    bound: str
    show_bound: Callable[..., str]
    threshold: str
    better: str
    worse: str
    or_better: str
    utility: str

    @property
    def bound_field(self) -> str:
        return self.bound.replace(" ", "_")


GOODS = Direction(
    "goods", "upper bound", show_upper, "floor", "above", "below", "or more", "utility"
)
CHORES = Direction(
    "chores", "lower bound", show_lower, "ceiling", "below", "above", "or less", "load"
)


def direction(chores: bool) -> Direction:
    return CHORES if chores else GOODS
