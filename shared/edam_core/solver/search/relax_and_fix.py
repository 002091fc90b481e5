"""Relax-and-fix by size: decide the largest units' integers while the rest stay relaxed.

Small units can fill what large ones leave, but not the other way round.
"""

from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from edam_core.solver.backends.mathopt import solve
from edam_core.solver.backends.options import Options
from edam_core.solver.lp.relaxation import relax
from edam_core.solver.model import Point
from edam_core.solver.model.problem import InfeasibleError
from edam_core.solver.search.rolling_horizon import RollingSearch, Strategy, windows
from edam_core.solver.search.state import SearchState
from edam_core.solver.search.sub_mip import idle_blocks, nearby_vertex

# PDHG's relative tolerance for a tier's LP relaxation.
_ROUGH = 1e-3


@dataclass(frozen=True)
class Tier:
    least_weight: float  # relative to the largest integer's
    # In periods: the margin freed around a fraction, the window's width, and its look-ahead.
    around: int
    width: int
    ahead: int


_TIERS = Tier(0.5, around=3, width=6, ahead=3), Tier(0.0, around=1, width=4, ahead=1)


def relax_and_fix(state: SearchState, vertex: Point, pool: Executor) -> Point | None:
    """Fix each tier by a rolling horizon, from the LP `vertex`, then solve the LP that is left."""
    problem, structure, relaxation = state.problem, state.structure, state.relaxation
    heaviest, fixed = structure.weight[problem.integer].max(), np.zeros_like(problem.integer)
    periods, tolerance = structure.period_count, _ROUGH * state.base
    for tier in _TIERS:
        members = problem.integer & (structure.weight >= tier.least_weight * heaviest)
        if np.array_equal(members, fixed):
            continue
        if fixed.any():
            relaxation = relax(problem, relaxation, lambda _: tolerance, state.goal.deadline)
            if (found := nearby_vertex(problem, structure, relaxation)) is None:
                return None
            vertex = found
        narrow = structure.around(problem.fractional(vertex.x), tier.around)
        wide = narrow | idle_blocks(problem, structure, relaxation, each=1)
        # Depth-first search works only while smaller units are left to fill in after it.
        plunging = not np.array_equal(members, problem.integer)
        search, x = RollingSearch(state, (Strategy(narrow), Strategy(wide, plunging)), pool), None
        # If an early window makes a later one infeasible, decide all periods together.
        for width in (tier.width, periods):
            with suppress(InfeasibleError):
                x = search.through(windows(periods, width, tier.ahead), problem, members, vertex)
                break
        if x is None:
            return None
        problem, fixed = problem.fixing(members, np.round(x)), members
    return solve(problem.relaxed(), Options(basis=state.basis))
