"""Settle the integers that switch the most first, while the smaller ones may still be fractions.

Small units can fill what large ones leave, but not the other way round.
"""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np

from edam_core.arrays import Bools, Floats
from edam_core.solver.core import core_of, exact_core, spares
from edam_core.solver.problem import Point, Problem
from edam_core.solver.structure import Structure

# The least weight in each tier as a part of the largest, and the stages left free around it.
_TIERS = ((0.5, 3), (0.2, 3), (0.0, 1))

# A short search of a problem, told whether to plunge.
Solve = Callable[[Problem, bool], Point | None]


def largest_first(
    problem: Problem,
    structure: Structure,
    relaxation: Point,
    relax: Callable[[Problem, Point], Point],
    solve: Solve,
    pool: Executor,
) -> Point | None:
    """Each tier is searched twice at once, with and without spare units. None if both give up."""
    heaviest, settled = structure.weight[problem.integer].max(), None
    for share, stages in _TIERS:
        tier = problem.integer & (structure.weight >= share * heaviest)
        if settled is not None:
            if np.array_equal(tier, settled):
                continue
            relaxation = relax(problem, relaxation)
        if (vertex := exact_core(problem, structure, relaxation)) is None:
            return None
        narrow = structure.around(problem.fractional(vertex.x), stages)
        wide = narrow | spares(problem, structure, relaxation, each=1)
        # Plunging needs smaller units to fill in behind it.
        plunging = not np.array_equal(tier, problem.integer)
        searched = partial(_searched, problem, tier, vertex.x, solve)
        found = list(filter(None, pool.map(searched, (narrow, wide), (False, plunging))))
        if not found:
            return None
        point, settled = min(found, key=lambda point: point.objective), tier
        problem = problem.fixing(tier, np.round(point.x))
    return replace(point, duals=None)


def _searched(
    problem: Problem, tier: Bools, x: Floats, solve: Solve, free: Bools, plunging: bool
) -> Point | None:
    core = core_of(problem, free, x, None)
    found = solve(replace(core.problem, integer=tier[core.columns]), plunging)
    return found and core.restore(found)
