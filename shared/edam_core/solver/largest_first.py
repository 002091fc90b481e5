"""Settle the integers that switch the most first, while the smaller ones may still be fractions.

Small units can fill what large ones leave, but not the other way round.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from edam_core.solver.core import core_of, exact_core
from edam_core.solver.problem import Point, Problem
from edam_core.solver.structure import Structure

# The least weight in each tier as a part of the largest, and the stages left free around it.
_TIERS = ((0.5, 3), (0.2, 3), (0.0, 1))


def largest_first(
    problem: Problem,
    structure: Structure,
    relaxation: Point,
    relax: Callable[[Problem, Point], Point],
    solve: Callable[[Problem], Point | None],
) -> Point | None:
    """None if `solve` gives up on a tier."""
    heaviest, settled = structure.weight[problem.integer].max(), None
    for share, stages in _TIERS:
        tier = problem.integer & (structure.weight >= share * heaviest)
        if settled is not None:
            if np.array_equal(tier, settled):
                continue
            relaxation = relax(problem, relaxation)
        if (vertex := exact_core(problem, structure, relaxation)) is None:
            return None
        free = structure.around(problem.fractional(vertex.x), stages)
        core = core_of(problem, free, vertex.x, None)
        if (found := solve(replace(core.problem, integer=tier[core.columns]))) is None:
            return None
        point, settled = core.restore(found), tier
        problem = problem.fixing(tier, np.round(point.x))
    return replace(point, duals=None)
