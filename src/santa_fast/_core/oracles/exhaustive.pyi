from santa_fast._core.arrays import Indices
from santa_fast._core.budget import Budget
from santa_fast._core.oracles.oracle import Oracle

class Exhaustive:
    finished: bool
    nodes: int
    owners: Indices
    def __init__(self, oracle: Oracle, indptr: Indices, item: Indices, rounding: float) -> None: ...
    def advance(self, target: float, pause: Budget, budget: Budget) -> bool: ...
