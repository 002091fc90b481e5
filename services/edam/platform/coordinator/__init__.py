"""The coordinator: it keeps the state of each run and decides which step runs next."""
