"""Break ties lexicographically: minimise a second objective over an LP's optimal face."""

from dataclasses import replace

import numpy as np

from edam_core.arrays import Floats
from edam_core.solver.backends.mathopt import solve
from edam_core.solver.model import TOLERANCE, Point, Problem
from edam_core.solver.model.problem import Keyed, SolveError

_DUAL_TOLERANCE = 1e-6
_INERTIA = 1e-5


def break_ties(problem: Problem, optimum: Point, tie_breaks: Floats, last: Keyed | None) -> Point:
    """The optimum with the least `tie_breaks`, nudged to stay at the bounds that `last` was at.

    Added to the costs, tie-breaks could be magnified by small shift factors into a schedule that
    its prices do not support. So columns with a reduced cost and rows with a dual are held fixed.
    """
    assert optimum.duals is not None
    face = problem.fixing(np.abs(problem.reduced_costs(optimum.duals)) > _DUAL_TOLERANCE, optimum.x)
    if last is not None:
        # The AC iteration cannot converge while it alternates between degenerate optima.
        before = last.at(problem.column_keys, np.nan)
        away = (before <= problem.lower + TOLERANCE) * 1.0 - (before >= problem.upper - TOLERANCE)
        tie_breaks = tie_breaks + away * _INERTIA
    if not tie_breaks[face.upper > face.lower].any():
        return optimum
    activity, binding = problem.matrix @ optimum.x, np.abs(optimum.duals) > _DUAL_TOLERANCE
    face = replace(
        face,
        cost=tie_breaks / _INERTIA,
        row_lower=np.where(binding, activity, np.minimum(problem.row_lower, activity)),
        row_upper=np.where(binding, activity, np.maximum(problem.row_upper, activity)),
        priced=np.zeros_like(problem.priced),
    )
    try:
        x = solve(face).x
    except SolveError:  # rounding error has emptied a face that is a single point
        return optimum
    return replace(optimum, x=x, objective=problem.objective(x))


def still_optimal(optimum: Point, looser: Problem, problem: Problem) -> Point | None:
    """The optimum of `looser`, if it is also one of `problem`, which has more rows.

    Often only the tie-broken solution violated the new rows, and this saves a solve.
    """
    assert optimum.duals is not None
    x = Keyed(looser.column_keys, optimum.x).at(problem.column_keys, 0.0)
    x = x.clip(problem.lower, problem.upper)
    violated = (problem.violation(x) > TOLERANCE).any()
    if violated or problem.objective(x) > optimum.objective + TOLERANCE:
        return None
    duals = Keyed(looser.row_keys, optimum.duals).at(problem.row_keys, 0.0)
    return replace(optimum, x=x, duals=duals)
