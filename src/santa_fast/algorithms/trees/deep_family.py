"""Instances that force a deep tree, for tests and benchmarks."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array

from santa_fast.model.instance import Instance


def nested_pools(
    depth: int, pool: int, borrowed: int = 2, roots: int = 1, heavy: int = 1000
) -> Instance:
    """A forest of players, each with `pool` items worth 1 of her own.

    A player has pool // borrowed children, and each child also wants `borrowed` items of her
    parent's pool. Leaves have the lowest numbers and the roots' items do, so a search that needs
    `borrowed` items a player leaves everyone in her parent's pool. A root must then move the whole
    tree, `depth` layers of it. One last player has an item worth `heavy` to herself, which keeps
    the two-value methods from treating the instance as a flow.
    """
    children = pool // borrowed
    n_players = roots * sum(children**level for level in range(depth + 1))
    node = np.arange(n_players)  # breadth first
    parent, sibling = np.divmod(node[roots:] - roots, children)
    lent = (parent * pool + sibling * borrowed)[:, None] + np.arange(borrowed)
    nodes = np.concatenate([node.repeat(pool), node[roots:].repeat(borrowed)])
    items = np.concatenate([np.arange(n_players * pool), lent.ravel()])
    n_light = n_players * pool
    pairs = np.append(n_players - 1 - nodes, n_players), np.append(items, n_light)
    return Instance(csr_array((np.append(np.ones(len(items), np.int64), heavy), pairs)))
