"""What resource adequacy capacity must offer, and the bids that are made for it."""
