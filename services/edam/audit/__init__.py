"""Checks of a run against the market rules, which share no code with the model."""
