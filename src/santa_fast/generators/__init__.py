"""Seeded random instances, instances with a known optimum, and constructions from the papers.

Every function in `FAMILIES` is called as `family(n_players, seed=0)` and returns an `Instance`.
"""

from collections.abc import Mapping
from types import MappingProxyType

from santa_fast.generators.constructions import assignment_gap, configuration_gap, from_formula
from santa_fast.generators.coverage import planted_coverage
from santa_fast.generators.drawing import Family
from santa_fast.generators.known_optimum import (
    HEAVY_VALUE,
    PLANTED_VALUE,
    planted,
    planted_unrelated,
    two_value,
)
from santa_fast.generators.natural import conference, courses, estate, machines, spatial
from santa_fast.generators.synthetic import (
    correlated,
    few,
    graph,
    heavy_tail,
    identical,
    many,
    sparse,
    uniform,
)

FAMILIES: Mapping[str, Family] = MappingProxyType(
    {
        family.__name__: family
        for family in (
            few, many, heavy_tail, planted, two_value, graph, sparse, correlated, identical,
            conference, uniform, planted_unrelated, estate, spatial, courses, machines,
        )
    }
)  # fmt: skip

KNOWN_OPTIMA: Mapping[str, int] = MappingProxyType(
    {"planted": PLANTED_VALUE, "planted_unrelated": PLANTED_VALUE, "two_value": HEAVY_VALUE}
)

__all__ = [
    "FAMILIES",
    "KNOWN_OPTIMA",
    "assignment_gap",
    "conference",
    "configuration_gap",
    "correlated",
    "courses",
    "estate",
    "few",
    "from_formula",
    "graph",
    "heavy_tail",
    "identical",
    "machines",
    "many",
    "planted",
    "planted_coverage",
    "planted_unrelated",
    "sparse",
    "spatial",
    "two_value",
    "uniform",
]
__dir__ = __all__.copy
