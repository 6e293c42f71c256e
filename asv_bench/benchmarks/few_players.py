"""The search over count vectors, on dense unrelated values."""

import os

import numpy as np

import santa_fast as sf

SIZES = list(os.environ.get("SANTA_FAST_BENCH_SIZES", "SML"))
SHAPES = {"S": (4, 40), "M": (6, 1000), "L": (3, 100_000)}


class Solve:
    params = (SIZES,)
    param_names = ("size",)

    def setup(self, size):
        self.instance = sf.Instance(np.random.default_rng(0).integers(1, 1001, SHAPES[size]))

    def time_solve(self, size):
        sf.solve(self.instance, method="few-players")

    def track_gap(self, size):
        return sf.solve(self.instance, method="few-players").gap
