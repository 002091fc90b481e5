"""Real markets as cases: a folder for each source."""
