"""Repair an incumbent that pays penalties in a few periods, after the model has changed.

A fresh search would change the schedule everywhere, and the linearisation would move again.
"""

from concurrent.futures import Executor
from functools import partial

import numpy as np

from edam_core.arrays import Ints
from edam_core.solver.model import Point
from edam_core.solver.search.local_search import search_near
from edam_core.solver.search.neighbourhoods import Neighbourhood, rins_set
from edam_core.solver.search.state import SearchState
from edam_core.solver.search.sub_mip import idle_blocks

# A period is repaired if one of its columns accounts for this share of the gap.
_GAP_SHARE = 0.1
# Periods on each side of the penalised ones in which integers may change.
_AROUND = 2


def repair(state: SearchState, pool: Executor) -> None:
    if state.incumbent is None:
        return
    for periods in penalised_periods(state, state.incumbent):
        near = _neighbourhoods(state, state.incumbent, periods)
        for point in list(pool.map(partial(search_near, state, state.incumbent), near)):
            state.offer(point)
        if state.done:
            return


def penalised_periods(state: SearchState, point: Point) -> list[Ints]:
    """Runs of periods in which a continuous column's reduced cost explains much of the gap."""
    problem, relaxation, period = state.problem, state.relaxation, state.structure.period
    excess = problem.reduced_costs(relaxation.duals) * (point.x - relaxation.x)
    costly = ~problem.integer & (excess > _GAP_SHARE * (point.objective - state.bound))
    found = np.unique(period[costly & (period >= 0)])
    return np.split(found, np.flatnonzero(np.diff(found) > _AROUND) + 1) if len(found) else []


def _neighbourhoods(state: SearchState, point: Point, periods: Ints) -> list[Neighbourhood]:
    """Two around the periods: RINS's integers with some idle blocks, and all the integers."""
    problem, structure = state.problem, state.structure
    distance = np.maximum(periods[0] - structure.period, structure.period - periods[-1])
    near, frozen = distance <= _AROUND, (structure.period >= 0) & (distance > _AROUND + 1)
    candidates = structure.around(rins_set(problem, point.x, state.relaxation.x), _AROUND)
    likely = candidates | idle_blocks(problem, structure, state.relaxation, each=1)
    return [Neighbourhood(free & near, frozen) for free in (likely, problem.integer)]
