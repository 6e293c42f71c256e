"""Chores: the certified gap after a second, and the time to split a long list."""

import numpy as np

import santa_fast as sf

from .solver import SIZES, certified_percent, make

JOBS = {"S": 10_000, "M": 100_000, "L": 1_000_000}


def log_normal(count, sigma=1.2):
    return np.ceil(np.random.default_rng(0).lognormal(4, sigma, count)).astype(np.int64)


def unrelated(low, high, shape):
    return sf.Instance(np.random.default_rng(0).integers(low, high + 1, shape), chores=True)


def family(name):
    return sf.Instance(make(name, "M").values, chores=True)


INSTANCES = {
    **{name: lambda name=name: family(name) for name in ("planted", "many", "heavy_tail", "few")},
    "sparse": lambda: family("sparse"),
    "unrelated": lambda: unrelated(10, 100, (50, 1000)),
    "nearly_equal": lambda: unrelated(1000, 1100, (30, 200)),
    "equal_bundles": lambda: sf.Instance.identical(
        log_normal(4096), 256, chores=True, max_items=16
    ),
    "speeds": lambda: sf.Instance.identical(
        log_normal(2000), 50, chores=True, entitlements=np.linspace(1, 4, 50)
    ),
}


class Chores:
    params = (list(INSTANCES),)
    param_names = ("instance",)

    def setup(self, instance):
        self.instance = INSTANCES[instance]()

    def track_gap_in_a_second(self, instance):
        return certified_percent(self.instance, 1)

    track_gap_in_a_second.unit = "%"


class LongList:
    """A thousand jobs for each identical worker."""

    params = (SIZES,)
    param_names = ("size",)
    number, repeat, warmup_time = 1, 2, 0

    def setup(self, size):
        jobs = log_normal(JOBS[size])
        self.instance = sf.Instance.identical(jobs, len(jobs) // 1000, chores=True)

    def time_to_a_hundredth_of_a_percent(self, size):
        sf.solve(self.instance, gap=1e-4)
