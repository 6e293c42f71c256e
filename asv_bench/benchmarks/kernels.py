"""The public kernels."""

import numpy as np

import santa_fast as sf

from .graphs import FLOWS, MATCHINGS
from .solver import SIZES, make

VERTICES = {"S": 3000, "M": 30_000, "L": 300_000}


class Matching:
    params = (list(MATCHINGS), SIZES)
    param_names = ("graph", "size")

    def setup(self, graph, size):
        self.graph = MATCHINGS[graph](VERTICES[size])

    def time_maximum(self, graph, size):
        sf.kernels.maximum_matching(self.graph)


class Flow:
    params = (list(FLOWS), SIZES)
    param_names = ("graph", "size")

    def setup(self, graph, size):
        self.graph, self.supply, self.capacity = FLOWS[graph](VERTICES[size])
        self.nearby = sf.kernels.bipartite_flow(self.graph, self.supply + 1, self.capacity)

    def time_cold(self, graph, size):
        sf.kernels.bipartite_flow(self.graph, self.supply, self.capacity)

    def time_warm(self, graph, size):
        sf.kernels.bipartite_flow(self.graph, self.supply, self.capacity, start=self.nearby)


class FromNumba:
    """The two kernels that only the C interface offers. Compiling is left out."""

    params = (SIZES,)
    param_names = ("size",)

    def setup(self, size):
        from santa_fast import jit

        self.jit, random = jit, np.random.default_rng(0)
        self.values = random.integers(1, 1001, (VERTICES[size] // 100, 100))
        self.prices = self.values * 10 + random.integers(0, 500, self.values.shape)
        self.rows = make("few", size).values
        self.time_cheapest_bundle(size)
        self.time_price_search(size)

    def time_cheapest_bundle(self, size):
        for values, prices in zip(self.values, self.prices, strict=True):
            self.jit.cheapest_bundle(values, prices, 10_000)

    def time_price_search(self, size):
        rows = self.rows
        self.jit.price_search(
            rows.indptr, rows.indices, rows.data, rows.shape[1], 1400, work=10**10
        )
