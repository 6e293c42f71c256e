"""Comparing what was read with what was meant."""

import numpy as np


def offers(instance):
    """{(player, item): value} for every pair on offer."""
    entries = instance.values.tocoo()
    triples = zip(entries.row.tolist(), entries.col.tolist(), entries.data.tolist(), strict=True)
    return {(instance.players[p], instance.items[i]): value for p, i, value in triples}


def assert_same_instance(one, other):
    assert (list(one.players), list(one.items)) == (list(other.players), list(other.items))
    assert offers(one) == offers(other)
    assert one.is_integral == other.is_integral
    for limit in ("copies", "min_copies", "min_items", "max_items", "entitlements", "exempt"):
        np.testing.assert_array_equal(getattr(one, limit), getattr(other, limit))
    for limit in ("groups", "conflicts", "together", "pools"):
        assert getattr(one, limit) == getattr(other, limit)
    assert (one.forced != other.forced).nnz == 0
