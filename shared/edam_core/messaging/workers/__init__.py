"""The worker loop and its child processes."""
