import numpy as np
from numpy.typing import NDArray

from santa_fast._core.arrays import Floats, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.flat import Flat

class Demand:
    def advance(self, targets: Ints, period: int, passes: int, budget: Budget) -> bool: ...

class Subgradient:
    passes: int
    prices: NDArray[np.float32]
    parts: list[Demand]
    def __init__(
        self,
        flat: Flat,
        prices: Floats,
        shares: Floats,
        ranges: list[tuple[int, int]],
        parameters: object,
        moves: object,
    ) -> None: ...
    def take_sums(self) -> tuple[float, float, float]: ...
    def end_pass(self, step: float, budget: Budget) -> None: ...
    def advance_alone(
        self, targets: Ints, last_pass: int, step: float, period: int, budget: Budget
    ) -> None: ...
