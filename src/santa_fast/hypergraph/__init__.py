"""Matchings in bipartite hypergraphs, where an edge is one player and a set of items."""

from santa_fast.hypergraph.alternating import lazy_matching, perfect_matching, select_subsets
from santa_fast.hypergraph.answers import Matching, Obstruction, OutOfTime, RelaxedMatching
from santa_fast.hypergraph.bipartite import Hypergraph
from santa_fast.hypergraph.from_instance import HypergraphReduction
from santa_fast.hypergraph.relaxed import relaxed_matching
from santa_fast.hypergraph.to_instance import InstanceReduction

__all__ = [
    "Hypergraph",
    "HypergraphReduction",
    "InstanceReduction",
    "Matching",
    "Obstruction",
    "OutOfTime",
    "RelaxedMatching",
    "lazy_matching",
    "perfect_matching",
    "relaxed_matching",
    "select_subsets",
]
__dir__ = __all__.copy
