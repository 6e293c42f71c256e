from typing import Any

import numpy as np
from numpy.typing import NDArray

from santa_fast._core.arrays import Indices
from santa_fast._core.budget import Budget

CLAIM: np.dtype[Any]

def round_claims(
    claims: NDArray[Any],
    starts: Indices,
    copies: Indices,
    room: Indices,
    held: NDArray[np.uint8],
    lane: int,
    n_lanes: int,
    budget: Budget,
) -> bool: ...
