"""Two takers an item: the method by each route, and the kernel alone."""

import os

import numpy as np

import santa_fast as sf

SIZES = list(os.environ.get("SANTA_FAST_BENCH_SIZES", "SML"))
PLAYERS = {"S": 50, "M": 2000, "L": 100_000}


class Solve:
    """Size L has 500,000 edges."""

    params = (["auto", "forcing", "lp"], SIZES)
    param_names = ("route", "size")
    timeout = 120

    def setup(self, route, size):
        if (route, size) == ("lp", "L"):
            raise NotImplementedError("too slow to time")
        self.instance = sf.generators.graph(PLAYERS[size])

    def solve(self, route):
        return sf.solve(self.instance, method="orientation", options={"route": route})

    def time_solve(self, route, size):
        self.solve(route)

    def track_gap(self, route, size):
        return self.solve(route).gap


class Kernel:
    """Size L has a million edges."""

    params = (["random", "star", "ring"], SIZES)
    param_names = ("shape", "size")

    def setup(self, shape, size):
        n_edges, random = 10 * PLAYERS[size], np.random.default_rng(0)
        around = random.permutation(n_edges)
        self.edges = {
            "random": random.integers(0, n_edges // 5, (n_edges, 2)),
            "star": np.column_stack([np.full(n_edges, n_edges), around]),
            "ring": np.column_stack([around, np.roll(around, 1)]),
        }[shape]
        self.weights = random.random((n_edges, 2))

    def time_weighted_orientation(self, shape, size):
        sf.kernels.weighted_orientation(self.edges, self.weights)
