"""Reaching a broker, or starting one, and asking it things."""
