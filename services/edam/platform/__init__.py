"""The services put together: what each one runs, may touch and how a client reaches them."""
