"""Large neighbourhood search around the incumbent, two sub-MIPs at a time."""

import logging
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial

import numpy as np

from edam_core.arrays import Floats
from edam_core.solver.model import Point
from edam_core.solver.model.problem import InfeasibleError
from edam_core.solver.search.counts import Counts
from edam_core.solver.search.neighbourhoods import Neighbourhood, Neighbourhoods, combined, rins_set
from edam_core.solver.search.state import SearchState
from edam_core.solver.search.sub_mip import idle_blocks, restrict

_log = logging.getLogger(__name__)
# A sweep is repeated while it gains this share of the gap that remains to be closed.
_WORTHWHILE = 0.1
_IDLE_PER_CLASS = (1, 2)
_MARGIN = 2


def improve(state: SearchState, pool: Executor, least_sweeps: int) -> None:
    sweeper = Neighbourhoods(state.problem, state.structure, state.relaxation)
    while (before := state.incumbent) is not None and not state.done:
        sweep = sweeper.sweep(before)
        for pair in zip(sweep[::2], [*sweep[1::2], None], strict=False):
            base = state.incumbent or before
            results = pool.map(partial(search_near, state, base), filter(None, pair))
            found = list(filter(None, results))
            if len(found) == 2:
                found.append(combined(state.problem, base, *found))
            state.offer(min(found, key=lambda point: point.objective, default=None))
            if state.done:
                return
        reached = (state.incumbent or before).objective
        _log.debug("sweep of %d neighbourhoods: %.2f", len(sweep), reached)
        worthwhile = before.objective - reached >= _WORTHWHILE * (state.gap - state.max_gap)
        if sweeper.sweeps >= least_sweeps and not worthwhile:
            return


def iterated_search(state: SearchState, point: Point) -> Iterator[Point]:
    """Iterated local search, which yields its current point after each sub-MIP, without end.

    A small problem escapes a local optimum by moving to other counts, even at a higher cost.
    """
    sweeper = Neighbourhoods(state.problem, state.structure, state.relaxation, sweeps=3)
    while True:
        before = point
        for neighbourhood in reversed(sweeper.sweep(point)):
            found = search_near(state, point, neighbourhood)
            point = found if found and found.objective < point.objective - 1e-6 else point
            yield point
        if point is before and not state.large:
            point = recounted(state, point, 1 + sweeper.sweeps % 3) or point
        yield point


def search_near(state: SearchState, base: Point, neighbourhood: Neighbourhood) -> Point | None:
    with suppress(InfeasibleError):
        window = state.problem.fixing(neighbourhood.frozen, base.x)
        sub = restrict(window, neighbourhood.free, base.x, state.relaxation.duals)
        if found := state.find(sub.problem, 1 / 10, hint=base.x[sub.columns]):
            return sub.postsolve(found)
    return None


def recount(state: SearchState, pool: Executor) -> None:
    """Choose again how many units of each size run, with some idle ones as candidates."""
    if (best := state.incumbent) is None:
        return
    for point in list(pool.map(partial(recounted, state, best), _IDLE_PER_CLASS)):
        state.offer(point)
    if state.incumbent is not best:
        improve(state, pool, least_sweeps=1)


def recounted(state: SearchState, best: Point, each: int) -> Point | None:
    """Solve the count relaxation near `best`, freeing `each` idle blocks of every size class."""
    problem, structure = state.with_cutoff(best.objective), state.structure
    counts = Counts.of(problem, structure, state.relaxation.x)
    candidates = structure.around(rins_set(problem, best.x, state.relaxation.x), _MARGIN)
    free = candidates | idle_blocks(problem, structure, state.relaxation, each)
    sub = restrict(problem, free, best.x, None)
    inner = counts.of_columns(sub.columns)
    hint = inner.extended(best.x[sub.columns])
    if (found := state.find(inner.relaxation(sub.problem), 1 / 5, hint)) is None:
        return None
    return completed(state, counts, sub.expanded(found.x[: len(sub.columns)]))


def completed(state: SearchState, counts: Counts, x: Floats) -> Point | None:
    """An integer solution with the same counts as `x`, which solves the count relaxation."""
    free = state.structure.around(state.problem.fractional(x), _MARGIN + 1)
    with suppress(InfeasibleError):
        sub = restrict(counts.fixing(state.problem, x), free, x, None)
        if found := state.find(sub.problem, 1 / 10):
            return Point(sub.expanded(found.x), found.objective, -np.inf)
    return None
