"""Finding prices, and turning them into proofs."""
