from enum import IntEnum

from santa_fast._core.arrays import Bools, Floats, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.tree.node import Node

class Verdict(IntEnum):
    UNDECIDED = 0
    FOUND = 1
    REFUTED = 2

class BranchAndBound:
    nodes: int
    packings: int
    may_pack: bool
    def __init__(self, node: Node, prices: Floats, parameters: object) -> None: ...
    def count_total(self, worth: Ints, unit: float, highest_price: float) -> None: ...
    def ask_for(self, total: int) -> None: ...
    def run(self, budget: Budget) -> Verdict: ...
    @property
    def prices(self) -> Floats: ...
    def solution(self) -> Bools: ...
