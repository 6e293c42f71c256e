from santa_fast._core.arrays import Floats, Indices
from santa_fast._core.budget import Budget
from santa_fast._core.flat import Flat

MOST_PLAYERS: int
MOST_ITEMS: int

class SmallSearch:
    best: int
    bound: int
    nodes: int
    def __init__(self, flat: Flat, bound: int) -> None: ...
    def run(self, most_nodes: int, gap: float, budget: Budget) -> None: ...
    def solution(self) -> tuple[Indices, Indices]: ...
    def prices(self) -> Floats: ...
