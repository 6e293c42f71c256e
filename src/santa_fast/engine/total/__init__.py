"""The greatest total with every player at her target."""
