from typing import Any

import numpy as np
from numpy.typing import NDArray

from santa_fast._core.arrays import Ints
from santa_fast._core.budget import Budget
from santa_fast._core.flat import Columns, Flat
from santa_fast._core.search.turns import Search

STOCK: np.dtype[Any]
PLAYER: np.dtype[Any]

class SingleCopySearch(Search):
    def __init__(
        self,
        flat: Flat,
        stock: NDArray[Any],
        players: NDArray[Any],
        marks: NDArray[np.uint8],
        held: NDArray[np.uint8],
        halt: NDArray[np.uint8],
        is_limited: bool,
        columns: Columns | None,
        seed: int,
        parameters: object,
    ) -> None: ...
    def aim(self, targets: Ints) -> None: ...
    def load(self, first: int, last: int, enough: Ints) -> None: ...
    def serve(self, budget: Budget) -> None: ...
    def audit(self, first: int, last: int, budget: Budget) -> bool: ...
    def hand_over(self, other: SingleCopySearch, count: int) -> None: ...
