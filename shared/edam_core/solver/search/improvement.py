"""Look for better points near the best one, on both cores."""

import logging
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial

import numpy as np

from edam_core.arrays import Floats
from edam_core.solver.model.problem import InfeasibleError, Point
from edam_core.solver.search.core import core_of, spares
from edam_core.solver.search.counts import Counts
from edam_core.solver.search.neighbourhoods import Neighbourhood, Neighbourhoods, combined, disputed
from edam_core.solver.search.state import Standing

_log = logging.getLogger(__name__)
# A sweep is repeated while it closes this much of what is left to close.
_WORTHWHILE = 0.1
_SPARES = (1, 2)
_STAGES = 2


def improve(now: Standing, pool: Executor, least_sweeps: int) -> None:
    around = Neighbourhoods(now.problem, now.structure, now.relaxation)
    while (before := now.best) is not None and not now.done:
        sweep = around.sweep(before)
        for pair in zip(sweep[::2], [*sweep[1::2], None], strict=False):
            base = now.best or before
            found = list(filter(None, pool.map(partial(searched, now, base), filter(None, pair))))
            if len(found) == 2:
                found.append(combined(now.problem, base, *found))
            now.offer(min(found, key=lambda point: point.objective, default=None))
            if now.done:
                return
        reached = (now.best or before).objective
        _log.debug("sweep of %d neighbourhoods: %.2f", len(sweep), reached)
        worthwhile = before.objective - reached >= _WORTHWHILE * (now.distance - now.allowed)
        if around.sweeps >= least_sweeps and not worthwhile:
            return


def wander(now: Standing, point: Point) -> Iterator[Point]:
    """The point after each search, without end.

    Where sweeps gain no more, a small system moves on to other counts, even dearer ones.
    """
    around = Neighbourhoods(now.problem, now.structure, now.relaxation, sweeps=3)
    while True:
        before = point
        for neighbourhood in reversed(around.sweep(point)):
            found = searched(now, point, neighbourhood)
            point = found if found and found.objective < point.objective - 1e-6 else point
            yield point
        if point is before and not now.large:
            point = recounted(now, point, 1 + around.sweeps % 3) or point
        yield point


def searched(now: Standing, base: Point, neighbourhood: Neighbourhood) -> Point | None:
    with suppress(InfeasibleError):
        window = now.problem.fixing(neighbourhood.frozen, base.x)
        core = core_of(window, neighbourhood.free, base.x, now.relaxation.duals)
        if found := now.find(core.problem, 1 / 10, hint=base.x[core.columns]):
            return core.restore(found)
    return None


def recount(now: Standing, pool: Executor) -> None:
    """Choose afresh how many units of each size run, with some idle ones to choose from."""
    if (best := now.best) is None:
        return
    for point in list(pool.map(partial(recounted, now, best), _SPARES)):
        now.offer(point)
    if now.best is not best:
        improve(now, pool, least_sweeps=1)


def recounted(now: Standing, best: Point, each: int) -> Point | None:
    """The best counts near a point, with this many spares of each size."""
    problem, structure = now.under(best.objective), now.structure
    counts = Counts.of(problem, structure, now.relaxation.x)
    doubtful = structure.around(disputed(problem, best.x, now.relaxation.x), _STAGES)
    free = doubtful | spares(problem, structure, now.relaxation, each)
    core = core_of(problem, free, best.x, None)
    inner = counts.of_columns(core.columns)
    hint = inner.extended(best.x[core.columns])
    if (found := now.find(inner.relaxation(core.problem), 1 / 5, hint)) is None:
        return None
    return completed(now, counts, core.expanded(found.x[: len(core.columns)]))


def completed(now: Standing, counts: Counts, x: Floats) -> Point | None:
    """A point with the counts of `x`, whose own integers may be fractions."""
    free = now.structure.around(now.problem.fractional(x), _STAGES + 1)
    with suppress(InfeasibleError):
        core = core_of(counts.holding(now.problem, x), free, x, None)
        if found := now.find(core.problem, 1 / 10):
            return Point(core.expanded(found.x), found.objective, -np.inf)
    return None
