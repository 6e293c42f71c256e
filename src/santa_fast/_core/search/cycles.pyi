from santa_fast._core.arrays import Floats, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.flat import Flat
from santa_fast._core.search.holders import Holders

class CycleSearch:
    floors: Ints
    weights: Floats
    labels: Floats
    cycles: int
    keeps_order: bool
    def __init__(self, flat: Flat, holders: Holders, offsets: Floats, shares: Floats) -> None: ...
    def set_shortfalls(self, breaks: Floats, slopes: Floats) -> None: ...
    def begin(self, most_scans: int, swaps_only: bool = False) -> None: ...
    def run(self, budget: Budget) -> bool: ...
