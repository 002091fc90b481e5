"""One FMM or RTD run: its terms, its rows and its results."""
