"""Primal heuristics for the integers, and the proof of their gap."""
