"""A case's files: reading them as users save them, and writing them back."""
