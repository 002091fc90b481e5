"""Lagrangian bounds and reduced-cost fixing, valid for any duals, optimal or not."""

from dataclasses import replace

import numpy as np

from edam_core.arrays import Bools, Floats
from edam_core.solver.model import Problem

_ROUNDING = 1e-7
# Tightened ranges outside these would only trouble a solver's tolerances.
_NEAR, _FAR = 1e-3, 1e6


def boxed(problem: Problem) -> Problem:
    """The same problem, with the bounds that equality rows imply for its free columns."""
    lower, upper = problem.lower.copy(), problem.upper.copy()
    equality = problem.row_lower == problem.row_upper
    free = np.isinf(lower) & np.isinf(upper)
    touched = equality & (abs(problem.matrix) @ free > 0)
    rows, target = problem.matrix[touched].tocoo(), problem.row_lower[touched]
    while free.any():
        unknown = (np.isinf(lower) | np.isinf(upper))[rows.col]
        solvable = free[rows.col] & (np.bincount(rows.row, unknown, len(target)) == 1)[rows.row]
        if not solvable.any():
            break
        ends = np.where(unknown, 0.0, rows.data * np.array([lower[rows.col], upper[rows.col]]))
        others = [np.bincount(rows.row, end, len(target)) for end in (ends.min(0), ends.max(0))]
        reach = (target - np.array(others))[:, rows.row[solvable]] / rows.data[solvable]
        column = rows.col[solvable]
        lower[column], upper[column], free[column] = reach.min(axis=0), reach.max(axis=0), False
    return replace(problem, lower=lower, upper=upper)


def dual_bound(problem: Problem, duals: Floats) -> tuple[float, Floats]:
    """The Lagrangian bound at these duals, and the reduced costs. Columns must be `boxed`."""
    unusable = np.where(duals > 0, np.isinf(problem.row_lower), np.isinf(problem.row_upper))
    duals = np.where(unusable, 0.0, duals)
    # A negative reduced cost on an unbounded slack would make the bound -inf. Scale down the duals
    # of that slack's rows, and then all the duals if that was not enough.
    if (factor := _dual_scale(problem, duals @ problem.matrix)).min(initial=1.0) < 1:
        cells, by_row = problem.matrix[:, factor < 1].tocoo(), np.ones(len(duals))
        np.minimum.at(by_row, cells.row, factor[factor < 1][cells.col])
        duals = duals * by_row
    worth = duals @ problem.matrix
    scale = _dual_scale(problem, worth).min(initial=1.0)
    duals, reduced = duals * scale, problem.cost - worth * scale
    reduced[_is_slack(problem)] = reduced[_is_slack(problem)].clip(min=0)  # against rounding
    bound = problem.offset + _box_minimum(duals, problem.row_lower, problem.row_upper)
    return bound + _box_minimum(reduced, problem.lower, problem.upper), reduced


def tighten_bounds(problem: Problem, duals: Floats, cutoff: float) -> Problem:
    """Reduced-cost bound tightening, which keeps every solution that costs `cutoff` or less."""
    bound, reduced = dual_bound(boxed(problem), duals)
    gap = max(cutoff - bound, 0.0) + _ROUNDING * max(abs(cutoff), 1.0)
    reach = np.divide(gap, np.abs(reduced), out=np.full(len(reduced), np.inf), where=reduced != 0)
    origin = np.where(reduced > 0, problem.lower, problem.upper)
    known = np.isfinite(origin) & (reach < _FAR)
    reach = np.where(problem.integer, np.floor(reach), np.maximum(reach, _NEAR))
    origin, reach = np.where(known, origin, 0.0), np.where(known, reach, np.inf)
    return replace(
        problem,
        lower=np.maximum(problem.lower, origin - reach),
        upper=np.minimum(problem.upper, origin + reach),
    )


def _is_slack(problem: Problem) -> Bools:
    return np.isinf(problem.upper) & (problem.cost >= 0)


def _dual_scale(problem: Problem, worth: Floats) -> Floats:
    """By column, the scale on the duals that keeps a slack's reduced cost from going negative."""
    paying = _is_slack(problem) & (worth > problem.cost)
    return np.divide(problem.cost, worth, out=np.ones(len(worth)), where=paying)


def _box_minimum(weights: Floats, lower: Floats, upper: Floats) -> float:
    used = weights != 0
    return float((weights[used] * np.where(weights > 0, lower, upper)[used]).sum())
