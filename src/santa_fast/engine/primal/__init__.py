"""Tasks that raise the value."""
