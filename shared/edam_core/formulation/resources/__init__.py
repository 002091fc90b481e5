"""A resource's own limits, with a module for each kind that has more."""
