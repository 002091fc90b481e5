"""Uncertainty requirements from forecast history (Straw 4.10)."""
