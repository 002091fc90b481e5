"""Many days, or one case under several settings."""
