"""Reliability capacity against the net load forecast, counted as reserve too (Straw)."""
