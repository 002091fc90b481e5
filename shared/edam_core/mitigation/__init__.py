"""Market power mitigation, from the trial of any market."""
