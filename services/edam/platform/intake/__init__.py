"""The front door: it accepts or refuses every request to the platform."""
