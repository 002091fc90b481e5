"""A light presolve, so that fixed columns and redundant rows never reach the solver."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from edam_core.arrays import Bools, Floats, Ints
from edam_core.solver.model import TOLERANCE, Point, Problem
from edam_core.solver.model.problem import InfeasibleError

_MAX_ROUNDS = 6
# Stands for infinity, which cannot be multiplied by 0.
_UNBOUNDED = 1e100


@dataclass(frozen=True)
class Presolved:
    """A smaller problem with the same optimum and the same duals on priced rows."""

    problem: Problem
    columns: Ints
    rows: Ints
    fixed: Floats
    original_rows: int

    def expanded(self, x: Floats) -> Floats:
        whole = self.fixed.copy()
        whole[self.columns] = x
        return whole

    def shrink(self, point: Point) -> Point:
        duals = None if point.duals is None else point.duals[self.rows]
        return replace(point, x=point.x[self.columns], duals=duals)

    def then(self, further: "Presolved") -> "Presolved":
        columns, rows = self.columns[further.columns], self.rows[further.rows]
        fixed = self.expanded(further.fixed)
        return Presolved(further.problem, columns, rows, fixed, self.original_rows)

    def postsolve(self, point: Point) -> Point:
        x = self.expanded(point.x)
        if point.duals is None:
            return replace(point, x=x)
        duals = np.zeros(self.original_rows)
        duals[self.rows] = point.duals
        return replace(point, x=x, duals=duals)


def presolve(problem: Problem) -> Presolved:
    original_rows = len(problem.row_lower)
    columns, rows = np.arange(len(problem.cost)), np.arange(original_rows)
    fixed = np.zeros(len(columns))
    for _ in range(_MAX_ROUNDS):
        free = problem.upper > problem.lower
        fixed[columns[~free]] = problem.lower[~free]
        problem, needed = _reduce_rows(_without_columns(problem, free))
        columns, rows = columns[free], rows[needed]
        if (problem.upper > problem.lower).all():
            break
    return Presolved(problem, columns, rows, fixed, original_rows)


def _without_columns(problem: Problem, free: Bools) -> Problem:
    if free.all():
        return problem
    x = np.where(free, 0.0, problem.lower)
    taken = problem.matrix @ x
    return replace(
        problem,
        cost=problem.cost[free],
        offset=problem.objective(x),
        lower=problem.lower[free],
        upper=problem.upper[free],
        integer=problem.integer[free],
        period=problem.period[free],
        suggested=problem.suggested[free],
        column_keys=problem.column_keys[free],
        matrix=problem.matrix[:, free],
        row_lower=problem.row_lower - taken,
        row_upper=problem.row_upper - taken,
    )


def _reduce_rows(problem: Problem) -> tuple[Problem, Bools]:
    """Turn singleton and forcing rows into bounds, and drop redundant rows. Priced rows stay."""
    matrix, lower, upper = problem.matrix, problem.lower.copy(), problem.upper.copy()
    least, most = _activity(matrix, lower, upper)
    if ((least > problem.row_upper + TOLERANCE) | (most < problem.row_lower - TOLERANCE)).any():
        raise InfeasibleError
    terms = np.diff(matrix.indptr)
    redundant = (least >= problem.row_lower - 1e-9) & (most <= problem.row_upper + 1e-9)
    singleton = (terms == 1) & ~problem.priced

    first = matrix.indptr[:-1][singleton]
    column, factor = matrix.indices[first], matrix.data[first]
    ends = np.array([problem.row_lower[singleton], problem.row_upper[singleton]]) / factor
    np.maximum.at(lower, column, ends.min(axis=0))
    np.minimum.at(upper, column, ends.max(axis=0))

    for forced, side in ((least >= problem.row_upper, 1), (most <= problem.row_lower, -1)):
        entries = matrix[forced & ~problem.priced]
        down, up = (entries.indices[sign * entries.data > 0] for sign in (side, -side))
        upper[down] = np.minimum(upper[down], problem.lower[down])
        lower[up] = np.maximum(lower[up], problem.upper[up])

    lower = np.where(problem.integer, np.ceil(lower - TOLERANCE), lower)
    upper = np.where(problem.integer, np.floor(upper + TOLERANCE), upper)
    if (lower > upper + TOLERANCE).any():
        raise InfeasibleError
    needed = (terms > 0) & ~singleton & (problem.priced | ~redundant)
    smaller = replace(
        problem,
        lower=lower,
        upper=np.where(upper - lower < 1e-9, lower, upper),
        matrix=matrix[needed],
        row_lower=problem.row_lower[needed],
        row_upper=problem.row_upper[needed],
        priced=problem.priced[needed],
        row_keys=problem.row_keys[needed],
    )
    return smaller, needed


def _activity(matrix: csr_array, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Each row's minimum and maximum activity within the column bounds."""
    lower, upper = lower.clip(min=-_UNBOUNDED), upper.clip(max=_UNBOUNDED)
    rising, falling = (
        csr_array((pick(matrix.data, 0), matrix.indices, matrix.indptr), shape=matrix.shape)
        for pick in (np.maximum, np.minimum)
    )
    return rising @ lower + falling @ upper, rising @ upper + falling @ lower
