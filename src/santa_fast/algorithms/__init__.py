"""The published algorithms, a module or folder each. None imports the engine."""
