"""Commands that run the platform or talk to it."""
