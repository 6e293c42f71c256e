from santa_fast._core.arrays import Floats, Indices, Ints
from santa_fast._core.flat import Flat

def deal(
    flat: Flat,
    order: Indices,
    spare: Indices,
    holder_start: Indices,
    holder: Indices,
    room: Indices,
    utility: Ints,
    entitlement: Floats,
    most_dealt: int,
) -> tuple[Indices, Indices]: ...
