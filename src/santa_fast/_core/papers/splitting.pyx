"""Split each bundle into pieces: Bamas, Garg and Rohwedder, appendix B.2.

The paper cuts off four minimal sets. Here each item in turn joins the piece that is worth least,
which wastes none and keeps the bound: no piece ends more than one item above the poorest, so if the
bundle is worth T and no item over T/15, each of four is worth (T - 3T/15)/4 = T/5 or more.
One oracle step an item.
"""

import numpy as np

from santa_fast._core.budget cimport Budget
from santa_fast._core.oracles.oracle cimport Oracle
from santa_fast._core.types cimport i32

cdef enum:
    MOST_PIECES = 4


def split_bundles(
    make_oracle, const i32[::1] starts, const i32[::1] items, const i32[::1] n_pieces, Budget budget
):
    """Each entry's piece of its row, and its marginal gain there; None if the budget ran out."""
    cdef list oracles = [make_oracle() for _ in range(MOST_PIECES)]
    cdef i32[::1] piece_of = np.empty(len(items), np.int32)
    cdef double[::1] gain = np.empty(len(items))
    cdef void* pieces[MOST_PIECES]
    cdef i32 row, k, piece, poorest
    cdef double least
    cdef bint stopped = False
    cdef Oracle oracle
    for piece, oracle in enumerate(oracles):
        pieces[piece] = <void*>oracle
    with nogil:
        for row in range(n_pieces.shape[0]):
            for piece in range(n_pieces[row]):
                (<Oracle>pieces[piece]).clear()
            for k in range(starts[row], starts[row + 1]):
                poorest, least = 0, (<Oracle>pieces[0]).value
                for piece in range(1, n_pieces[row]):
                    if (<Oracle>pieces[piece]).value < least:
                        poorest, least = piece, (<Oracle>pieces[piece]).value
                (<Oracle>pieces[poorest]).add(items[k])
                piece_of[k], gain[k] = poorest, (<Oracle>pieces[poorest]).value - least
                stopped = (<Oracle>pieces[poorest]).spend(budget)
                if stopped:
                    break
            if stopped:
                break
    for oracle in oracles:
        oracle.raise_pending(budget)
    return None if stopped else (np.asarray(piece_of), np.asarray(gain))
