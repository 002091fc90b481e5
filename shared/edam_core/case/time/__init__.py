"""The intervals of a run, and arrays laid out along them."""
