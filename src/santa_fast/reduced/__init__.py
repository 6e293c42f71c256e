"""What every method stands on: the instance in integers, proofs about it, and the run in hand."""
