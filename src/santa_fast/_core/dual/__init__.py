"""Prices: multiplicative weights, subgradient steps and exact pricing."""
