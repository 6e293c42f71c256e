from santa_fast._core.arrays import Floats, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.flat import Flat

class SmallProof:
    prices: Ints
    floors: Ints
    multipliers: Ints
    def __init__(self, flat: Flat, prices: Floats) -> None: ...
    def refute(self, target: int, highest: int, most_passes: int, budget: Budget) -> int | None: ...
