"""Small problems cut out of the whole one, in which good solutions are likely to lie."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from edam_core.arrays import Bools, Floats
from edam_core.solver.backends.mathopt import solve
from edam_core.solver.backends.reduction import Reduction, reduce
from edam_core.solver.model.problem import InfeasibleError, NoSolutionError, Point, Problem
from edam_core.solver.model.structure import Structure

# The part of the columns at a bound, those with the least reduced cost, that stays free.
_MARGINAL = 0.3
_ROUGHLY_WHOLE = 0.01
_IDLE = 0.05
# A smaller problem is not worth the risk of fixing a column that it needs.
_SMALL_COLUMNS = 4000


def core_of(problem: Problem, free: Bools, x: Floats, duals: Floats | None) -> Reduction:
    """Integers outside `free` are fixed as in `x`, and so is what the duals hold to a bound."""
    first = reduce(problem.fixing(problem.integer & ~free, np.round(x)))
    small = first.problem
    if duals is None or len(small.cost) <= _SMALL_COLUMNS:
        return first
    reduced_cost = small.cost - duals[first.rows] @ small.matrix
    bound, width = np.where(reduced_cost > 0, small.lower, small.upper), small.upper - small.lower
    entries = abs(small.matrix)
    switched = ((entries @ small.integer > 0) & ~small.priced) @ entries > 0
    resting = np.isfinite(width) & (np.abs(x[first.columns] - bound) <= 1e-3 * width)
    resting &= ~small.integer & ~switched
    threshold = np.quantile(np.append(np.abs(reduced_cost[resting]), 0.0), _MARGINAL)
    held = resting & (np.abs(reduced_cost) > threshold)
    return first.then(reduce(small.fixing(held, bound)))


def spares(problem: Problem, structure: Structure, relaxation: Point, each: int) -> Bools:
    """The columns of the blocks in each size class that are idle, and nearest to running.

    The relaxation covers a peak with a sliver of a large unit where a schedule starts a small one.
    """
    assert relaxation.duals is not None
    switches = np.flatnonzero(problem.integer & (structure.weight > 1))
    blocks, first, member = np.unique(structure.block[switches], True, True)
    reduced_cost = (problem.cost - relaxation.duals @ problem.matrix)[switches]
    reluctance = np.bincount(member, reduced_cost) / np.bincount(member)
    busy = np.bincount(member, relaxation.x[switches] > _IDLE) > 0
    size_class, chosen = structure.size_class[switches[first]], np.zeros(len(blocks), dtype=bool)
    for size in np.unique(size_class):
        idle = np.flatnonzero(~busy & (size_class == size))
        chosen[idle[np.argsort(reluctance[idle], kind="stable")[:each]]] = True
    return np.isin(structure.block, blocks[chosen])


def exact_core(problem: Problem, structure: Structure, relaxation: Point) -> Point | None:
    """A vertex near a first-order point, with far fewer fractions. Its objective is no bound."""
    if relaxation.resumption is None:
        return relaxation
    fractional = problem.fractional(relaxation.x, _ROUGHLY_WHOLE)
    # A core that was cut too close to be feasible is cut wider.
    for stages, duals in ((0, relaxation.duals), (2, None), (len(fractional), None)):
        free = structure.around(fractional, min(stages, int(structure.stage.max())))
        with suppress(InfeasibleError, NoSolutionError):
            core = core_of(problem, free, relaxation.x, duals)
            vertex = core.restore(solve(core.problem.relaxed()))
            return replace(vertex, duals=relaxation.duals)
    return None
