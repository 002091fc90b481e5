"""Settle the integers that switch the most first, while the smaller ones may still be fractions.

Small units can fill what large ones leave, but not the other way round.
"""

from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from edam_core.solver.backends.effort import Effort
from edam_core.solver.backends.mathopt import solve
from edam_core.solver.lp.relaxation import relax
from edam_core.solver.model.problem import InfeasibleError, Point
from edam_core.solver.search.core import exact_core, spares
from edam_core.solver.search.rolling import Lane, RollingSearch, windows
from edam_core.solver.search.state import Standing

# How near a tier's relaxation is solved, as a part of the cost.
_ROUGH = 1e-3


@dataclass(frozen=True)
class Tier:
    least_weight: float  # as a part of the largest
    # In stages: what is left free around a fraction, decided at a time, and seen beyond that.
    around: int
    width: int
    ahead: int


_TIERS = Tier(0.5, around=3, width=6, ahead=3), Tier(0.0, around=1, width=4, ahead=1)


def largest_first(now: Standing, vertex: Point, pool: Executor) -> Point | None:
    """The best dispatch of the integers found. `vertex` is the relaxation's exact core."""
    problem, structure, relaxation = now.problem, now.structure, now.relaxation
    heaviest, settled = structure.weight[problem.integer].max(), np.zeros_like(problem.integer)
    stages = structure.stage_count
    for tier in _TIERS:
        members = problem.integer & (structure.weight >= tier.least_weight * heaviest)
        if np.array_equal(members, settled):
            continue
        if settled.any():
            relaxation = relax(problem, relaxation, lambda _: _ROUGH * now.base, now.goal.deadline)
            if (found := exact_core(problem, structure, relaxation)) is None:
                return None
            vertex = found
        narrow = structure.around(problem.fractional(vertex.x), tier.around)
        wide = narrow | spares(problem, structure, relaxation, each=1)
        # Plunging needs smaller units to fill in behind it.
        lanes = Lane(narrow), Lane(wide, plunging=not np.array_equal(members, problem.integer))
        search, x = RollingSearch(now, lanes, pool), None
        # Where an early window leads to a dead end, all the stages are decided together.
        for width in (tier.width, stages):
            with suppress(InfeasibleError):
                x = search.through(windows(stages, width, tier.ahead), problem, members, vertex)
                break
        if x is None:
            return None
        problem, settled = problem.fixing(members, np.round(x)), members
    return solve(problem.relaxed(), Effort(basis=now.basis))
