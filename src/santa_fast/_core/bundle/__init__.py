"""One player's cheapest bundle at given prices."""
