from santa_fast._core.arrays import Indices, Ints
from santa_fast._core.flat import Flat

MOST_PLAYERS: int
MOST_ITEMS: int

class SmallSolver:
    best: int
    bound: int
    passes: int
    def __init__(self, flat: Flat, bound: int, parameters: object) -> None: ...
    def run(self, most_work: int, gap: float) -> None: ...
    def solution(self) -> tuple[Indices, Indices]: ...
    def proof(self) -> tuple[Ints, Ints, Ints]: ...
