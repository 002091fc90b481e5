"""Mend a point that pays penalties in a few stages, since the rows have moved under it.

A new point would differ everywhere, and so move a linearisation and be spoilt in its turn.
"""

from concurrent.futures import Executor
from functools import partial

import numpy as np

from edam_core.arrays import Ints
from edam_core.solver.model.problem import Point
from edam_core.solver.search.core import spares
from edam_core.solver.search.improvement import searched
from edam_core.solver.search.neighbourhoods import Neighbourhood, disputed
from edam_core.solver.search.state import Standing

# A column that wastes this part of the point's distance from the bound spoils its stage.
_WASTEFUL = 0.1
# Stages on each side of the spoilt ones in which integers may change.
_AROUND = 2


def mend(now: Standing, pool: Executor) -> None:
    if now.best is None:
        return
    for stages in spoilt_stages(now, now.best):
        near = _neighbourhoods(now, now.best, stages)
        for point in list(pool.map(partial(searched, now, now.best), near)):
            now.offer(point)
        if now.done:
            return


def spoilt_stages(now: Standing, point: Point) -> list[Ints]:
    """Runs of stages in which a continuous column is far dearer than the relaxation's prices."""
    problem, relaxation, stage = now.problem, now.relaxation, now.structure.stage
    assert relaxation.duals is not None
    waste = (problem.cost - relaxation.duals @ problem.matrix) * (point.x - relaxation.x)
    wasteful = ~problem.integer & (waste > _WASTEFUL * (point.objective - now.bound))
    spoilt = np.unique(stage[wasteful & (stage >= 0)])
    return np.split(spoilt, np.flatnonzero(np.diff(spoilt) > _AROUND) + 1) if len(spoilt) else []


def _neighbourhoods(now: Standing, point: Point, stages: Ints) -> list[Neighbourhood]:
    """One with the integers that are likely to help, and one with all."""
    problem, structure = now.problem, now.structure
    distance = np.maximum(stages[0] - structure.stage, structure.stage - stages[-1])
    near, frozen = distance <= _AROUND, (structure.stage >= 0) & (distance > _AROUND + 1)
    doubtful = structure.around(disputed(problem, point.x, now.relaxation.x), _AROUND)
    likely = doubtful | spares(problem, structure, now.relaxation, each=1)
    return [Neighbourhood(free & near, frozen) for free in (likely, problem.integer)]
