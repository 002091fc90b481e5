"""What the workers do: each task, the objects that it is given, and its function."""
