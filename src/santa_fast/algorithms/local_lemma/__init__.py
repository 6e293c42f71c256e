"""The O(log log n) approximation of Bamas, Garg and Rohwedder, for submodular values."""
