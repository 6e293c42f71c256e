"""Graphs for the matching and flow kernels: random ones, and structured hard ones."""

import numpy as np
from scipy import sparse

import santa_fast as sf


def _graph(rows, columns, shape, seed=None):
    """With a seed, both sides are renumbered at random, so that no order gives the answer away."""
    if seed is not None:
        random = np.random.default_rng(seed)
        rows, columns = random.permutation(shape[0])[rows], random.permutation(shape[1])[columns]
    ends = rows.astype(np.int32), columns.astype(np.int32)
    return sparse.csr_array((np.ones(len(rows), bool), ends), shape)


def random_graph(n, degree):
    columns = np.random.default_rng(0).integers(0, n, degree * n)
    return _graph(np.arange(n).repeat(degree), columns, (n, n))


def regular(n, degree=3):
    """A union of perfect matchings: no vertex is a pendant, and the last paths are long."""
    random = np.random.default_rng(0)
    columns = np.concatenate([random.permutation(n) for _ in range(degree)])
    return _graph(np.tile(np.arange(n), degree), columns, (n, n))


def grid(n):
    """The black and white squares of a board with one edge in ten missing."""
    side = int((2 * n) ** 0.5) // 2 * 2
    y, x = np.divmod(np.arange(side * side), side)
    black = np.flatnonzero((x + y) % 2 == 0)
    rows, columns = [], []
    for down, right in ((0, 1), (0, -1), (1, 0), (-1, 0)):
        to_y, to_x = y[black] + down, x[black] + right
        inside = (np.minimum(to_y, to_x) >= 0) & (np.maximum(to_y, to_x) < side)
        rows.append(black[inside] // 2)
        columns.append((to_y * side + to_x)[inside] // 2)
    rows, columns = np.concatenate(rows), np.concatenate(columns)
    kept = np.random.default_rng(0).random(len(rows)) < 0.9
    return _graph(rows[kept], columns[kept], (len(black), len(black)), seed=1)


def ring_of_groups(n, groups=256, degree=5):
    """Each row picks columns in its own group and the two beside it, so paths must go round."""
    random, size = np.random.default_rng(0), max(n // groups, 1)
    rows = np.arange(size * groups).repeat(degree)
    group = (rows // size + random.integers(-1, 2, len(rows))) % groups
    columns = group * size + random.integers(0, size, len(rows))
    return _graph(rows, columns, (size * groups,) * 2, seed=1)


def band(n, width=4):
    """Row i is offered columns i to i + width - 1: one long chain."""
    rows = np.arange(n).repeat(width)
    columns = rows + np.tile(np.arange(width), n)
    return _graph(rows[columns < n], columns[columns < n], (n, n), seed=1)


def skewed(n, degree=4):
    """A few columns have most of the edges."""
    columns = (n * np.random.default_rng(0).random(degree * n) ** 3).astype(np.int64)
    return _graph(np.arange(n).repeat(degree), columns, (n, n), seed=1)


MATCHINGS = {
    "random, degree 3": lambda n: random_graph(n, 3),
    "random, degree 10": lambda n: random_graph(n, 10),
    "regular": regular,
    "grid": grid,
    "ring of groups": ring_of_groups,
    "band": band,
    "skewed": skewed,
}


def at_the_mean(values):
    """The flow that asks whether divisible items could give everyone the mean."""
    worth = values.max(axis=0).toarray().ravel().astype(np.int64)
    return values, np.full(values.shape[0], worth.sum() // values.shape[0]), worth


def _weighted(graph):
    worth = np.random.default_rng(2).integers(1, 1001, graph.shape[1])
    return at_the_mean(sparse.csr_array((worth[graph.indices], graph.indices, graph.indptr)))


FLOWS = {
    "few": lambda n: at_the_mean(sf.generators.few(n // 3).values),
    "heavy_tail": lambda n: at_the_mean(sf.generators.heavy_tail(n // 10).values),
    "random, degree 3": lambda n: _weighted(random_graph(n, 3)),
    "grid": lambda n: _weighted(grid(n // 3)),
    "ring of groups": lambda n: _weighted(ring_of_groups(n // 3)),
    "band": lambda n: _weighted(band(n // 10)),
}
