"""Instances with at most two takers an item, solved as orientations of a multigraph."""
