"""A model under construction, and the arrays that it compiles to."""

from edam_core.solver.model.builder import Rows, Solution
from edam_core.solver.model.expression import Linear, total
from edam_core.solver.model.problem import TOLERANCE, Point, Problem
from edam_core.solver.model.structure import Structure

__all__ = ["TOLERANCE", "Linear", "Point", "Problem", "Rows", "Solution", "Structure", "total"]
