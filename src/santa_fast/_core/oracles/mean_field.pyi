from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from santa_fast._core.arrays import Floats, Indices
from santa_fast._core.budget import Budget

class MeanField:
    def __init__(
        self,
        covers: csr_array[Any],
        weights: Floats,
        takers: csr_array[Any],
        entitlements: Floats,
        seed: int,
    ) -> None: ...
    @property
    def shares(self) -> NDArray[np.float32]: ...
    @property
    def levels(self) -> Floats: ...
    def set_rule(
        self, temperature: float, reaction: float, stiffness: float, noise: float
    ) -> None: ...
    def sweep(self, number: int, period: int, budget: Budget) -> None: ...
    def reweigh(self, rate: float) -> None: ...
    def rounded(self) -> tuple[Indices, Floats]: ...
