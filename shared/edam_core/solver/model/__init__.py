"""A model under construction, and the arrays that it compiles to."""
