"""What makes a case valid, one subject to a module."""
