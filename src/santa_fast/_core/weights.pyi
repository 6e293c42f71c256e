from santa_fast._core.arrays import Bools, Floats, Indices
from santa_fast._core.budget import Budget
from santa_fast._core.flat import Columns, Flat

class Balancer:
    weights: Floats
    utilities: Floats
    def __init__(self, flat: Flat, weights: Floats) -> None: ...
    @property
    def prices(self) -> Floats: ...
    def sweep(self, targets: Floats, caps: Floats, squarings: int, budget: Budget) -> bool: ...
    def round(
        self, columns: Columns, order: Indices, caps: Floats, budget: Budget
    ) -> Bools | None: ...
