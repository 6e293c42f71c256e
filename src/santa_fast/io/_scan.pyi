from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from santa_fast._core.arrays import Floats, Indices, Ints

_Bytes = NDArray[np.uint8]

class Kind(IntEnum):
    BLANK = 0
    WHOLE = 1
    FRACTION = 2
    POINT = 3
    COMMA = 4
    POINT_OR_THOUSANDS = 5
    COMMA_OR_THOUSANDS = 6
    OTHER = 7

def split(content: bytearray, delimiter: int) -> tuple[Ints, Indices, Indices, int]: ...
def distinct(text: _Bytes, ends: Ints, cells: Indices) -> tuple[Indices, list[str]]: ...
def numbers(text: _Bytes, ends: Ints, cells: Indices) -> tuple[_Bytes, Ints, Floats]: ...
