"""The default method for submodular instances."""
