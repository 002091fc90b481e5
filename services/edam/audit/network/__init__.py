"""Flows and shift factors, recomputed from the injections."""
