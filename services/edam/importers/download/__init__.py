"""Fetching the public data that the importers, the backcast and the requirements service read."""
