"""Round a relaxed point's 0-1 columns. Where each is a small part of the whole, that is enough."""

from dataclasses import replace

import numpy as np

from edam_core.arrays import Bools, Floats
from edam_core.solver.backends.basis import basis_near
from edam_core.solver.backends.effort import Effort, Solver
from edam_core.solver.backends.mathopt import solve
from edam_core.solver.backends.reduction import reduce
from edam_core.solver.model.problem import TOLERANCE, Basis, Point, Problem
from edam_core.solver.model.structure import Structure

_NODES = 10


def rounded(
    problem: Problem, structure: Structure, relaxation: Point, basis: Basis | None = None
) -> Point:
    """The best point with the nearest integers."""
    integers = nearest(problem, structure, relaxation.x)[problem.integer]
    held = reduce(problem.with_integers(integers))
    basis = basis or basis_near(held.problem, held.shrink(relaxation))
    return held.restore(solve(held.problem, Effort(basis=basis)))


def nearest(problem: Problem, structure: Structure, x: Floats) -> Floats:
    """`x` with the integers that keep their own rows and disturb the rest least."""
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
    # Only a block whose columns' own choices break a row need be put to the solver.
    greedy = np.where(choice.cost < 0, choice.upper, choice.lower)
    activity = choice.matrix @ greedy
    broken = np.abs(activity - activity.clip(choice.row_lower, choice.row_upper)) > TOLERANCE
    settled = ~np.isin(structure.block, structure.block[choice.matrix[broken].indices])
    return solve(choice.fixing(settled, greedy), Effort(Solver.SCIP, nodes=_NODES)).x


def _disturbance(
    problem: Problem, structure: Structure, x: Floats, rows: Bools, value: float
) -> Floats:
    """By column, how far others must move if it alone takes the value."""
    matrix = problem.matrix[rows]
    cells = matrix.tocoo()
    moved = (matrix @ x)[cells.row] + cells.data * (value - x[cells.col])
    allowed = moved.clip(problem.row_lower[rows][cells.row], problem.row_upper[rows][cells.row])
    worst = np.zeros(len(x))
    np.maximum.at(worst, cells.col, np.abs(moved - allowed))
    return worst + structure.weight * np.abs(value - x)
