"""What each resource may do, and what it costs."""
