import numpy as np
from numpy.typing import NDArray

from santa_fast._core.arrays import Indices, Ints
from santa_fast._core.flat import Columns, Flat

class Holders:
    prices: NDArray[np.float32]
    def __init__(self, flat: Flat, columns: Columns, players: Indices, pairs: Indices) -> None: ...
    @property
    def utilities(self) -> Ints: ...
    def holdings(self) -> Indices: ...
