from typing import Any

import numpy as np
from numpy.typing import NDArray

from santa_fast._core.arrays import Bools, Indices
from santa_fast._core.budget import Budget

CLAIM: np.dtype[Any]
SPARE_CLAIMS: int

def round_claims(
    claims: NDArray[Any], starts: Indices, copies: Indices, room: Indices, budget: Budget
) -> Bools | None: ...
def dearest_first(
    prices: NDArray[np.float32], usable: Indices, slots: Indices
) -> tuple[Indices, Indices]: ...
