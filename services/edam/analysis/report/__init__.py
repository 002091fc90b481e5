"""The HTML report, and the reading of a run that it shares with comparisons and explanations."""
