"""Congestion revenue rights: their value and funding, the month's close, and the auction."""
