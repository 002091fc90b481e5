"""Ramp capability, shared between energy and awards (DAME 3.10)."""
