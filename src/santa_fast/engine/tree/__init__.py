"""Tasks that search exhaustively."""
