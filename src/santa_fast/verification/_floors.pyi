from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

class Outcome(IntEnum):
    HOLDS = 0
    UNDERCUT = 1
    TOO_HARD = 2
    TOO_LARGE = 3

def credits(values: NDArray[np.int64], rate: int, shift: int) -> NDArray[np.int64]: ...
def check_floors(
    players: NDArray[np.int64],
    start: NDArray[np.int32],
    stop: NDArray[np.int32],
    item: NDArray[np.int32],
    value: NDArray[np.int64],
    role: NDArray[np.uint8],
    prices: NDArray[np.int64],
    claims: NDArray[np.int64],
    doubtful: list[int] | None = None,
) -> tuple[int, Outcome]: ...
