"""A day of the public bids that CAISO publishes on OASIS, as a case."""
