"""A whole market day, made up from a seed for any MATPOWER network."""
