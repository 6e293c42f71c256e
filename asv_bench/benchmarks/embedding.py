"""The solver in somebody's inner loop: tiny calls, threads of the caller's, memory, warm starts."""

import resource
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import santa_fast as sf

from .solver import SIZES, make


def seconds_for(call):
    started = time.perf_counter()
    call()
    return time.perf_counter() - started


class FiveByTwenty:
    """Twenty instances of uniform values. A certified gap of 1% is within 1% of the optimum."""

    def setup(self):
        self.values = np.random.default_rng(0).integers(1, 1001, (20, 5, 20))
        sf.solve(self.values[0])

    def track_milliseconds_a_call(self):
        calls = [lambda each=each: sf.solve(each, gap=0.01) for each in self.values]
        return 1000 * float(np.median([seconds_for(call) for call in 5 * calls]))

    track_milliseconds_a_call.unit = "ms"


class CallersThreads:
    params = (SIZES[:2],)
    param_names = ("size",)

    def setup(self, size):
        players = {"S": 100, "M": 2000, "L": 20_000}[size]
        self.instances = [sf.generators.few(players, seed=seed) for seed in range(4)]
        sf.solve([[1]])

    def track_throughput_of_two_over_one(self, size):
        def solve_all(threads):
            with ThreadPoolExecutor(threads) as pool:
                list(pool.map(lambda each: sf.solve(each, threads=1), self.instances))

        return seconds_for(lambda: solve_all(1)) / seconds_for(lambda: solve_all(2))

    track_throughput_of_two_over_one.unit = "times"


class ManySolves:
    params = (SIZES,)
    param_names = ("size",)
    timeout = 900

    def track_growth_in_peak_memory(self, size):
        """From the end of the first tenth of the solves to the end of the last."""
        random, peaks = np.random.default_rng(0), []
        for _ in range(10):
            for _ in range({"S": 30, "M": 1000, "L": 10_000}[size]):
                sf.solve(random.integers(1, 1001, (5, 20)), gap=0.01)
            peaks.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
        return 100 * (peaks[-1] / peaks[0] - 1)

    track_growth_in_peak_memory.unit = "%"


class WarmStart:
    """One value in a hundred moves by up to 10%, after a solve of the given length."""

    params = (["few", "many", "planted", "sparse"], SIZES)
    param_names = ("family", "size")

    def setup(self, family, size):
        self.seconds = {"S": 0.01, "M": 0.3, "L": 5}[size]
        self.values, random = make(family, size).values.copy(), np.random.default_rng(0)
        self.former = sf.solve(self.values, time_limit=self.seconds)
        changed = random.random(self.values.nnz) < 0.01
        factors = np.where(changed, random.uniform(0.9, 1.1, len(changed)), 1)
        self.values.data = np.maximum(np.rint(self.values.data * factors), 1).astype(np.int64)

    def track_times_sooner(self, family, size):
        """Each run is cut off at ten times the former's length."""
        limits = {"gap": self.former.gap, "time_limit": 10 * self.seconds}
        cold = sf.solve(self.values, **limits)
        warm = sf.solve(self.values, start=self.former, **limits)
        return cold.stats.seconds / warm.stats.seconds

    track_times_sooner.unit = "times"
