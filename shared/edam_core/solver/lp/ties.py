"""Choose among a linear program's optima without leaving them."""

from dataclasses import replace

import numpy as np

from edam_core.arrays import Floats
from edam_core.solver.backends.mathopt import solve
from edam_core.solver.model.problem import (
    TOLERANCE,
    InfeasibleError,
    Keyed,
    NoSolutionError,
    Point,
    Problem,
)

_NO_PREFERENCE = 1e-6
_INERTIA = 1e-5


def untied(problem: Problem, optimum: Point, tie_breaks: Floats, last: Keyed | None) -> Point:
    """The optimum that is least in `tie_breaks`, and after that the most like the `last`.

    Adding them to the costs would let small shift factors magnify them into a schedule that its
    prices do not support. So whatever the duals care about stays where it is.
    """
    assert optimum.duals is not None
    reduced_cost = problem.cost - optimum.duals @ problem.matrix
    face = problem.fixing(np.abs(reduced_cost) > _NO_PREFERENCE, optimum.x)
    if last is not None:
        # An iteration cannot settle while equal optima take turns.
        before = last.at(problem.column_keys, np.nan)
        away = (before <= problem.lower + TOLERANCE) * 1.0 - (before >= problem.upper - TOLERANCE)
        tie_breaks = tie_breaks + away * _INERTIA
    if not tie_breaks[face.upper > face.lower].any():
        return optimum
    activity, binding = problem.matrix @ optimum.x, np.abs(optimum.duals) > _NO_PREFERENCE
    face = replace(
        face,
        cost=tie_breaks / _INERTIA,
        row_lower=np.where(binding, activity, np.minimum(problem.row_lower, activity)),
        row_upper=np.where(binding, activity, np.maximum(problem.row_upper, activity)),
        priced=np.zeros_like(problem.priced),
    )
    try:
        x = solve(face).x
    except (InfeasibleError, NoSolutionError):  # rounding has closed a face that is one point
        return optimum
    return replace(optimum, x=x, objective=problem.objective(x))


def still_optimal(optimum: Point, looser: Problem, problem: Problem) -> Point | None:
    """The optimum of `looser` as one of `problem`, which only adds to its limits. None if cut off.

    Often it was only the choice among optima that broke the new rows.
    """
    assert optimum.duals is not None
    x = Keyed(looser.column_keys, optimum.x).at(problem.column_keys, 0.0)
    x = x.clip(problem.lower, problem.upper)
    activity = problem.matrix @ x
    broken = np.abs(activity - activity.clip(problem.row_lower, problem.row_upper)) > TOLERANCE
    if broken.any() or problem.objective(x) > optimum.objective + TOLERANCE:
        return None
    duals = Keyed(looser.row_keys, optimum.duals).at(problem.row_keys, 0.0)
    return replace(optimum, x=x, duals=duals)
