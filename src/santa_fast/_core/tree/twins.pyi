from santa_fast._core.arrays import Indices, Ints

def first_equal_rows(
    start: Indices, stop: Indices, index: Indices, value: Ints, traits: Ints
) -> Indices: ...
