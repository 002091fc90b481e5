"""The typed market case: its tables, settings, files and validation."""
