"""The default solver: time, peak memory and certified gap."""

import os

import numpy as np

import santa_fast as sf

SIZES = list(os.environ.get("SANTA_FAST_BENCH_SIZES", "SML"))
SPARSE = ["few", "many", "heavy_tail", "planted", "two_value", "graph", "sparse"]
DENSE = ["correlated", "identical"]
PLAYERS = {"S": 50, "M": 2000, "L": 100_000}
DENSE_PLAYERS = {"S": 20, "M": 200, "L": 1000}
SECONDS = {"S": 0.3, "M": 3, "L": 10}


def make(family, size):
    return sf.generators.FAMILIES[family]((DENSE_PLAYERS if family in DENSE else PLAYERS)[size])


def certified_percent(instance, seconds):
    return 100 * sf.verify(instance, sf.solve(instance, time_limit=seconds)).gap


class Families:
    params = (SPARSE + DENSE, SIZES)
    param_names = ("family", "size")
    number, repeat, warmup_time = 1, 2, 0

    def setup(self, family, size):
        self.instance = make(family, size)

    def time_without_a_limit(self, family, size):
        sf.solve(self.instance)

    def peakmem_without_a_limit(self, family, size):
        sf.solve(self.instance)

    def track_gap(self, family, size):
        return certified_percent(self.instance, SECONDS[size])

    track_gap.unit = "%"


class Conference:
    params = (SIZES,)
    param_names = ("size",)

    def setup(self, size):
        self.instance = sf.generators.conference({"S": 400, "M": 2000, "L": 20_000}[size])

    def peakmem_solve(self, size):
        sf.solve(self.instance, time_limit=SECONDS[size])

    def track_gap(self, size):
        return certified_percent(self.instance, SECONDS[size])

    track_gap.unit = "%"


class Tiny:
    def setup(self):
        self.values = np.random.default_rng(0).integers(1, 1000, (10, 4, 15))

    def time_ten_optima(self):
        for values in self.values:
            sf.solve(values)


class Verify:
    params = (SIZES,)
    param_names = ("size",)
    number, repeat, warmup_time = 1, 2, 0

    def setup(self, size):
        self.instance = make("sparse", size)
        self.result = sf.solve(self.instance, time_limit=SECONDS[size])

    def time_verify(self, size):
        sf.verify(self.instance, self.result)
