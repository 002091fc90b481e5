"""The GHG reference pass."""
