"""Seeded multigraphs, with loops, parallel edges, ties and weights of very different sizes."""

import os

import numpy as np

from support.cases import small_values

# SANTA_FAST_MULTIGRAPHS=8000 runs the full sweep.
N_MULTIGRAPHS = int(os.environ.get("SANTA_FAST_MULTIGRAPHS", "120"))


def multigraph(seed, most_vertices=12, most_edges=48):
    """The ends and the weights, each edges x 2."""
    rng = np.random.default_rng(seed)
    n_vertices = rng.integers(1, most_vertices + 1)
    n_edges = min(rng.integers(n_vertices, 4 * n_vertices + 1), most_edges)
    ends = rng.integers(0, n_vertices, (n_edges, 2))
    ends[:n_vertices, 0] = np.arange(n_vertices)
    weights = [
        rng.integers(1, 4, (n_edges, 2)),
        rng.integers(1, 1000, (n_edges, 2)),
        rng.integers(1, 20, (n_edges, 1)).repeat(2, axis=1),
        2 ** rng.integers(0, rng.choice([6, 50]), (n_edges, 2)),
        rng.random((n_edges, 2)),
        small_values(rng, (n_edges, 2), whole=rng.random() < 0.5),
    ][rng.integers(6)]
    return ends, weights


def doubling_chain(length):
    """At target 2, each stage loses an edge and so takes two, both from the next stage's feeders.

    Prices that follow the forced edges double at every stage. The optimum is 1.
    """
    ends, weights = [(0, 1)], [(2, 2)]
    for stage in range(1, 3 * length, 3):
        left, right, following = stage + 1, stage + 2, stage + 3
        ends += [(stage, left), (stage, right), (left, following), (right, following)]
        weights += [(1, 2), (1, 2), (2, 2), (2, 2)]
    return np.array(ends), np.array(weights)
