"""Tables and cases that follow from a case."""
