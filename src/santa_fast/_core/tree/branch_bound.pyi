from enum import IntEnum

from santa_fast._core.arrays import Bools, Floats, Indices, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.flat import Columns, Flat

class Verdict(IntEnum):
    UNDECIDED = 0
    FOUND = 1
    REFUTED = 2

class BranchAndBound:
    nodes: int
    packings: int
    may_pack: bool
    def __init__(
        self,
        flat: Flat,
        columns: Columns,
        values: Ints,
        grid: Indices,
        targets: Ints,
        quota: Indices,
        prices: Floats,
        player_kind: Indices,
        item_kind: Indices,
    ) -> None: ...
    def run(self, budget: Budget) -> Verdict: ...
    @property
    def prices(self) -> Floats: ...
    def solution(self) -> Bools: ...
