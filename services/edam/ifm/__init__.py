"""The integrated forward market."""
