"""The way to MathOpt's solvers and back."""
