"""The market model, one file per family of constraints."""
