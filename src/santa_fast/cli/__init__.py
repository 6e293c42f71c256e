"""The `santa-fast` command."""
