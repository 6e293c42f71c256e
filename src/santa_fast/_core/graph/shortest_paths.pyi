from enum import IntEnum

from santa_fast._core.arrays import Bools
from santa_fast._core.budget import Budget
from santa_fast._core.graph.residual import Residual

class Routing(IntEnum):
    PAUSED = 0
    ROUTED = 1
    BLOCKED = 2
    SLOW = 3

class PathSearch:
    mean_length: float
    def __init__(self, residual: Residual) -> None: ...
    def start(self, patience: float) -> None: ...
    def run(self, budget: Budget) -> Routing | None: ...
    def blocked(self) -> Bools: ...
