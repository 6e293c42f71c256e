from typing import Any

import numpy as np
from numpy.typing import NDArray

from santa_fast._core.arrays import Floats, Indices
from santa_fast._core.budget import Budget
from santa_fast._core.flat import Flat

class PlayerWeights:
    weights: Floats
    utilities: Floats
    squarings: int
    def __init__(
        self, flat: Flat, weights: Floats, usable: Indices, n_threads: int, parameters: object
    ) -> None: ...
    def sweep(
        self,
        thread: int,
        first: int,
        last: int,
        targets: Floats,
        caps: Floats,
        squarings: int,
        budget: Budget,
    ) -> bool: ...
    def close(
        self, thread: int, first: int, last: int, squarings: int, prices: NDArray[np.float32]
    ) -> float: ...
    def list_claims(
        self,
        thread: int,
        first: int,
        last: int,
        caps: Floats,
        slots: Indices,
        claims: NDArray[Any],
        budget: Budget,
    ) -> bool: ...
