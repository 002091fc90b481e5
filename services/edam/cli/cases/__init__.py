"""Commands that make and check cases."""
