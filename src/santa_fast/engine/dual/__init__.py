"""Tasks that lower the bound."""
