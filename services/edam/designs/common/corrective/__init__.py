"""Corrective contingencies, and the capacity that redispatches after them."""
