"""Solving a problem through MathOpt: presolve, solver options and starting bases."""
