from santa_fast._core.arrays import Floats, Indices, Ints
from santa_fast._core.flat import Flat

def fill(
    flat: Flat,
    wanted: Indices,
    first: Indices,
    last: Indices,
    players: Indices,
    pairs: Indices,
    n_held: int,
    spare: Indices,
    room: Indices,
    utility: Ints,
    entitlement: Floats,
) -> int: ...
