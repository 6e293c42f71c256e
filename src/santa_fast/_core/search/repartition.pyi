from santa_fast._core.arrays import Floats, Indices, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.flat import Flat

MOST_CHANGES: int

class Repartition:
    utilities: Ints
    owners: Indices
    def __init__(
        self, flat: Flat, players: Indices, pairs: Indices, shares: Floats, seed: int
    ) -> None: ...
    def even_out(
        self, poorer: Indices, richer: Indices, n_changes: int, budget: Budget
    ) -> None: ...
