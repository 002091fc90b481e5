"""The optimisation problems that several passes share, from case to result tables."""
