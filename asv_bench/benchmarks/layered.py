"""The layered LP methods: time and quality on small items, and the instance with a gap."""

import os

import numpy as np
from scipy.sparse import csr_array

import santa_fast as sf

SIZES = list(os.environ.get("SANTA_FAST_BENCH_SIZES", "SML"))
PLAYERS = {
    "one-layer-lp": {"S": 10, "M": 60, "L": 200},
    "layered-lp": {"S": 10, "M": 30, "L": 100},
}
OPTIONS = {"one-layer-lp": {}, "layered-lp": {"layers": 2}}


def small_items(n_players, family, takers=5):
    """Twenty items a player, worth 1 to 1000 to each of their takers: alike, or unrelated."""
    random, n_items = np.random.default_rng(0), 20 * n_players
    players = random.random((n_items, n_players)).argsort(axis=1)[:, :takers].ravel()
    items, worth = np.arange(n_items).repeat(takers), random.integers(1, 1001, n_items * takers)
    values = worth[items] if family == "restricted" else worth
    return sf.Instance(csr_array((values, (players, items))))


class SmallItems:
    params = (list(PLAYERS), ["restricted", "unrelated"], SIZES)
    param_names = ("method", "family", "size")
    timeout = 120

    def setup(self, method, family, size):
        self.instance = small_items(PLAYERS[method][size], family)

    def time_solve(self, method, family, size):
        sf.solve(self.instance, method=method, options=OPTIONS[method])


class GainOverOneItemEach:
    params = (list(PLAYERS), SIZES)
    param_names = ("method", "size")
    timeout = 120

    def track_ratio(self, method, size):
        instance = small_items(PLAYERS[method][size], "unrelated")
        matching = sf.solve(instance, method=method, options={"classes": 0})
        return sf.solve(instance, method=method, options=OPTIONS[method]).value / matching.value

    track_ratio.unit = "times"


class ConfigurationGap:
    """Two layers and two iterations, the second of which refutes the target."""

    params = (SIZES,)
    param_names = ("size",)
    TARGET = {"S": 4, "M": 8, "L": 16}

    def setup(self, size):
        self.instance = sf.generators.configuration_gap(self.TARGET[size])

    def time_refute(self, size):
        sf.solve(self.instance, method="layered-lp", options={"target": self.TARGET[size]})
