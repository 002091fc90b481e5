"""Settlement: from market results to statements that balance to the cent."""
