"""The players above the worst-off: leximin, independent parts, and no waste."""
