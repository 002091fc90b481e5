"""The error for a request that cannot be met as asked."""


class UsageError(ValueError):
    """A request names something that does not exist, or leaves out something that it needs."""
