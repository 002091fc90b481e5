"""Why a price, a schedule or a settlement line is what it is, from a results folder alone."""
