"""The two relaxations, the methods that round them, and cycle cancelling."""

import os

import numpy as np

import santa_fast as sf
from santa_fast._core.budget import Budget
from santa_fast.relaxations.clustering import cluster

SIZES = os.environ.get("SANTA_FAST_BENCH_SIZES", "SML")
DENSE = ("correlated", "identical")


def sizes(letters):
    return [size for size in letters if size in SIZES]


def draw(family, size):
    players = (20, 200, 1000) if family in DENSE else (50, 2000, 100_000)
    return sf.generators.FAMILIES[family](players["SML".index(size)])


class ConfigurationBracket:
    """The seconds to a bracket of 0.2% at size S and 1% at size M; NaN if the limit came first."""

    params = (["few", "heavy_tail", "graph", "sparse", "identical"], sizes("SM"))
    param_names = ["family", "size"]
    timeout = 180
    unit = "seconds"

    def track_seconds(self, family, size):
        gap, limit = (0.002, 5) if size == "S" else (0.01, 60)
        bound = sf.bound(draw(family, size), gap=gap, time_limit=limit)
        narrow = bound.gap <= gap or bound.upper_bound - bound.lower_bound <= 1
        return bound.stats.seconds if narrow else float("nan")


class RestrictedByFlow:
    params = sizes("SML")
    param_names = ["size"]
    timeout = 300

    def setup(self, size):
        self.instance = draw("many", size)

    def time_lp_rounding(self, size):
        sf.solve(self.instance, method="lp-rounding")

    def time_equal_value_flow(self, size):
        sf.solve(self.instance, method="equal-value-flow")


class UnrelatedByHighs:
    params = sizes("SM")
    param_names = ["size"]
    timeout = 300

    def setup(self, size):
        self.instance = draw("sparse", size)

    def time_assignment_bound(self, size):
        sf.bound(self.instance, "assignment")


class Clustering:
    """Every player has a fifth of each of four fat items."""

    params = sizes("SML")
    param_names = ["size"]

    def setup(self, size):
        n = {"S": 50, "M": 2000, "L": 100_000}[size]
        random = np.random.default_rng(0)
        items = np.concatenate([random.permutation(n) for _ in range(4)])
        self.edges = ((n, n), np.tile(np.arange(n), 4), items, np.full(4 * n, 0.2))

    def time_cluster(self, size):
        cluster(*self.edges, Budget())
