from santa_fast._core.arrays import Floats, Indices, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.oracles.oracle import Oracle

BUNDLES_EACH: int

class Negotiation:
    n_priced: int
    def __init__(
        self,
        oracle: Oracle,
        start: Indices,
        stop: Indices,
        item: Indices,
        singles: Floats,
        seed: int,
    ) -> None: ...
    def run(self, level: float, budget: Budget) -> bool: ...
    def bundles(self) -> tuple[Ints, Indices]: ...
