from collections.abc import Callable
from enum import IntEnum
from typing import Protocol

from santa_fast._core.arrays import Bools, Indices, Ints
from santa_fast._core.budget import Budget

class Outcome(IntEnum):
    SERVED = 0
    STUCK = 1
    STOPPED = 2

class Event(IntEnum):
    PLANT = 0
    EXTEND = 1
    CASCADE = 2
    CONTRACT = 3
    BUILD = 4
    COLLAPSE = 5
    SETTLE = 6
    SERVE = 7
    ABORT = 8

class _Pools(Protocol):
    item: Indices
    weight: Ints
    fat_start: Indices
    fat_stop: Indices
    first_pool: Indices
    last_pool: Indices
    start: Indices
    stop: Indices
    need: Ints
    claim: Ints

class TreeSearch:
    def __init__(self, pools: _Pools, fat_holder: Indices) -> None: ...
    def run(
        self,
        budget: Budget,
        max_steps: int | None = None,
        observer: Callable[[Event], object] | None = None,
    ) -> Outcome: ...
    @property
    def counters(self) -> dict[str, int]: ...
    @property
    def holders(self) -> Indices: ...
    @property
    def pools_held(self) -> Indices: ...
    @property
    def members(self) -> Indices: ...
    @property
    def layers(self) -> Indices: ...
    def tree_items(self) -> Bools: ...
    def edges(self) -> list[tuple[int, int, int, tuple[int, ...]]]: ...
