"""Statements and congestion revenue rights."""
