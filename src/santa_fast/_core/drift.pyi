import numpy as np
from numpy.typing import NDArray

from santa_fast._core.arrays import Floats, Ints
from santa_fast._core.budget import Budget
from santa_fast._core.flat import Flat

class PriceDrift:
    passes: int
    prices: NDArray[np.float32]
    def __init__(self, flat: Flat, prices: Floats, shares: Floats, seed: int) -> None: ...
    def take_tally(self) -> tuple[float, float, float]: ...
    def advance(
        self, targets: Ints, last_pass: int, step: float, stride: int, budget: Budget
    ) -> bool: ...
