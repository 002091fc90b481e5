"""Make integers whole a few stages at a time, with prices in the place of the other stages' rows.

Choices hours apart hardly touch each other, yet one search would try all their combinations.
"""

from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np

from edam_core.arrays import Bools, Floats
from edam_core.solver.backends.reduction import Reduction, reduce
from edam_core.solver.model.problem import InfeasibleError, Point, Problem
from edam_core.solver.model.structure import Structure, separate_parts
from edam_core.solver.search.state import Standing

# The part of the allowed distance that all the windows together may use up.
_SHARE = 1 / 5


@dataclass(frozen=True)
class Window:
    """Stages from `first` to `last` are decided, and those up to `seen` dispatched with them."""

    first: int
    last: int
    seen: int

    def cut_from(
        self, problem: Problem, decided: Bools, structure: Structure, x: Floats, duals: Floats
    ) -> Reduction:
        """The window's problem around `x`, in which only the `decided` columns must be whole.

        A block with an open integer keeps its own later stages, where it earns the duals.
        """
        stage, block = structure.stage, structure.block
        near = (stage < 0) | (stage >= self.first - 1) & (stage <= self.seen)
        is_open = problem.integer & near & (problem.upper > problem.lower)
        free = near | np.isin(block, block[is_open]) & (stage > self.last)
        dropped = problem.priced & (abs(problem.matrix) @ near == 0)
        cost = problem.cost - (duals * dropped) @ problem.matrix
        cut = problem.fixing(~free, x).without(dropped)
        return reduce(replace(cut, integer=decided, cost=cost))


def windows(stages: int, width: int, ahead: int) -> Iterator[Window]:
    """The last one decides all that it sees."""
    first = 0
    while first + width + ahead < stages:
        yield Window(first, first + width - 1, first + width + ahead - 1)
        first += width
    yield Window(first, stages - 1, stages - 1)


@dataclass(frozen=True)
class Lane:
    """One way to search a window: which whole integers may change, and whether to plunge."""

    free: Bools
    plunging: bool = False


@dataclass(frozen=True)
class RollingSearch:
    """Every lane searches each window, and the next goes on from the best that they find."""

    now: Standing
    lanes: Sequence[Lane]
    pool: Executor

    def through(
        self, spans: Iterable[Window], problem: Problem, members: Bools, start: Point
    ) -> Floats:
        """A point with whole `members`. Raises `InfeasibleError` if a window gives none."""
        assert start.duals is not None
        structure, x = self.now.structure, start.x
        in_a_lane = np.any([lane.free for lane in self.lanes], axis=0)
        problem = problem.fixing(problem.integer & ~in_a_lane, np.round(x))
        for window in spans:
            decided = members & (structure.stage <= window.last)
            cut = window.cut_from(problem, decided, structure, x, start.duals)
            whole = problem.integer & ~problem.fractional(x)
            share = _SHARE * (window.last - window.first + 1) / structure.stage_count
            x = cut.expanded(self._best(cut, x[cut.columns], whole, share))
            problem = problem.fixing(decided, np.round(x))
        return x

    def _best(self, cut: Reduction, x: Floats, whole: Bools, share: float) -> Floats:
        """Markets that share no row are searched apart, for the same reason that stages are."""
        problem, parts = cut.problem, separate_parts(cut.problem)

        def searched(lane: Lane, part: Bools) -> Point | None:
            alone = problem.without(abs(problem.matrix) @ part == 0).fixing(~part, x)
            core = alone.fixing(part & (whole & ~lane.free)[cut.columns], np.round(x))
            return self.now.find(core, share / len(parts), plunging=lane.plunging)

        jobs = [[self.pool.submit(searched, lane, part) for part in parts] for lane in self.lanes]
        by_lane, best = [[job.result() for job in lane] for lane in jobs], x.copy()
        for part, *found in zip(parts, *by_lane, strict=True):
            if not any(found):
                raise InfeasibleError
            best[part] = min(filter(None, found), key=lambda point: point.objective).x[part]
        return best
