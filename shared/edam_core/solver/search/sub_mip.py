"""Build sub-MIPs by fixing the columns that are unlikely to change."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from edam_core.arrays import Bools, Floats
from edam_core.solver.backends.mathopt import solve
from edam_core.solver.backends.presolve import Presolved, presolve
from edam_core.solver.model import Point, Problem, Structure
from edam_core.solver.model.problem import SolveError

# Of the continuous columns at a bound, this share stays free: those of least reduced cost.
_MARGINAL = 0.3
_NEARLY_INTEGER = 0.01
_IDLE = 0.05
# A smaller sub-MIP gains too little from fixing continuous columns to risk it.
_SMALL_COLUMNS = 4000


def restrict(problem: Problem, free: Bools, x: Floats, duals: Floats | None) -> Presolved:
    """Fix the integers outside `free` at `x`; with duals, columns of large reduced cost too."""
    first = presolve(problem.fixing(problem.integer & ~free, np.round(x)))
    small = first.problem
    if duals is None or len(small.cost) <= _SMALL_COLUMNS:
        return first
    reduced_cost = small.reduced_costs(duals[first.rows])
    bound, width = np.where(reduced_cost > 0, small.lower, small.upper), small.upper - small.lower
    entries = abs(small.matrix)
    switched = ((entries @ small.integer > 0) & ~small.priced) @ entries > 0
    at_bound = np.isfinite(width) & (np.abs(x[first.columns] - bound) <= 1e-3 * width)
    at_bound &= ~small.integer & ~switched
    threshold = np.quantile(np.append(np.abs(reduced_cost[at_bound]), 0.0), _MARGINAL)
    held = at_bound & (np.abs(reduced_cost) > threshold)
    return first.then(presolve(small.fixing(held, bound)))


def idle_blocks(problem: Problem, structure: Structure, relaxation: Point, each: int) -> Bools:
    """The columns of the `each` idle blocks of least reduced cost in every size class.

    The LP covers a peak with a fraction of a large unit, where a schedule starts a small one.
    """
    switches = np.flatnonzero(problem.integer & (structure.weight > 1))
    blocks, first, member = np.unique(structure.block[switches], True, True)
    reduced_cost = problem.reduced_costs(relaxation.duals)[switches]
    merit = np.bincount(member, reduced_cost) / np.bincount(member)
    busy = np.bincount(member, relaxation.x[switches] > _IDLE) > 0
    size_class, chosen = structure.size_class[switches[first]], np.zeros(len(blocks), dtype=bool)
    for size in np.unique(size_class):
        idle = np.flatnonzero(~busy & (size_class == size))
        chosen[idle[np.argsort(merit[idle], kind="stable")[:each]]] = True
    return np.isin(structure.block, blocks[chosen])


def nearby_vertex(problem: Problem, structure: Structure, relaxation: Point) -> Point | None:
    """A vertex of a restricted LP near PDHG's point. It is less fractional, but gives no bound."""
    if relaxation.pdhg is None:
        return relaxation
    fractional = problem.fractional(relaxation.x, _NEARLY_INTEGER)
    # If the restriction is infeasible, fix fewer columns.
    for periods, duals in ((0, relaxation.duals), (2, None), (len(fractional), None)):
        free = structure.around(fractional, min(periods, int(structure.period.max())))
        with suppress(SolveError):
            sub = restrict(problem, free, relaxation.x, duals)
            vertex = sub.postsolve(solve(sub.problem.relaxed()))
            return replace(vertex, duals=relaxation.duals)
    return None
