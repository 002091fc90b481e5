"""The checks that apply to each pass."""
