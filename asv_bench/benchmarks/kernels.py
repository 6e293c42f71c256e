"""The public graph kernels."""

import santa_fast as sf

from .graphs import FLOWS, MATCHINGS
from .solver import SIZES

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
