"""A submodular family with a planted allocation."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array

from santa_fast.arguments import whole_number
from santa_fast.generators.drawing import Pairs, begin, even_takers
from santa_fast.model.instance import Instance
from santa_fast.submodular.functions import Coverage

ELEMENTS_PER_ITEM = 4
DECOYS = 2


def planted_coverage(n_players: int, *, items_each: int = 100, seed: int = 0) -> Instance:
    """Coverage with optimum 4 x `items_each`, which is also the number of elements.

    Each player's planted items split the elements among them at random, and two further players
    want each item. So the optimum uses every item, and allows no overlap in any bundle.
    """
    size = whole_number("items_each", items_each, 1)
    n, random = begin(n_players, seed, size * max(DECOYS + 1, ELEMENTS_PER_ITEM), bytes_a_pair=115)
    n_items, n_elements = n * size, ELEMENTS_PER_ITEM * size
    piece = np.column_stack(
        [np.tile(np.arange(size), (n, 1)), random.integers(size, size=(n, n_elements - size))]
    )
    renamed = random.permutation(n_items).reshape(n, size)
    covering = np.take_along_axis(renamed, random.permuted(piece, axis=1), axis=1).ravel()
    entries = (np.ones(len(covering), bool), (covering, np.tile(np.arange(n_elements), n)))
    players, items = even_takers(random, n, n_items, DECOYS)
    players = np.concatenate([players, np.arange(n).repeat(size)])
    pairs = Pairs.of(players, np.concatenate([items, renamed.ravel()]), (n, n_items))
    wants = csr_array((np.ones(len(pairs.items), bool), pairs[:2]), pairs.shape)
    return Instance.submodular(Coverage(csr_array(entries, (n_items, n_elements))), wants)
