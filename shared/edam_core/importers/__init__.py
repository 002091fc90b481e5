"""Public test systems, turned into cases."""
