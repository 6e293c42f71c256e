import numpy as np
from numpy.typing import NDArray

from santa_fast._core.arrays import Floats, Indices
from santa_fast._core.budget import Budget
from santa_fast._core.oracles.oracle import Oracle

class BundleSearch:
    n_waiting: int
    steps: int
    owners: Indices
    prices: NDArray[np.float32]
    utilities: Floats
    def __init__(self, oracle: Oracle, indptr: Indices, item: Indices, seed: int) -> None: ...
    def set_rule(
        self,
        penalty: float,
        flat_penalty: float,
        tabu: float,
        rise: float,
        jitter: float,
        ruin: float,
    ) -> None: ...
    def aim(self, target: float) -> None: ...
    def settle(self, pause: Budget, budget: Budget) -> bool: ...
    def deal(self, first: int, share: float, budget: Budget) -> None: ...
