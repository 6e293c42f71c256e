"""The greatest total at the best floor."""

import numpy as np

import santa_fast as sf


def _shop():
    """Many players, few items with many copies, and a floor that costs much of the total."""
    random = np.random.default_rng(0)
    values = random.integers(0, 100, (2000, 40)) * random.uniform(0.3, 1, (2000, 1))
    return sf.Instance(values.astype(int), copies=150)


INSTANCES = {
    "conference": lambda: sf.generators.conference(1000),
    "estate": lambda: sf.generators.estate(30),
    "shop": _shop,
}


class GreatestTotal:
    params = list(INSTANCES)
    param_names = ["instance"]

    def setup(self, instance):
        self.instance = INSTANCES[instance]()

    def time_without_limit(self, instance):
        sf.solve(self.instance, objective="max-min-total", threads=1)

    def track_certified_gap_in_a_second(self, instance):
        result = sf.solve(self.instance, objective="max-min-total", time_limit=1, threads=1)
        return 100 * (1 - result.total / result.total_certificate.total_bound)

    track_certified_gap_in_a_second.unit = "percent"
