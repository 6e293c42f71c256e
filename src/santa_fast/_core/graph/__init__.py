"""Matchings, flows and orientations."""
