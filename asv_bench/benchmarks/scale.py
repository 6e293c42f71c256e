"""How the default solver scales with the instance and with threads."""

import santa_fast as sf

from .solver import SIZES, make

PLAYERS = {"S": [1000], "M": [10_000], "L": [100_000, 1_000_000]}


class SparseToFivePercent:
    params = ([players for size in SIZES for players in PLAYERS[size]],)
    param_names = ("players",)
    number, repeat, warmup_time, timeout = 1, 1, 0, 600

    def setup(self, players):
        self.instance = sf.generators.sparse(players)

    def time_solve(self, players):
        sf.solve(self.instance, gap=0.05, time_limit=60)

    def peakmem_solve(self, players):
        sf.solve(self.instance, gap=0.05, time_limit=60)


class TwoThreads:
    """The time to the gap that one thread reaches in a given time."""

    params = (["few", "many", "heavy_tail", "planted", "sparse"], SIZES[-1:])
    param_names = ("family", "size")

    def setup(self, family, size):
        self.instance, self.seconds = make(family, size), {"S": 0.02, "M": 1, "L": 8}[size]
        self.gap = sf.solve(self.instance, time_limit=self.seconds, threads=1).gap

    def track_times_sooner(self, family, size):
        limits = {"gap": self.gap, "time_limit": 3 * self.seconds}
        one, two = (sf.solve(self.instance, threads=n, **limits).stats.seconds for n in (1, 2))
        return one / two

    track_times_sooner.unit = "times"
