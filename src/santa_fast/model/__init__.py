"""Instances, results, certificates and errors: validated once, then immutable."""
