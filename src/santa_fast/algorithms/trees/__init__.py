"""Local search by alternating trees: a plain tree and a layered lazy one, with variations."""
