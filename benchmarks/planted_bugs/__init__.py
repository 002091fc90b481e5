"""Plant one bug at a time in the product, and see whether the audit notices."""
