"""Greedy allocations and the price searches."""
