import numpy as np
from numpy.typing import NDArray

from santa_fast._core.arrays import Floats, Indices, Ints
from santa_fast._core.flat import Columns, Flat

def hand_out(
    flat: Flat,
    columns: Columns,
    held: NDArray[np.uint8],
    spare: Indices,
    room: Indices,
    utility: Ints,
    entitlement: Floats,
    by_value: bool,
) -> None: ...
def first_picks(flat: Flat) -> tuple[Indices, Indices]: ...
