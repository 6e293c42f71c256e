"""The public graph kernels."""

import numpy as np
from scipy.sparse import csr_array

import santa_fast as sf

from .solver import PLAYERS, SIZES, make


class Matching:
    params = (SIZES,)
    param_names = ("size",)

    def setup(self, size):
        n = 3 * PLAYERS[size]
        edges = (np.arange(n).repeat(3), np.random.default_rng(0).integers(0, n, 3 * n))
        self.graph = csr_array((np.ones(3 * n, bool), edges), shape=(n, n))

    def time_random_degree_three(self, size):
        sf.kernels.maximum_matching(self.graph)


class Flow:
    params = (SIZES,)
    param_names = ("size",)

    def setup(self, size):
        self.graph = make("few", size).values
        self.worth = self.graph.max(axis=0).toarray().ravel()
        self.mean = self.worth.sum() // self.graph.shape[0]
        self.nearby = sf.kernels.bipartite_flow(self.graph, self.mean + 1, self.worth)

    def time_cold(self, size):
        sf.kernels.bipartite_flow(self.graph, self.mean, self.worth)

    def time_warm(self, size):
        sf.kernels.bipartite_flow(self.graph, self.mean, self.worth, start=self.nearby)
