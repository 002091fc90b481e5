"""Relax-and-fix over time, with the linking rows outside each window dualised.

Decisions hours apart hardly interact, yet one search tree would try all their combinations.
"""

from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np

from edam_core.arrays import Bools, Floats
from edam_core.solver.backends.presolve import Presolved, presolve
from edam_core.solver.model import Point, Problem, Structure
from edam_core.solver.model.problem import InfeasibleError
from edam_core.solver.model.structure import independent_parts
from edam_core.solver.search.state import SearchState

# The share of the allowed gap that all the windows together may use.
_SHARE = 1 / 5


@dataclass(frozen=True)
class Window:
    """Periods `first` to `last` are decided; those after them, up to `seen`, are look-ahead."""

    first: int
    last: int
    seen: int

    def sub_mip(
        self, problem: Problem, decided: Bools, structure: Structure, x: Floats, duals: Floats
    ) -> Presolved:
        """The window's problem around `x`, in which only the `decided` columns are integer.

        A block with an unfixed integer keeps its later periods, where it is paid the duals.
        """
        period, block = structure.period, structure.block
        near = (period < 0) | (period >= self.first - 1) & (period <= self.seen)
        is_open = problem.integer & near & (problem.upper > problem.lower)
        free = near | np.isin(block, block[is_open]) & (period > self.last)
        dropped = problem.priced & (abs(problem.matrix) @ near == 0)
        cost = problem.cost - (duals * dropped) @ problem.matrix
        cut = problem.fixing(~free, x).without(dropped)
        return presolve(replace(cut, integer=decided, cost=cost))


def windows(periods: int, width: int, ahead: int) -> Iterator[Window]:
    """The last window has no look-ahead, and runs to the end."""
    first = 0
    while first + width + ahead < periods:
        yield Window(first, first + width - 1, first + width + ahead - 1)
        first += width
    yield Window(first, periods - 1, periods - 1)


@dataclass(frozen=True)
class Strategy:
    """How to search a window: which integral columns may change, and whether depth first."""

    free: Bools
    plunging: bool = False


@dataclass(frozen=True)
class RollingSearch:
    """Each window is searched by every strategy in parallel, and fixed at the best result."""

    state: SearchState
    strategies: Sequence[Strategy]
    pool: Executor

    def through(
        self, spans: Iterable[Window], problem: Problem, members: Bools, start: Point
    ) -> Floats:
        """A solution with integer `members`. Raises `InfeasibleError` if a window gives none."""
        assert start.duals is not None
        structure, x = self.state.structure, start.x
        freed = np.any([strategy.free for strategy in self.strategies], axis=0)
        problem = problem.fixing(problem.integer & ~freed, np.round(x))
        for window in spans:
            decided = members & (structure.period <= window.last)
            cut = window.sub_mip(problem, decided, structure, x, start.duals)
            integral = problem.integer & ~problem.fractional(x)
            share = _SHARE * (window.last - window.first + 1) / structure.period_count
            x = cut.expanded(self._best(cut, x[cut.columns], integral, share))
            problem = problem.fixing(decided, np.round(x))
        return x

    def _best(self, cut: Presolved, x: Floats, integral: Bools, share: float) -> Floats:
        """Independent parts are searched apart, which keeps their search trees from multiplying."""
        problem, parts = cut.problem, independent_parts(cut.problem)
        parts[:2] = [np.any(parts[:2], axis=0)]  # the remainder needs no solve of its own

        def searched(strategy: Strategy, part: Bools) -> Point | None:
            alone = problem.without(abs(problem.matrix) @ part == 0).fixing(~part, x)
            sub = alone.fixing(part & (integral & ~strategy.free)[cut.columns], np.round(x))
            return self.state.find(sub, share / len(parts), plunging=strategy.plunging)

        jobs = [[self.pool.submit(searched, s, part) for part in parts] for s in self.strategies]
        results, best = [[job.result() for job in row] for row in jobs], x.copy()
        for part, *found in zip(parts, *results, strict=True):
            if not any(found):
                raise InfeasibleError
            best[part] = min(filter(None, found), key=lambda point: point.objective).x[part]
        return best
