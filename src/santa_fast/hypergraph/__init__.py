"""Matchings in bipartite hypergraphs, where an edge is one player and a set of items."""

from santa_fast.hypergraph.alternating import lazy_matching, perfect_matching, select_subsets
from santa_fast.hypergraph.answers import Matching, Obstruction, OutOfTime
from santa_fast.hypergraph.bipartite import Hypergraph

__all__ = [
    "Hypergraph",
    "Matching",
    "Obstruction",
    "OutOfTime",
    "lazy_matching",
    "perfect_matching",
    "select_subsets",
]
