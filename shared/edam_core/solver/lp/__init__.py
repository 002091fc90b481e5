"""Linear programs: the LP relaxation, dual bounds and ties."""
