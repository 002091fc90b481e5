"""Power balance and flow limits."""
