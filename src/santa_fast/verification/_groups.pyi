import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]

class GroupChecker:
    def __init__(
        self,
        values: Ints,
        prices: Ints,
        margins: Ints,
        first: Ints,
        groups: Ints,
        later: Ints,
        limits: Ints,
    ) -> None: ...
    def holds(
        self, target: int, floor: int, constant: int, fewest: int, most: int
    ) -> bool | None: ...
