"""The fifteen-minute market and the five-minute dispatch."""
