import numpy as np
from numpy.typing import NDArray

from santa_fast._core.arrays import Floats, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.flat import Flat

class Demand:
    def advance(self, targets: Ints, stride: int, passes: int, budget: Budget) -> bool: ...

class Subgradient:
    passes: int
    prices: NDArray[np.float32]
    lanes: list[Demand]
    def __init__(
        self, flat: Flat, prices: Floats, shares: Floats, ranges: list[tuple[int, int]]
    ) -> None: ...
    def take_tally(self) -> tuple[float, float, float]: ...
    def end_pass(self, step: float, budget: Budget) -> None: ...
    def advance_alone(
        self, targets: Ints, last_pass: int, step: float, stride: int, budget: Budget
    ) -> None: ...
