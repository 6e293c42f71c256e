from santa_fast._core.types cimport i32


# A player's part in an item, and its weighted value. A slot that nobody has filled is all zeros.
cdef struct Claim:
    i32 player, pair
    float amount, share
