"""Kernels that only the published methods use."""
