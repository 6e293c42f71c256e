"""Oracles and random cases for the tests. Nothing here uses the solver."""
