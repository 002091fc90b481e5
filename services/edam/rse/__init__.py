"""The resource sufficiency evaluation."""
