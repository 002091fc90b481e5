"""The requirements that capacity awards meet."""
