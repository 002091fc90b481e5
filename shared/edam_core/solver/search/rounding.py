"""Round the LP relaxation's binaries, which is enough where each unit is small in the system."""

from dataclasses import replace

import numpy as np

from edam_core.arrays import Bools, Floats
from edam_core.solver.backends.basis import guess_basis
from edam_core.solver.backends.mathopt import solve
from edam_core.solver.backends.options import Options, Solver
from edam_core.solver.backends.presolve import presolve
from edam_core.solver.model import TOLERANCE, Point, Problem, Structure
from edam_core.solver.model.problem import Basis

_NODES = 10


def rounded(
    problem: Problem, structure: Structure, relaxation: Point, basis: Basis | None = None
) -> Point:
    """Fix the integers at their `nearest` values, and solve the LP that is left."""
    integers = nearest(problem, structure, relaxation.x)[problem.integer]
    held = presolve(problem.with_integers(integers))
    basis = basis or guess_basis(held.problem, held.shrink(relaxation))
    return held.postsolve(solve(held.problem, Options(basis=basis)))


def nearest(problem: Problem, structure: Structure, x: Floats) -> Floats:
    """`x` with the least disturbing integers that satisfy the rows of integers alone."""
    continuous = ~problem.integer & (problem.upper > problem.lower)
    logical = abs(problem.matrix) @ continuous == 0
    local = ~logical & ~problem.priced
    off, on = (_disturbance(problem, structure, x, local, value) for value in (0.0, 1.0))
    choice = replace(
        problem.fixing(continuous, x),
        cost=(on - off) * problem.integer,
        row_lower=np.where(logical, problem.row_lower, -np.inf),
        row_upper=np.where(logical, problem.row_upper, np.inf),
        priced=np.zeros_like(problem.priced),
    )
    # Only a block whose column-by-column choice violates a row needs the solver.
    greedy = np.where(choice.cost < 0, choice.upper, choice.lower)
    violated = choice.violation(greedy) > TOLERANCE
    settled = ~np.isin(structure.block, structure.block[choice.matrix[violated].indices])
    return solve(choice.fixing(settled, greedy), Options(Solver.SCIP, nodes=_NODES)).x


def _disturbance(
    problem: Problem, structure: Structure, x: Floats, rows: Bools, value: float
) -> Floats:
    """By column, the violation of its block's rows and priced rows if it alone takes `value`."""
    matrix = problem.matrix[rows]
    cells = matrix.tocoo()
    moved = (matrix @ x)[cells.row] + cells.data * (value - x[cells.col])
    allowed = moved.clip(problem.row_lower[rows][cells.row], problem.row_upper[rows][cells.row])
    worst = np.zeros(len(x))
    np.maximum.at(worst, cells.col, np.abs(moved - allowed))
    return worst + structure.weight * np.abs(value - x)
