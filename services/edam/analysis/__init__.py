"""What an analyst does with finished runs."""
