"""Submodular functions, and the default solver's kernels for them."""
