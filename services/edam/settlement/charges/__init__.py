"""The charges. Each is one function from the day being settled to its lines."""
