"""The sections of the report. Each gives the panels that its part of a run has data for."""
